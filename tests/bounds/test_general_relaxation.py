"""Narrowing, warm starts and the two engines of the general model."""

import itertools
import subprocess
import sys

import numpy as np
import pytest
from polytopes import certified, draw

from fixbound import Problem, Settings
from fixbound.bounds.general import interior_point, linear, narrowing
from fixbound.bounds.general.active_set import local_minimum
from fixbound.bounds.general.cuts import Cuts
from fixbound.bounds.general.first_order import FirstOrder
from fixbound.bounds.general.frame import Frame
from fixbound.bounds.general.program import Box, Program
from fixbound.bounds.general.relaxation import Relaxation, essential
from fixbound.bounds.general.safe import Multipliers, Slack
from fixbound.bounds.general.warm import Warm, cold
from fixbound.system.clock import Clock


def kernel(seed, n=7):
    """Nearly singular, with entries that are all positive; odd seeds have an equality."""
    rng = np.random.default_rng(seed)
    Q = np.exp(-(np.subtract.outer(np.arange(n), np.arange(n)) ** 2) / 12)
    row = ((-1) ** np.arange(n), 1, 1) if seed % 2 else None
    return Problem(Q, -Q @ rng.uniform(0, 0.7, n), upper=4, integer=True, constraints=row)


def relaxation(box, all_factors=False):
    frame = Frame(box)
    factors = np.append(np.arange(2 * frame.size - 1), frame.inequalities)
    kept = factors if all_factors else essential(frame, factors, Clock())
    return Relaxation(frame, kept, Cuts.none())


def bound_of(relaxed):
    *_, last = interior_point.solve(relaxed, Clock())
    return Slack(relaxed.frame, last.multipliers).bound


@pytest.mark.parametrize("seed", range(4))
def test_probes_cut_more_than_the_ellipsoid_and_no_good_point(seed, tmp_path):
    problem = kernel(seed)
    box = Box.whole(Program.of(problem))
    x = np.array(list(itertools.product(range(5), repeat=problem.n)), float)
    x = x[(x @ box.program.A.T == box.program.least).all(axis=1)]
    values = ((x @ problem.Q / 2 + problem.c) * x).sum(axis=1)
    cutoff, frame = values.min() + 0.02, Frame(box)
    solution = local_minimum(box, box.lower, Clock())
    slack = Slack(frame, Multipliers.linear(frame, solution.x, solution.multipliers))
    widths = []
    for step in (narrowing.narrow(slack, cutoff), narrowing.probe(slack, cutoff, Clock())):
        left = box if step is None else linear.limited(box, step.limits, step.values)
        assert ((left.lower <= x) & (x <= left.upper))[values < cutoff].all()
        widths.append((left.upper - left.lower).sum())
    assert widths[1] < widths[0]
    result = certified(problem, tmp_path, exact=seed < 2, settings=Settings(enumerate_up_to=0))
    assert result.fun == pytest.approx(values.min(), abs=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_implied_factors_add_nothing(seed):
    box = Box.whole(Program.of(draw(seed, 0, 4, rows=9)))
    few, many = relaxation(box), relaxation(box, all_factors=True)
    assert len(few.G) < len(many.G)
    assert bound_of(few) == pytest.approx(bound_of(many), abs=1e-6 * few.frame.spread)


def test_the_first_order_engine_solves_a_simplex_with_a_small_optimum():
    Q = np.random.default_rng(0).random((40, 40))
    box = Box.whole(
        Program.of(Problem(np.triu(Q) + np.triu(Q, 1).T, constraints=(np.ones(40), 1, 1)))
    )
    x = min((local_minimum(box, e, Clock()).x for e in np.eye(40)), key=box.program.value)
    relaxed = relaxation(box)
    iterates = FirstOrder(relaxed, cold(relaxed.frame, x), Clock()).iterates()
    best = max(Slack(relaxed.frame, i.multipliers).bound for i in itertools.islice(iterates, 30))
    assert 1 - 1e-3 < best / box.program.value(x) <= 1


def test_inherited_multipliers_shrink_with_the_box():
    box = Box.whole(Program.of(draw(2, 0, 6)))
    relaxed, x = relaxation(box), local_minimum(box, box.lower, Clock()).x
    engine = FirstOrder(relaxed, cold(relaxed.frame, x), Clock())
    *_, last = itertools.islice(engine.iterates(), 8)
    x = relaxed.frame.point(last.Y[0, 1:])
    frame = Frame(box.within(x - 1e-2, x + 1e-2))
    start = Warm.of(relaxed.frame, last).on(frame, x)
    G = frame.G[start.multipliers.factors, 1:]
    assert np.abs(G.T @ start.multipliers.N @ G).max() < 10 * np.abs(frame.C[1:, 1:]).max()
    assert 0 < start.penalty < last.penalty


def test_a_solve_does_not_wait_for_the_import_of_scipy():
    script = """
import sys, numpy as np, fixbound
Q = np.random.default_rng(0).normal(size=(19, 19))
stats = fixbound.solve_qp(Q, lower=0, upper=1, constraints=(Q[:4], -1, 1), threads=1).stats
assert stats["first_order_solves"] and not {"scipy.linalg", "scipy.sparse"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
