from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import ThreadpoolController

from fixbound.system import blas


@pytest.fixture
def libraries():
    blas.rescan()
    found = ThreadpoolController().select(user_api="blas")
    # SCS brings a BLAS without threads, whose limit is always 1.
    threaded = [info for info in found.info() if info.get("threading_layer") != "disabled"]
    return found.select(filepath=[info["filepath"] for info in threaded])


def limits(libraries):
    return {library["num_threads"] for library in libraries.info()}


def test_blas_is_limited_while_another_thread_holds_a_limit(libraries):
    def search():
        with blas.single_threaded():
            return limits(libraries)

    with libraries.limit(limits=2), ThreadPoolExecutor(1) as other:
        assert other.submit(search).result() == {1}
        assert limits(libraries) == {2}


def test_a_limit_that_ends_during_a_search_does_not_come_back(libraries):
    search = blas.single_threaded()
    with libraries.limit(limits=3), ThreadPoolExecutor(1) as other:
        with libraries.limit(limits=2):
            other.submit(search.__enter__).result()
        other.submit(search.__exit__, None, None, None).result()
        assert limits(libraries) == {3}
