"""Certificates hold only what they need, in few bits, and any number of threads checks them."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from proofs import at, dual, load, resave

import fixbound
from fixbound import InputError, Settings, generate, progress
from fixbound.checker import schedule
from fixbound.checker.decoding import decode, symmetric_matrix
from fixbound.checker.forest import Forest
from fixbound.proof.compact import coded_reals
from fixbound.proof.encoding import encode
from fixbound.proof.journal import Journal
from fixbound.proof.layout import LENGTH
from fixbound.proof.pruning import RankedRecord, entries, needed
from fixbound.proof.steps import Bound, Branch, Close, Enumerate, SlackFix

PROBLEM, SETTINGS = generate.g05(50, seed=1), Settings(cuts="rlt")


@pytest.fixture(scope="module")
def proof(tmp_path_factory):
    path = tmp_path_factory.mktemp("compact") / "proof.npz"
    assert fixbound.solve(PROBLEM, settings=SETTINGS, threads=1, certificate=path).nodes > 20
    return path


def random_dual(rng, vertices, lam):
    sizes = rng.choice([3, 3, 5, 7, 11], len(lam))
    cuts = [2 * rng.choice(vertices, k, replace=False) + rng.integers(2, size=k) for k in sizes]
    return dual([0.5], cuts=[*cuts[:-1], cuts[0]], lam=lam)


def meaning(multipliers):
    """Neither the order of cuts and of their vertices counts, nor a change of all signs."""
    cuts = [np.sort(cut[cut >= 0]) for cut in multipliers.cuts]
    return sorted(zip([tuple(cut ^ cut[0] & 1) for cut in cuts], multipliers.lam, strict=True))


@pytest.mark.parametrize("vertices", [11, 300, 2**18, 2**20])
@pytest.mark.parametrize("values", ["grid", "signed", "any"])
def test_many_cuts_survive_encoding(vertices, values):
    rng = np.random.default_rng(vertices)
    lam = np.rint(rng.exponential(40, 200)) * 2.0**-9
    lam *= {"grid": 1, "signed": rng.choice([-1, 1], 200), "any": np.pi}[values]
    original = random_dual(rng, vertices, lam)
    copy = decode(encode(at([], Bound(original)))[LENGTH.size :]).steps[0].dual
    assert meaning(copy) == meaning(original)


@pytest.mark.parametrize("largest", [1, 1000, 2**51])
@pytest.mark.parametrize("unit", [1.0, 2.0**-60, 2.0**40])
def test_a_matrix_survives_encoding(largest, unit):
    A = np.tril(np.random.default_rng(0).integers(-largest, largest + 1, (9, 9))) * unit
    matrix = symmetric_matrix(coded_reals(A[np.tri(9, dtype=bool)]))
    assert (matrix == A + np.tril(A, -1).T).all()


def test_damaged_code_is_an_error_or_some_other_dual():
    rng = np.random.default_rng(0)
    body = encode(at([], Bound(random_dual(rng, 30, np.arange(32.0)))))[LENGTH.size :]
    refused = 0
    for position in range(len(body)):
        changed = bytearray(body)
        changed[position] ^= int(rng.integers(1, 256))
        try:
            with np.errstate(over="ignore"):
                steps = decode(bytes(changed)).steps
        except InputError:
            refused += 1
        else:
            assert all(len(step.dual.cuts) < len(body) for step in steps if hasattr(step, "dual"))
    assert refused > len(body) / 4


def kept(folder, records, unclosed=()):
    """The first ``d`` of each dual that stays."""
    journal = Journal.beside(folder / "proof.npz")
    for record in records:
        journal.write(entries(record))
    bodies = [journal.read(*place) for place in needed(journal, journal.flush(), unclosed)]
    journal.close()
    steps = [step for body in bodies for step in decode(body).steps]
    assert sum(isinstance(step, Branch) for step in steps) == 1
    return [step.dual.d[0] for step in steps if isinstance(step, Bound)]


def test_a_bound_stays_only_where_something_rests_on_it(tmp_path):
    def ranked(path, *steps, best=(0,)):
        return RankedRecord(0, bytes(path), steps, best)

    one, two, three, four = (Bound(dual([k])) for k in (1, 2, 3, 4))
    root = [ranked([], one), ranked([], two, Branch(1, 0))]
    left, right = ranked([0], three, Close()), ranked([1], four, Close())
    assert kept(tmp_path, [*root, left, right]) == [3, 4]
    assert kept(tmp_path, [*root, left], unclosed=[(0, b"\1")]) == [2, 3]
    assert kept(tmp_path, [*root, left, at([1], Close())]) == [2, 3]
    assert kept(tmp_path, [*root, left, replace(right, best=())]) == [2, 3, 4]
    assert kept(tmp_path, [at([], one), at([], two, Branch(1, 0)), left, right]) == [1, 2, 3, 4]
    fixing = ranked([], two, SlackFix(0.0, [], [], []), Branch(1, 0))
    assert kept(tmp_path, [root[0], fixing, left, right]) == [2, 3, 4]


def test_a_solved_tree_takes_few_bytes_for_each_cut(tmp_path):
    problem, path = generate.g05(70, seed=2), tmp_path / "proof.npz"
    result = fixbound.solve(
        problem, settings=Settings(cuts="triangles"), threads=1, certificate=path
    )
    steps = [step for record in load(path).records for step in record.steps]
    cuts = [len(step.dual.cuts) for step in steps if isinstance(step, Bound)]
    assert 1 < len(cuts) < result.nodes
    assert path.stat().st_size < 5 * sum(cuts)  # as they are, they would take 8
    assert fixbound.verify(problem, path).upper == result.fun


def test_threads_reach_the_same_verdicts(proof, tmp_path, monkeypatch):
    monkeypatch.setattr(schedule, "SMALLEST_THREADED", 0)
    contents = load(proof)
    records, middle = contents.records, len(contents.records) // 2
    doubled = [*records[: middle + 1], *records[middle:], records[-1]]
    for changed in (records, records[:middle], records[1:], doubled):
        path = resave(tmp_path / "changed.npz", contents, records=changed)
        verdicts = {fixbound.verify(PROBLEM, path, threads=threads) for threads in (1, 3)}
        assert [verdict.valid for verdict in verdicts] == [changed is records]


def test_siblings_are_checked_side_by_side_and_after_their_parent():
    both, seen = threading.Barrier(2, timeout=60), []

    class Tree:
        def follow(self, record):
            with schedule.meanwhile():
                if record.path:
                    both.wait()
            seen.append(record.path)

    schedule.follow_all(Forest([Tree()], 0, 1), [at(p, Enumerate()) for p in ([], [0], [1])], 2)
    assert (seen[0], len(seen)) == (b"", 3)


def test_progress_is_shown_and_threads_are_checked(proof, monkeypatch, capsys):
    assert fixbound.verify(PROBLEM, proof)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(progress, "LINE_SECONDS", (0.0, 0.0))
    assert fixbound.verify(PROBLEM, proof, verbose=True)
    shares = [int(line.split()[1][:-2]) for line in capsys.readouterr().err.splitlines()]
    assert (shares, shares[0], shares[-1] > 90) == (sorted(shares), 0, True)
    with pytest.raises(InputError, match="threads"):
        fixbound.verify(PROBLEM, proof, threads=0)
