"""Seeded problems with rows and integers, through our writers and through HiGHS."""

from pathlib import Path

import numpy as np
import pytest

import fixbound
from fixbound import InputError, Problem
from fixbound.system.highs import Highs


def random_problem(seed, *, ranges=True):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(2, 7), rng.integers(1, 5)
    lower = rng.choice([-np.inf, -3, 0], n)
    side = rng.integers(-9, 9, m) / 4
    below, above = rng.choice([[0, 0], [0, np.inf], [np.inf, 0], [0, 2 * ranges]], m).T
    A = rng.choice([-2, 0, 0.5, 1], (m, n))
    A[:, :2] = 1, -3
    return Problem(
        rng.integers(-4, 5, (n, n)) * (rng.random((n, n)) < 0.5),
        rng.integers(1, 5, n),
        lower=lower,
        upper=rng.choice([1, 6, np.inf], n),
        integer=rng.random(n) < 0.5,
        constraints=(A, side - below, side + above),
        offset=float(rng.integers(3)),
        maximize=bool(rng.integers(2)),
    )


def parts(problem):
    rows = problem.rows
    arrays = problem.Q, problem.c, problem.lower, problem.upper, problem.discrete, problem.binary
    lists = [array.tolist() for array in (*arrays, rows.matrix.dense(), rows.lower, rows.upper)]
    return *lists, problem.offset, problem.maximize


@pytest.mark.parametrize("suffix", [".lp", ".npz"])
def test_write_then_read(tmp_path, suffix):
    for seed in range(15):
        problem = random_problem(seed, ranges=suffix == ".npz")
        fixbound.write(problem, tmp_path / f"a{suffix}")
        assert parts(fixbound.read(tmp_path / f"a{suffix}")) == parts(problem)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_highs_reads_ours_and_we_read_its(tmp_path, suffix):
    ours, its = tmp_path / "a.lp", tmp_path / f"b{suffix}"
    for seed in range(15):
        fixbound.write(random_problem(seed), ours)
        highs = Highs()
        highs.readModel(str(ours))
        highs.writeModel(str(its))
        first, second = fixbound.read(ours), fixbound.read(its)
        extra = second.n - first.n  # only LP files hide the constant in a variable
        assert second.names[: first.n] == first.names
        assert second.rows.names == first.rows.names
        x = np.arange(first.n) - 2.0
        assert second.evaluate([*x, *[1] * extra]) == first.evaluate(x)
        assert (second.rows.matrix @ np.append(x, [1] * extra) == first.rows.matrix @ x).all()
        for part in ("lower", "upper", "discrete"):
            assert (getattr(second, part)[: first.n] == getattr(first, part)).all()
        assert parts(second)[7:9] == parts(first)[7:9]


def test_range_is_written_as_two_rows(tmp_path):
    fixbound.write(Problem(np.eye(2), constraints=([[1, 2]], 1, 2)), tmp_path / "a.lp")
    rows = fixbound.read(tmp_path / "a.lp").rows
    assert (rows.names, rows.lower[0], rows.upper[1]) == (("c1_lo", "c1_up"), 1, 2)


@pytest.mark.parametrize("name", ["a.in", "a.sparse", "a.mc"])
def test_other_formats_refuse(tmp_path, name):
    with pytest.raises(InputError, match=r"lose .*the constraints and .*integers"):
        fixbound.write(
            Problem(np.eye(2), upper=4, integer=True, constraints=([1, 1], 1, 1)), tmp_path / name
        )


def test_archive_is_of_version_1_where_that_suffices(tmp_path):
    def version(**parts):
        fixbound.write(Problem(np.eye(2), **parts), tmp_path / "a.npz")
        with np.load(tmp_path / "a.npz") as archive:
            return archive["fixbound_problem"]

    assert (version(), version(integer=True)) == (1, 1)
    assert (version(integer=True, upper=2), version(upper=np.inf)) == (2, 2)


def test_version_2_archive_still_opens():
    problem = fixbound.read(Path(__file__).parents[1] / "problem-version-2.npz")
    assert (problem.n, problem.is_sparse, problem.offset) == (1001, True, 7)
    assert problem.entries.values.tolist() == [3, -4, -4]
    assert (problem.entries.columns.tolist(), problem.c[1000]) == ([0, 1000, 0], 2)
    assert (problem.integer.sum(), problem.upper[0], problem.upper[1]) == (1, 5, np.inf)
    rows = problem.rows
    assert (rows.names, rows.lower.tolist(), rows.upper.tolist()) == (("cap",), [-np.inf], [6])
    assert (rows.matrix.columns.tolist(), rows.matrix.values.tolist()) == ([0, 1], [1, 0.5])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"A_columns": [2]}, "A_columns must hold integers from 0 to 1"),
        ({"A_rows": [0.5]}, "A_rows must hold integers"),
        ({"A_values": [1, 2]}, "one length"),
        ({"A_values": [np.nan]}, "must be finite"),
        ({"row_upper": None}, "lacks row_upper"),
        ({"row_upper": [1, 2]}, "shape"),
        ({"Q_rows": [0]}, "both dense and sparse"),
        ({"rows": [0]}, "found 'rows'"),
    ],
)
def test_bad_archives(tmp_path, change, message):
    arrays = {"Q": np.eye(2), "A_rows": [0], "A_columns": [1], "A_values": [1.0]}
    arrays |= {"row_lower": [0], "row_upper": [1]} | change
    np.savez(tmp_path / "a.npz", **{key: a for key, a in arrays.items() if a is not None})
    with pytest.raises(InputError, match=message):
        fixbound.read(tmp_path / "a.npz")
