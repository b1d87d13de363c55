"""The cache of compiled models may save time, and may do nothing else."""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import bayesrel as br
from bayesrel.inference import code_cache, machine_code
from bayesrel.inference.problem import Problem

TIMES = [120, 190, 260, 340, 450]
SCRIPT = f"""
import hashlib, sys
import bayesrel as br
fit = br.models.AcceleratedLife().fit(br.LifeData.from_arrays({TIMES}), draws=400)
print(hashlib.sha256(fit.sample.u.tobytes()).hexdigest(), "pymc" in sys.modules)
"""
posix = pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs POSIX permissions")


def start(folder):
    environment = os.environ | {"BAYESREL_CACHE": str(folder)}
    return subprocess.Popen(
        [sys.executable, "-c", SCRIPT], env=environment, stdout=subprocess.PIPE, text=True
    )


def finish(process):
    digest, compiled = process.communicate(timeout=600)[0].split()
    return digest, compiled == "True"


def problem(**options):
    return Problem(br.models.AcceleratedLife(), br.LifeData.from_arrays(TIMES), **options)


@pytest.fixture(scope="module")
def race(tmp_path_factory):
    """Two processes that start together on an empty cache: its folder, and each one's digest of its draws."""
    folder = tmp_path_factory.mktemp("cache")
    return folder, [finish(process) for process in [start(folder), start(folder)]]


@pytest.fixture(scope="module")
def compiled():
    return machine_code.compile_functions(problem())


@pytest.fixture
def fit(race, compiled, monkeypatch):
    """Fit as a new process would, check the draws, and say whether it had to compile."""
    calls = []
    monkeypatch.setattr(machine_code, "compile_functions", lambda _: calls.append(1) or compiled)

    def once():
        calls.clear()
        monkeypatch.setattr(machine_code, "_loaded", {})
        found = br.models.AcceleratedLife().fit(br.LifeData.from_arrays(TIMES), draws=400)
        assert hashlib.sha256(found.sample.u.tobytes()).hexdigest() == race[1][0][0]
        return bool(calls)

    return once


@pytest.fixture
def file(race, tmp_path, monkeypatch):
    """The one file of a cache that is in use."""
    shutil.copytree(race[0], tmp_path / "cache")
    monkeypatch.setenv("BAYESREL_CACHE", str(tmp_path / "cache"))
    (found,) = (tmp_path / "cache" / "compiled").iterdir()
    return found


def test_two_processes_at_once_leave_one_file_that_a_third_uses_without_pymc(race):
    folder, (first, second) = race
    assert first[0] == second[0]
    assert first[1] or second[1]
    assert len(list((folder / "compiled").iterdir())) == 1
    assert finish(start(folder)) == (first[0], False)


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[:-1],
        lambda content: content[:5000] + bytes([content[5000] ^ 1]) + content[5001:],
        lambda content: bytes(len(content)),
    ],
    ids=["empty", "cut short", "one bit", "zeros"],
)
def test_a_damaged_file_is_replaced(file, fit, damage):
    assert not fit()
    file.write_bytes(damage(file.read_bytes()))
    assert fit()
    assert not fit()


def test_each_symbol_is_named_for_the_models_structure(compiled):
    digest = hashlib.sha256(machine_code.structure_of(problem())[1].encode()).hexdigest()[:32]
    assert all(digest in function.native_name for function in compiled)


def test_kept_code_that_cannot_be_loaded_is_compiled_again(file, fit):
    code_cache.write(file, b"no code")
    assert fit()
    assert not fit()


def test_a_file_under_another_name_is_not_run(file):
    assert machine_code._read(file)
    assert machine_code._read(file.rename(file.with_name("0" * 64))) is None


def test_a_folder_in_place_of_the_file(file, fit):
    file.unlink()
    file.mkdir()
    assert fit()
    assert list(file.parent.iterdir()) == [file]


def test_a_read_only_cache_is_read_and_never_needs_writing(file, fit, monkeypatch):
    # Permissions do not bind root, so the refusal is made here.
    def refuse(path, *_):
        raise OSError(30, "Read-only file system")

    monkeypatch.setattr(Path, "write_bytes", refuse)
    assert not fit()
    file.unlink()
    assert fit()
    assert not list(file.parent.iterdir())


@posix
def test_an_unusable_home(tmp_path, fit, monkeypatch):
    (tmp_path / "home").touch()  # nobody can make a folder inside a file
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    for name in ("BAYESREL_CACHE", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    assert code_cache.cache_folder() is None
    assert fit()


@posix
def test_the_folder_is_private_and_one_that_others_can_write_is_not_used(file, fit, monkeypatch):
    assert file.parent.stat().st_mode & 0o077 == 0
    file.parent.chmod(0o777)
    assert fit()
    file.parent.chmod(0o700)
    monkeypatch.setattr(os, "getuid", lambda: file.stat().st_uid + 1)
    assert code_cache.cache_folder() is None


def test_the_cache_can_be_switched_off(tmp_path, fit, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BAYESREL_CACHE", "off")
    assert fit()
    assert fit()
    assert not list(tmp_path.iterdir())


def test_another_library_version_does_not_use_the_file(file, fit, monkeypatch):
    monkeypatch.setattr(code_cache, "_environment", code_cache._environment.__wrapped__)
    assert not fit()
    monkeypatch.setattr(code_cache, "version", lambda name: "0")
    assert fit()


def test_new_data_and_new_prior_numbers_share_code_but_another_structure_does_not():
    other = br.LifeData.from_arrays([3, 4, 9], [1, 1, 0])
    key = machine_code.structure_of(problem())
    assert (
        machine_code.structure_of(Problem(br.models.AcceleratedLife(), other, {"shape": "between(1, 3)"}))
        == key
    )
    assert machine_code.structure_of(Problem(br.models.AcceleratedLife("lognormal"), other)) != key
    assert machine_code.structure_of(problem(priors={"shape": "normal(2, 1)"})) != key
