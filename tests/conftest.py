from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def instances():
    """The folder of public instances, which is not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "instances"
    if not folder.is_dir():
        pytest.skip("needs ../shared/instances")
    return folder
