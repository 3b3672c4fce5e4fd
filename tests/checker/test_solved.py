"""Certificates that the solver writes are accepted, whatever it did on the way."""

import sys
from pathlib import Path

import numpy as np
import pytest
from proofs import load

import fixbound
from fixbound import Problem, Settings, generate, verify
from fixbound.proof import steps as proof
from fixbound.proof.encoding import LAYOUT

DATA = Path(__file__).parent / "data"

#: Weak relaxations, so that small problems need branching and every kind of fixing.
LABORIOUS = {"cuts": "rlt", "enumerate_up_to": 12, "single_fixing": True, "fixing_gap": 1.0}


@pytest.fixture
def certify(tmp_path):
    """Solves, checks in both kinds of arithmetic, and returns the result and the steps."""

    def run(problem, **options):
        path = tmp_path / "proof.npz"
        result = fixbound.solve(problem, certificate=path, **{"threads": 1} | options)
        for exact in (False, True):
            verdict = verify(problem, path, exact=exact)
            assert verdict.valid, verdict.message
            if problem.maximize:
                assert verdict.lower <= verdict.upper <= result.bound
            else:
                assert result.bound <= verdict.lower <= verdict.upper
        assert list(tmp_path.iterdir()) == [path]
        return result, [step for record in load(path).records for step in record.steps]

    return run


def test_every_kind_of_step(certify):
    seen = set()
    for seed in range(8):
        for family in (generate.interior, generate.be):
            settings = Settings(multiple_fixing=("alpha", "ell")[seed % 2], **LABORIOUS)
            result, steps = certify(family(20, 0.9, seed), settings=settings)
            assert result.success
            seen |= set(map(type, steps))
    sparse = Settings(cuts="none", enumerate_up_to=0, fixing=False)
    for seed in range(4):  # branching leaves some of a sparse problem's variables monotone
        seen |= set(map(type, certify(generate.be(30, 0.25, seed), settings=sparse)[1]))
    assert seen == {step for tag, (step, _) in LAYOUT.items() if tag < 9}


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("family", [generate.spar, generate.be, generate.g05])
def test_sparse_problems(certify, family, presolve):
    for seed in range(3):
        result, _ = certify(family(36, 0.08, seed), settings=Settings(presolve=presolve))
        assert result.success
        assert result.stats["presolved_variables"] if presolve else result.nodes


@pytest.mark.parametrize("scale", [1e-150, 1 / 3, 1e100])
@pytest.mark.parametrize("maximize", [False, True])
def test_data_that_the_standard_form_must_round(certify, scale, maximize):
    rng = np.random.default_rng(0)
    Q, c, lower = rng.normal(size=(14, 14)), rng.normal(size=14), rng.normal(size=14)
    upper = lower + 10 ** rng.uniform(-3, 1, 14) * (np.arange(14) > 0)
    box = {"lower": lower, "upper": upper, "binary": [1, 2, 3]}
    problem = Problem(scale * Q, scale * c, offset=1e3 * scale, maximize=maximize, **box)
    assert certify(problem, settings=Settings(presolve=False))[0].success


@pytest.mark.parametrize("n", [0, 1, 3])
def test_nothing_to_search(certify, n):
    assert certify(Problem(np.zeros((n, n)), offset=0.1))[0].bound == 0.1


def test_an_integer_optimum_is_proven_exactly(tmp_path):
    problem = generate.g05(30)
    result = fixbound.solve(problem, certificate=tmp_path / "proof.npz")
    verdict = verify(problem, tmp_path / "proof.npz")
    assert verdict.lower == verdict.upper == result.fun


def test_threads(certify):
    result, _ = certify(generate.be(30, 0.9), threads=2, settings=Settings(cuts="none"))
    assert result.success
    assert result.nodes > 2


@pytest.mark.parametrize("options", [{"engine": "scs"}, {"method": "paper"}])
@pytest.mark.parametrize("family", [generate.interior, generate.be])
def test_scs(certify, family, options):
    result, steps = certify(family(26, 0.9), **options)
    assert result.success
    assert proof.Bound in map(type, steps)


@pytest.mark.parametrize("limit", [{"node_limit": 2}, {"time_limit": 1e-6}])
def test_a_stopped_run_certifies_the_bound_that_it_reached(certify, limit):
    result, _ = certify(generate.be(40, 0.9), settings=Settings(cuts="none"), **limit)
    assert not result.success


def test_exact_checking_agrees_with_and_without_flint(tmp_path, monkeypatch):
    pytest.importorskip("flint")
    problem, path = generate.interior(30, 0.9), tmp_path / "proof.npz"
    fixbound.solve(problem, certificate=path, threads=1)
    with_flint = verify(problem, path, exact=True)
    monkeypatch.setitem(sys.modules, "flint", None)
    assert with_flint.valid
    assert verify(problem, path, exact=True) == with_flint


@pytest.mark.parametrize("exact", [False, True])
def test_version_1_stays_valid(exact):
    """The stored file holds every kind of step and reduction. Never write it anew."""
    certificate = load(DATA / "proof-v1.npz")
    assert len({type(step) for record in certificate.records for step in record.steps}) == 9
    assert set(certificate.preamble.reductions[:, 0]) == {0, 1, 2}
    verdict = verify(DATA / "problem.npz", DATA / "proof-v1.npz", exact=exact)
    assert verdict.valid
    assert verdict.upper == pytest.approx(certificate.fun, rel=1e-12)
    assert verdict.lower == pytest.approx(certificate.fun, rel=1e-4)
