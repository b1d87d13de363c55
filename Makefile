# Everything installs into .venv. To choose the interpreter: make demo PYTHON=/path/to/python
VENV := .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test test-slow lint bench wheel-check

demo: $(VENV)/.installed
	$(BIN)/bayesrel demo drive-shaft

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile -m "not slow"

test-slow: $(VENV)/.installed-dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 -m slow

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/.installed
	$(BIN)/python benchmarks/speed.py

wheel-check: $(VENV)/.installed-dev
	sh scripts/check-wheel.sh $(BIN)/python

$(BIN)/python:
	@python="$$(PYTHON='$(PYTHON)' sh scripts/find-python.sh)" && "$$python" -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing bayesrel into $(VENV); the first time takes a minute or two."
	$(PIP) --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable '.[dev]'
	@touch $@ $(VENV)/.installed
