import signal
from pathlib import Path

import pytest


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_as_on_a_terminal():
    """A shell's background jobs start with SIGINT ignored, and pass that on to their children."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture(scope="session")
def instances():
    """The folder of public instances, which is not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "instances"
    if not folder.is_dir():
        pytest.skip("needs ../shared/instances")
    return folder
