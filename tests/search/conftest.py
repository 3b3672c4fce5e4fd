from dataclasses import dataclass
from functools import cached_property

import pytest
import scipy.linalg

import fixbound
from fixbound import generate

#: Without cuts, small problems have trees.
WEAK = fixbound.Settings(cuts="none", enumerate_up_to=8)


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
