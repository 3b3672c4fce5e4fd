"""A real certificate, spoilt in one way at a time."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from proofs import ints, load, problem_of, resave

import fixbound
from fixbound import InputError, Problem, Settings, generate, verify
from fixbound.checker.decoding import decode
from fixbound.proof.encoding import encode
from fixbound.proof.layout import LENGTH
from fixbound.proof.steps import Bound, Close, Enumerate, Monotone, SlackFix

PROBLEM = generate.interior(30, 0.9, seed=1)


@pytest.fixture(scope="module")
def genuine(tmp_path_factory):
    path = tmp_path_factory.mktemp("genuine") / "proof.npz"
    settings = Settings(cuts="rlt", presolve=False, enumerate_up_to=0)
    assert fixbound.solve(PROBLEM, certificate=path, threads=1, settings=settings).nodes > 3
    return load(path)


@pytest.fixture(params=[False, True], ids=["float", "exact"])
def complaint(request, genuine, tmp_path):
    """Why the genuine certificate is rejected after some changes."""

    def spoil(problem=PROBLEM, **changes):
        path = resave(tmp_path / "proof.npz", genuine, **changes)
        verdict = verify(problem, path, exact=request.param)
        assert not verdict
        assert (verdict.lower, verdict.upper) == (-math.inf, math.inf)
        return verdict.message

    return spoil


def up_to_first_dual(certificate):
    """The records before the first that starts with a dual, and that one."""
    records = certificate.records
    place = next(k for k, record in enumerate(records) if isinstance(record.steps[0], Bound))
    return records[:place], records[place]


def with_first_dual(certificate, field, index, value):
    earlier, record = up_to_first_dual(certificate)
    bound, *steps = record.steps
    array = getattr(bound.dual, field).copy()
    array[index] = value
    return [*earlier, replace(record, steps=(Bound(replace(bound.dual, **{field: array})), *steps))]


def test_the_unspoilt_copy_is_valid(genuine, tmp_path):
    assert verify(PROBLEM, resave(tmp_path / "proof.npz", genuine))


def test_a_missing_leaf(genuine, complaint):
    leaf = next(r for r in genuine.records if len(r.steps) > 1 and r.steps[-1] == Close())
    message = complaint(records=[record for record in genuine.records if record is not leaf])
    assert "open regions: 1" in message


def test_an_even_cut(genuine, complaint):
    assert "even" in complaint(records=with_first_dual(genuine, "cuts", (0, 2), -1))


def test_a_cut_with_a_repeated_vertex(genuine, complaint):
    assert "repeats" in complaint(records=with_first_dual(genuine, "cuts", 0, [2, 3, 4]))


def test_a_negative_multiplier(genuine, complaint):
    assert "negative" in complaint(records=with_first_dual(genuine, "lam", 0, -1e-300))


def test_a_raised_bound(genuine, complaint, tmp_path):
    proven = verify(PROBLEM, resave(tmp_path / "proof.npz", genuine), exact=True).lower
    assert "the steps prove" in complaint(bound=math.nextafter(proven, math.inf))


@pytest.mark.parametrize("field", ["lam", "d"])
def test_a_nan_multiplier(genuine, complaint, field):
    assert "NaN" in complaint(records=with_first_dual(genuine, field, 0, math.nan))


def test_a_nan_claim(genuine, complaint):
    assert "not nan" in complaint(bound=math.nan)
    assert "not nan" in complaint(fun=math.nan)
    assert "not feasible" in complaint(x=genuine.x * math.nan)
    preamble = replace(genuine.preamble, matrix=genuine.preamble.matrix * math.nan)
    assert "not of integers" in complaint(preamble=preamble)


def test_an_unjustified_fixing(genuine, complaint, tmp_path):
    settings = Settings(cuts="rlt", presolve=False, enumerate_up_to=0)
    fixbound.solve(PROBLEM, certificate=tmp_path / "root.npz", node_limit=1, settings=settings)
    root = load(tmp_path / "root.npz").records[0]
    assert "not monotone" in complaint(records=[replace(root, steps=(Monotone(ints(2)),))])

    # Fix everything at the best corner: what is left is one point, no better than the optimum.
    variables = np.arange(1, PROBLEM.n + 1, dtype=np.int32)
    fix = SlackFix(1.0, variables, ints(*(genuine.x < 0.5)), np.full(PROBLEM.n, 2.0**40))
    steps = (root.steps[0], fix, Enumerate(), Close())
    assert "the steps prove" in complaint(records=[replace(root, steps=steps)])


def test_a_wrong_point(genuine, complaint):
    assert "value is not" in complaint(x=1 - genuine.x)
    assert "value is not" in complaint(fun=genuine.fun * (1 + 1e-11))
    outside = np.where(genuine.x == 1, math.nextafter(1, 2), genuine.x)
    assert "not feasible" in complaint(x=outside)
    assert "variables" in complaint(x=genuine.x[1:])
    assert "not feasible" in complaint(Problem(PROBLEM.Q, binary=True), x=np.full(PROBLEM.n, 0.5))


def test_a_different_problem(genuine, complaint):
    """The point has the same value in each, so only the proof of the bound can tell them apart."""
    i, j = np.flatnonzero(genuine.x == 0)[:2]
    Q, lower = PROBLEM.Q.copy(), PROBLEM.lower.copy()
    Q[i, j] = Q[j, i] = -1e4
    lower[i] = -50
    assert "the steps prove" in complaint(Problem(Q, PROBLEM.c))
    assert "the steps prove" in complaint(Problem(PROBLEM.Q, PROBLEM.c, lower=lower))
    assert "the steps prove" in complaint(Problem(PROBLEM.Q, PROBLEM.c, maximize=True))


def test_a_truncated_file(genuine, tmp_path):
    path = resave(tmp_path / "proof.npz", genuine)
    whole = path.read_bytes()
    for length in (0, 100, len(whole) // 2, len(whole) - 1):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match=r"proof\.npz: not a readable certificate"):
            verify(PROBLEM, path)


@pytest.mark.parametrize("seed", range(4))
def test_no_mangled_proof_passes_the_true_minimum(tmp_path, seed):
    """Records with changed bytes, about a changed matrix, must still give a bound that holds."""
    path, rng = tmp_path / "proof.npz", np.random.default_rng(seed)
    settings = Settings(
        cuts="none", presolve=False, enumerate_up_to=2, multiple_fixing="ell", fixing_gap=1.0
    )
    fixbound.solve(generate.be(10, 1.0, seed), certificate=path, threads=1, settings=settings)
    certificate = load(path)
    corners = np.array(list(product([1], *[(1, -1)] * 10)))
    accepted = 0
    for _ in range(40):
        noise = np.triu(rng.integers(-(2**36), 2**36, (11, 11)), 1)
        C = certificate.preamble.matrix + noise + noise.T
        records = list(certificate.records)
        k = rng.integers(len(records))
        body = bytearray(encode(records[k])[LENGTH.size :])
        body[rng.integers(len(body))] ^= 1 << rng.integers(8)
        try:
            records[k] = decode(bytes(body))
        except InputError:
            continue
        problem, x = problem_of(C, True), np.ones(10)
        preamble = replace(certificate.preamble, matrix=C, exponent=0)
        claims = {"x": x, "fun": problem.evaluate(x), "bound": -math.inf}
        resave(path, certificate, preamble=preamble, records=records, **claims)
        verdict = verify(problem, path)
        assert verdict.lower <= ((corners @ C) * corners).sum(axis=1).min()
        accepted += verdict.valid
    assert accepted
