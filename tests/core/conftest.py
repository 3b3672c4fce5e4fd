import zlib

import numpy as np
import pytest

from fixbound._core import dispatch


@pytest.fixture(params=dispatch.variants())
def variant(request):
    """Runs a test once on each instruction set that this processor has."""
    dispatch.use(request.param)
    yield request.param
    dispatch.use(dispatch.variants()[0])


@pytest.fixture
def rng(request):
    """Seeded by the test's name and parameters, so that each case has data of its own."""
    return np.random.default_rng(zlib.crc32(request.node.name.encode()))
