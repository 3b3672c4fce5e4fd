from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pytest
import scipy.linalg
from graphs import ising, torus
from scipy.optimize import LinearConstraint

import fixbound
from fixbound import generate

#: Without cuts, small problems have trees.
WEAK = fixbound.Settings(cuts="none", enumerate_up_to=8)
BARE = fixbound.Settings(cuts="none", enumerate_up_to=2, heuristics=False)
UNAIDED = fixbound.Settings(cuts="none", enumerate_up_to=0, heuristics=False, presolve=False)


@dataclass
class Case:
    problem: fixbound.Problem
    settings: fixbound.Settings = WEAK

    def solve(self, **options):
        return fixbound.solve(self.problem, **{"settings": self.settings, "threads": 1, **options})

    @cached_property
    def optimum(self):
        return fixbound.solve(self.problem, threads=1, gap=1e-6).fun

    def check_bracket(self, result):
        low, high = sorted([result.fun, result.bound])
        slack = 2e-6 * abs(self.optimum)
        assert low - slack <= self.optimum <= high + slack
        assert result.fun == self.problem.evaluate(result.x)

    def check_exact(self, result, certificate):
        """For discrete problems, which may have no point."""
        assert result.status == ("optimal" if np.isfinite(self.optimum) else "infeasible")
        assert result.nodes > 3
        verdict = fixbound.verify(self.problem, certificate)
        assert verdict.valid, verdict
        assert result.fun == verdict.lower == verdict.upper == self.optimum

    def check_proven(self, result, certificate):
        assert result.status == "optimal"
        self.check_bracket(result)
        verdict = fixbound.verify(self.problem, certificate)
        assert verdict.valid, verdict
        assert verdict.upper - verdict.lower <= 1e-4 * abs(self.optimum)


def two_parts():
    blocks = generate.interior(16, 0.8), generate.be(24, 0.8)
    return fixbound.Problem(
        scipy.linalg.block_diag(*(block.Q for block in blocks)),
        [*blocks[0].c, *blocks[1].c],
        binary=range(16, 40),
        offset=-7,
    )


CASES = {
    "maxcut": Case(generate.g05(32)),
    "interior": Case(generate.interior(18, 0.8)),
    "two parts": Case(two_parts()),
    "with cuts": Case(generate.g05(40, seed=2), fixbound.Settings(cuts="rlt")),
}


def with_rows(base, A, sides, **variables):
    rows = LinearConstraint(A, sides, sides)
    return fixbound.Problem(base.Q, base.c, constraints=rows, **variables)


def integers(base, upper, rows=None):
    return fixbound.Problem(base.Q, base.c, lower=-2, upper=upper, integer=True, constraints=rows)


def market_split():
    """No point exists, and only a tree shows it."""
    A = np.random.default_rng(0).integers(50, size=(2, 12))
    return with_rows(generate.be(12), A, A.sum(axis=1) // 2, binary=True)


#: A problem with a tree for each kind of model and of ending, beside those above.
KINDS = {
    "dense rows": Case(with_rows(generate.be(30, 0.8), np.ones(30), 12, binary=True), BARE),
    "dense infeasible": Case(market_split(), BARE),
    "expanded": Case(integers(generate.interior(6, 1.0), 3), BARE),
    "general": Case(integers(generate.interior(6, 1.0), 40, (np.arange(2, 8), 17, 17)), UNAIDED),
    "sparse": Case(ising(torus(np.random.default_rng(3), (6, 6, 6), 1000)), fixbound.Settings()),
}


@pytest.fixture(params=KINDS)
def kind(request):
    return KINDS[request.param]


@pytest.fixture
def cut():
    return CASES["maxcut"]


@pytest.fixture(params=CASES)
def case(request):
    return CASES[request.param]


@pytest.fixture(scope="session")
def endless():
    """Its root alone takes far longer than any test."""
    return generate.g05(600)


@pytest.fixture
def files(tmp_path):
    return {"checkpoint": tmp_path / "run.ckpt", "certificate": tmp_path / "proof.npz"}
