import pytensor
import pytest


@pytest.fixture
def interpreted():
    """Run PyTensor's graphs in Python, since compiling one for each model would take minutes."""
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        yield
