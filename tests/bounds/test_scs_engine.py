import itertools
import signal
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest
import scs
from small_problems import candidates, random_problem, request_for, root_of

import fixbound
from fixbound.bounds.conic import lp_bound, scs_engine, scs_isolation
from fixbound.bounds.conic.cut_selection import standing_cuts
from fixbound.bounds.conic.primal_dual import first_iterate
from fixbound.bounds.conic.scs_isolation import Isolated, contained
from fixbound.bounds.safe import Slack
from fixbound.proof.steps import INTERIOR, TWO_VALUED


def least(subproblem):
    return candidates(subproblem)[1].min()


def iterate_after(slices, root):
    request = request_for(root, all_rlt=True)
    first = first_iterate(root, None, standing_cuts(request))
    iterates = scs_engine.iterates(Isolated(request.clock), request, first)
    return request, list(itertools.islice(iterates, slices))[-1]


@pytest.mark.parametrize("change", ["all_rlt", "paper_lambda", "lp_bound"])
@pytest.mark.parametrize("binary", [None, range(20)])
def test_the_papers_settings_leave_the_relaxation_as_it_is(change, binary):
    root = root_of(random_problem(3, 20, binary=binary))
    plain = scs_engine.relax(request_for(root, cuts="rlt"))
    changed = scs_engine.relax(request_for(root, cuts="rlt", **{change: True}))
    assert changed.bound.value == pytest.approx(plain.bound.value, rel=2e-4)


def test_a_warm_start_saves_iterations():
    root = root_of(random_problem(1, 30))
    cold = request_for(root)
    first = scs_engine.relax(cold)
    warm = request_for(root, warm=first.warm)
    assert scs_engine.relax(warm).bound.value == pytest.approx(first.bound.value, rel=1e-4)
    assert warm.stats["scs_iterations"] < cold.stats["scs_iterations"] / 2


def test_rows_and_interior_equations_raise_the_bound_and_keep_it_valid():
    root = root_of(random_problem(4, 8, diagonal=(40, 150)))
    points, values = candidates(root)
    best = points[values.argmin()]
    i = int(np.flatnonzero(np.abs(best) == 1)[1])
    kinds, row = root.kinds.copy(), -best[i] * np.eye(root.size)[i]
    kinds[i] = INTERIOR
    for subproblem, inside in [
        (replace(root, kinds=kinds), np.abs(points[:, i]) < 1),
        (root.with_row(row), points @ row >= 0),
    ]:
        bound = scs_engine.relax(request_for(subproblem)).bound
        assert values.min() + 0.01 * root.scale < bound.value <= values[inside].min()


@pytest.mark.parametrize("by_equation", [False, True])
def test_an_empty_region_is_closed(by_equation):
    root = root_of(random_problem(0, 6, diagonal=(1, 50)))
    if by_equation:  # the gradient of variable 1 is positive on the whole box
        C, kinds = root.C.copy(), root.kinds.copy()
        C[0, 1] = C[1, 0] = 2 * np.abs(C[1]).sum()
        kinds[1] = INTERIOR
        empty = replace(root, C=C, kinds=kinds)
    else:
        empty = root.with_row(np.array([-3.0, 1, 1, 0, 0, 0, 0]))
    assert scs_engine.relax(request_for(empty, empty.magnitude)).proves(empty.magnitude)


def test_the_tolerance_tightens_until_the_safe_bound_follows_the_estimate():
    root = root_of(random_problem(2, 12, diagonal=(-50, 0)))
    target = least(root) - 1e-7 * root.magnitude
    assert scs_engine.relax(request_for(root, target, scs_tolerance=1e-2)).proves(target)


def test_a_gap_beyond_its_accuracy_is_admitted():
    root = root_of(random_problem(2, 12, diagonal=(-50, 0)))
    relaxation = scs_engine.relax(request_for(root, least(root) - 1, engine="auto"))
    assert not relaxation.accurate
    assert relaxation.bound.value <= least(root)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("noise", [1e-3, 1.0, 1e3])
def test_a_poor_dual_point_still_gives_a_valid_bound(seed, noise):
    root, rng = root_of(random_problem(seed, 9)), np.random.default_rng(seed)
    request, point = iterate_after(3, root)

    def spoil(values):
        return values + noise * root.scale * rng.standard_normal(values.shape)

    Z = spoil(point.Z)
    dual = replace(point.dual, lam=spoil(point.dual.lam), d=spoil(point.dual.d))
    mended = lp_bound.repaired(root, replace(point, dual=dual, Z=(Z + Z.T) / 2), request.clock)
    for multipliers in dual, mended:
        assert Slack(root, multipliers).best(0.0).value <= least(root)


def test_the_lp_gives_feasible_multipliers_and_a_better_bound():
    root = root_of(random_problem(0, 40))
    request, point = iterate_after(1, root)
    mended = Slack(root, lp_bound.repaired(root, point, request.clock))
    assert np.linalg.eigvalsh(mended.matrix - np.diag(mended.dual.d))[0] > -1e-9 * root.scale
    assert (mended.dual.d[root.kinds != TWO_VALUED] <= 0).all()
    assert mended.best(0.0).value > Slack(root, point.dual).best(0.0).value


def test_a_failed_lp_is_tried_again_on_a_more_accurate_point(monkeypatch):
    errors, real = [], lp_bound.repaired

    def failing_once(subproblem, point, clock):
        errors.append(point.error)
        return real(subproblem, point, clock) if len(errors) > 1 else None

    monkeypatch.setattr(lp_bound, "repaired", failing_once)
    request = request_for(root_of(random_problem(1, 25)), 0.0, cuts="rlt", lp_bound=True)
    assert scs_engine.relax(request).bound is not None
    assert (request.stats["lp_solves"], request.stats["lp_failures"]) == (2, 1)
    assert errors[1] < errors[0] / 10


@pytest.mark.parametrize("status", [-7, -6, -5, -4, -3, -2, -1, 2])
@pytest.mark.parametrize("good_slices", [0, 1])
def test_every_status_leaves_a_valid_bound(monkeypatch, capsys, status, good_slices):
    real, calls = scs.SCS.solve, itertools.count()

    def failing(self, *arguments):
        answer = real(self, *arguments)
        if next(calls) >= good_slices:
            print("Failure")
            answer["info"]["status_val"] = status
            for name in "xys":
                answer[name][:] = np.nan
        return answer

    monkeypatch.setattr(scs.SCS, "solve", failing)
    root = root_of(random_problem(0, 8))
    request = request_for(root, lp_bound=True)
    relaxation = scs_engine.relax(request)
    assert relaxation.bound.value <= least(root)
    assert np.isfinite(relaxation.warm.factor).all()
    assert request.clock.interrupted == (status == scs.SIGINT)
    assert capsys.readouterr().out == ""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("stage", ["__init__", "solve"])
def test_a_real_interrupt_inside_scs_ends_the_search_silently(monkeypatch, capfd, stage):
    real, sent = getattr(scs.SCS, stage), []

    def interrupted(*arguments, **options):
        if not sent:
            sent.append(threading.Timer(0.01, signal.raise_signal, [signal.SIGINT]))
            sent[0].start()
        return real(*arguments, **options)

    monkeypatch.setattr(scs.SCS, stage, interrupted)
    result = fixbound.solve(random_problem(0, 120), method="paper", threads=1, time_limit=20)
    assert result.status == "interrupted"
    assert capfd.readouterr().out == ""


def test_on_a_console_like_that_of_windows_ctrl_c_reaches_python(monkeypatch):
    calls, leading = [], threading.Event()
    monkeypatch.setattr(
        scs_isolation, "_lead_console", lambda on: (calls.append(on), leading.set())
    )
    with contained():
        assert leading.wait(60)
        assert not scs_isolation._forward(2)  # the window is being closed
        with pytest.raises(KeyboardInterrupt):
            scs_isolation._forward(0)
    assert calls == [True, False]


def test_silence_spares_other_threads(capsys):
    stream = sys.stdout
    with contained():
        print("hidden")
        thread = threading.Thread(target=print, args=["shown"])
        thread.start()
        thread.join()
    assert sys.stdout is stream
    assert capsys.readouterr().out == "shown\n"


@pytest.fixture
def children(monkeypatch):
    """Makes every factorisation count as slow, and lists the processes that are started."""
    started, real = [], subprocess.Popen
    monkeypatch.setattr(scs_engine, "LONGEST_FACTORISATION", 0)
    monkeypatch.setattr(
        subprocess, "Popen", lambda *a, **k: started.append(real(*a, **k)) or started[-1]
    )
    return started


@pytest.mark.parametrize("interpreter", [sys.executable, "absent"])
def test_a_slow_factorisation_gives_the_same_bound(request, monkeypatch, interpreter):
    root = root_of(random_problem(0, 12))
    here = scs_engine.relax(request_for(root)).bound.value
    children = request.getfixturevalue("children")
    monkeypatch.setattr(sys, "executable", interpreter)
    if interpreter != "absent":
        monkeypatch.delattr(scs, "SCS")
    assert scs_engine.relax(request_for(root)).bound.value == pytest.approx(here, rel=1e-9)
    assert [child.poll() is not None for child in children] == [True] * (interpreter != "absent")


def test_a_slow_factorisation_is_stopped_and_leaves_nothing_behind(children, monkeypatch, tmp_path):
    (tmp_path / "scs.py").write_text("import time\ndef SCS(*_, **__): time.sleep(600)")
    monkeypatch.syspath_prepend(tmp_path)
    root, before = root_of(random_problem(0, 8)), (threading.enumerate(), sys.stdout)
    relaxation = scs_engine.relax(request_for(root, seconds=0.3))
    assert relaxation.bound.value <= least(root)
    assert [child.poll() is not None for child in children] == [True]
    assert (threading.enumerate(), sys.stdout) == before


def test_overlapping_calls_leave_the_handler_of_ctrl_c():
    before = scs_isolation._get_handler(signal.SIGINT)
    problems = [random_problem(seed, 14) for seed in range(6)]
    results = fixbound.solve_many(problems, threads=3, method="paper")
    assert any(result.stats.get("scs_iterations") for result in results)
    assert scs_isolation._get_handler(signal.SIGINT) == before
