"""With engine="auto", nodes that single precision cannot settle go to SCS, and then further."""

import families
import numpy as np
import pytest
from exhaustive import solved

import fixbound
from fixbound import generate
from fixbound.bounds.engines import engines
from fixbound.bounds.subproblem import Subproblem


def test_an_ordinary_problem_stays_with_the_low_rank_engine():
    stats = fixbound.solve(generate.spar(60, 0.5, 1), threads=1).stats
    assert stats["lowrank_solves"] > 0
    assert "scs_solves" not in stats


def closed_by_scs_alone(case):
    if fixbound.solve(case.problem, engine="lowrank", node_limit=1, threads=1).success:
        return False
    result = solved(case)
    used = {"scs_solves", "interior_point_solves"} & set(result.stats)
    return result.nodes == 1 and used == {"scs_solves"}


def test_scs_closes_flat_faces_that_the_low_rank_engine_leaves_open():
    assert any(closed_by_scs_alone(families.make("singular", seed)) for seed in range(20, 200))


@pytest.mark.parametrize("seed", [11, 12])  # with whole costs, so that the bound can be exact
def test_large_penalties_reach_the_interior_point_method(seed, tmp_path):
    case, proof = families.make("assignment", seed), tmp_path / "proof.npz"
    result = solved(case, certificate=proof, settings=fixbound.Settings(presolve=False))
    assert result.stats["scs_solves"] == 1
    assert result.stats["interior_point_solves"] > 0
    assert result.bound == result.fun
    assert fixbound.verify(case.problem, proof).valid


@pytest.mark.parametrize("family", [generate.interior, generate.be])
@pytest.mark.parametrize("cuts", ["none", "triangles"])
def test_the_interior_point_method_agrees_with_scs(family, cuts, monkeypatch):
    from fixbound.bounds.conic import interior_point
    from fixbound.bounds.lowrank import engine as lowrank

    problem = family(9, 0.9, 3)
    reference = fixbound.bound(problem, cuts=cuts, engine="scs")
    monkeypatch.setattr(lowrank, "relax", interior_point.relax)
    monkeypatch.setattr(interior_point, "CUTS_ADDED", 100)
    found = fixbound.bound(problem, cuts=cuts, engine="lowrank")
    assert found.bound == pytest.approx(reference.bound, rel=2e-4)
    assert np.linalg.eigvalsh(found.X - np.outer(found.x, found.x))[0] > -1e-6


def test_a_node_too_large_to_hand_over_closes_down_to_the_rounding_error():
    rng = np.random.default_rng(0)
    spins = rng.choice([-1, 1], 150)
    couplings = np.triu(rng.uniform(0.1, 1, (150, 150)), 1) * -np.outer(spins, spins)
    problem = fixbound.Problem.ising(0, couplings)
    result = fixbound.solve(problem, gap=1e-10, threads=1)
    assert result.success
    assert result.fun == problem.evaluate(spins)
    assert result.nodes == 1
    assert fixbound.solve(problem, gap=1e-14, threads=1).status == "numerical_limit"


def test_a_large_two_valued_node_is_spared_scs():
    def names(size):
        node = Subproblem(np.ones((size, size)), np.zeros(size, np.int8), np.empty((0, size)))
        return [name for name, _ in engines(fixbound.Settings(), node)]

    assert names(40) == ["lowrank", "scs", "interior_point"]
    assert names(100) == ["lowrank", "interior_point"]
