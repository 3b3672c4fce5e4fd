"""Certificates of penalty QUBOs, spoilt in one way at a time."""

import numpy as np
import pytest
from penalty_models import cardinality, independent_set, knapsack

from fixbound import InputError, Problem, solve, verify
from fixbound.checker.decoding import symmetric_matrix
from fixbound.proof.layout import TRIANGLE

MODELS = {
    "cardinality": (cardinality(np.random.default_rng(0), 30), 100),
    "knapsack": (knapsack(np.random.default_rng(0), 24, 6), 20),
    "pairs": (independent_set(np.random.default_rng(0), 30), 50),
}


@pytest.fixture(scope="module")
def judge(tmp_path_factory):
    folder, genuine = tmp_path_factory.mktemp("penalties"), {}
    for name, (model, weight) in MODELS.items():
        assert solve(model.qubo(weight), threads=1, certificate=folder / "proof.npz").success
        with np.load(folder / "proof.npz") as file:
            genuine[name] = dict(file)
        for coded in [member for member in genuine[name] if member.endswith(TRIANGLE)]:
            matrix = symmetric_matrix(genuine[name].pop(coded).tobytes())
            genuine[name][coded.removesuffix(TRIANGLE)] = matrix
        assert genuine[name]["kind"].tobytes() == b"penalties"

    def verdict(name, problem=None, **changes):
        members = genuine[name] | {k: np.array(f(genuine[name][k])) for k, f in changes.items()}
        np.savez(folder / "spoilt.npz", **members)
        model, weight = MODELS[name]
        return verify(problem or model.qubo(weight), folder / "spoilt.npz")

    return verdict


@pytest.mark.parametrize("name", MODELS)
def test_the_genuine_ones_are_valid_and_tight(judge, name):
    verdict = judge(name)
    assert verdict
    assert verdict.upper - verdict.lower < 1e-6
    assert not judge(name, bound=lambda bound: bound + 0.01)


@pytest.mark.parametrize(
    ("name", "member", "change", "complaint"),
    [
        ("cardinality", "mild_records", lambda r: r[:0], "the steps prove"),
        ("cardinality", "mild_weights", lambda w: w + 1, "the steps prove"),
        ("cardinality", "mild_weights", lambda w: -w, "negative"),
        ("cardinality", "mild_weights", lambda w: w * np.nan, "not finite"),
        ("cardinality", "mild_weights", lambda w: w[:0], "one weight"),
        ("cardinality", "mild_objective", lambda M: M + 1, "the steps prove"),
        ("cardinality", "objective", lambda M: M + 1, "the steps prove"),
        ("cardinality", "objective", lambda M: M[1:], "misshapen"),
        ("cardinality", "objective", lambda M: M + np.inf, "out of range"),
        ("cardinality", "weights", lambda w: w + 1, "the steps prove"),
        ("cardinality", "rows", lambda A: A / 2, "small integers"),
        ("cardinality", "rows", lambda A: A * 2**50, "small integers"),
        ("cardinality", "rows", lambda A: A[:, 1:], "misshapen"),
        ("cardinality", "upper", lambda u: u + 2, "can be negative"),
        ("cardinality", "upper", lambda u: u - 1, "can be negative"),
        ("cardinality", "zeros", lambda x: x + 0.5, "not one of the box"),
        ("cardinality", "zeros", lambda x: x[1:], "misshapen"),
        ("cardinality", "pairs", lambda _: [[0, 1]], "might pay"),
        ("cardinality", "pairs", lambda _: [[1, 1]], "out of range"),
        ("cardinality", "pairs", lambda _: [[-1, 1]], "out of range"),
        ("cardinality", "pairs", lambda _: [[0, 1, 2]], "misshapen"),
        ("knapsack", "slack", lambda s: s[1:], "misshapen"),
        ("knapsack", "slack", np.ones_like, ""),
        ("pairs", "pairs", lambda p: p[:3], ""),
        ("pairs", "zeros", lambda x: 1 - x, ""),
    ],
)
def test_a_spoilt_member_is_rejected(judge, name, member, change, complaint):
    verdict = judge(name, **{member: change})
    assert not verdict
    assert complaint in verdict.message


def test_cut_records_of_the_ceiling_are_unreadable(judge):
    with pytest.raises(InputError, match="cut short"):
        judge("cardinality", mild_records=lambda records: records[:-1])


@pytest.mark.parametrize("name", MODELS)
def test_a_weaker_penalty_needs_another_proof(judge, name):
    """Without a point, so that only the bound is in question."""
    weaker = MODELS[name][0].qubo(2**-10)
    verdict = judge(name, weaker, x=lambda _: [], fun=lambda _: np.inf)
    assert not verdict
    assert "the steps prove" in verdict.message or "might pay" in verdict.message


def test_continuous_variables_are_refused(judge):
    problem = MODELS["cardinality"][0].qubo(100)
    relaxed = Problem(problem.Q, problem.c, offset=problem.offset)
    assert "not two-valued" in judge("cardinality", relaxed).message
