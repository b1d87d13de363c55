import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

from bayesrel.inference import nuts

# Compiling makes millions of lasting objects, and Python's default would sweep them again and again.
gc.set_threshold(200_000, 30, 100)
os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def no_silent_fallback(request, monkeypatch):
    """The fallback would hide a broken fast path from every test."""
    if not request.node.get_closest_marker("falls_back"):
        monkeypatch.setattr(nuts, "_by_public_interfaces", lambda *_: pytest.fail("The fast path failed."))


@pytest.fixture(scope="session")
def public():
    """Return the path of a public data set by name; skip where the sets are not at hand."""
    folder = os.environ.get("BAYESREL_REFERENCE_DATA")
    if not folder:
        pytest.skip("set BAYESREL_REFERENCE_DATA to the folder of public data sets")

    def path(name):
        # Either the folder of the sets or its parent will do.
        found = [
            p for p in (Path(folder) / f"{name}.csv", Path(folder) / "public" / f"{name}.csv") if p.exists()
        ]
        assert found, f"{name}.csv is missing from {folder}"
        return found[0]

    return path


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[1] / "examples"
