"""Limits, interruption, options, and living beside other code."""

import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from exhaustive import FAMILIES, draw, enumerated, solved
from known import faults
from stops import STOPS
from threadpoolctl import ThreadpoolController

from fixbound import InputError, Settings, generate, solve
from fixbound.system.blas import single_threaded

#: With these, `case` needs a tree.
WEAK = Settings(heuristics=False, cuts="none", enumerate_up_to=0, fixing=False)


@pytest.fixture(scope="module")
def case():
    return enumerated(draw("binary", 1, 17))


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(("options", "status"), STOPS)
def test_a_stopped_search_is_honest(case, options, status, threads):
    handler = signal.getsignal(signal.SIGINT)
    result = solve(case.problem, settings=WEAK, threads=threads, **options)
    assert result.status == status
    assert result.nodes <= options.get("node_limit", np.inf)
    assert not faults(case, result)
    assert signal.getsignal(signal.SIGINT) is handler


def test_a_time_limit_within_the_root():
    problem = generate.spar(200)
    result = solve(problem, time_limit=0.01)
    assert result.status == "time_limit"
    assert ((result.x >= 0) & (result.x <= 1)).all()
    assert -np.inf < result.bound < result.fun == pytest.approx(problem.evaluate(result.x))


def test_every_reported_bound_is_valid(case):
    seen = []
    optimum = solved(case, settings=WEAK, callback=seen.append).fun
    assert len(seen) > 1
    assert all(progress.fun <= optimum <= progress.bound for progress in seen)


def test_x0_is_kept(case):
    result = solve(case.problem, settings=WEAK, x0=case.best, node_limit=0)
    assert result.fun == case.problem.evaluate(case.best)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("gap", value) for value in (-1, np.nan, "1%")),
        *(("time_limit", value) for value in (-1, np.nan)),
        *(("x0", value) for value in ([0], np.zeros(17), np.full(17, 2), np.full(17, np.nan))),
        *((name, "other") for name in ("method", "engine", "search", "settings", "callback")),
        ("node_limit", 1.5),
        ("threads", 0),
        ("seed", -1),
        ("timelimit", 1),
    ],
)
def test_bad_options_are_named(case, name, value):
    with pytest.raises(InputError, match=name):
        solve(case.problem, **{name: value})


@pytest.mark.parametrize(
    ("name", "value"), [("cuts", "all"), ("memory", -1), ("enumerate_up_to", 25), ("tabu", "no")]
)
def test_bad_settings_are_named(name, value):
    with pytest.raises(InputError, match=name):
        Settings(**{name: value})


def test_one_thread_repeats_itself_even_beside_other_calls():
    def summary(case):
        result = solved(case, settings=WEAK)
        return result.x.tolist(), result.fun, result.bound, result.nodes

    cases = [enumerated(draw(family, 3)) for family in FAMILIES]
    alone = list(map(summary, cases))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(summary, 2 * cases)) == 2 * alone


def test_blas_is_restored_even_after_an_error(case):
    blas = ThreadpoolController().select(user_api="blas")

    def fail(progress):
        raise KeyError("from the callback")

    with blas.limit(limits=2):
        before = blas.info()
        solved(case, settings=WEAK)
        assert blas.info() == before
        with pytest.raises(KeyError, match="from the callback"):
            solve(case.problem, settings=WEAK, callback=fail)
        assert blas.info() == before


def test_blas_is_limited_until_the_last_thread_leaves(case):
    def limits():
        return {library["num_threads"] for library in libraries.info()}

    libraries = ThreadpoolController().select(user_api="blas")
    before = limits()
    solved(case, settings=WEAK)
    first, second = single_threaded(), single_threaded()
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        one.submit(first.__enter__).result()
        other.submit(second.__enter__).result()
        one.submit(first.__exit__, None, None, None).result()
        during = other.submit(limits).result()
        other.submit(second.__exit__, None, None, None).result()
        assert (during, one.submit(limits).result(), limits()) == ({1}, before, before)


def test_importing_loads_no_other_solver():
    code = "import sys, fixbound; print(sorted({'scs', 'highspy'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
