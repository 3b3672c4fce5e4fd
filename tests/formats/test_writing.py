import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fixbound
from fixbound import InputError, Problem, Result, Status
from fixbound.formats import write_solution
from fixbound.system.atomic import replacing


def random_problem(suffix, n, rng):
    """The most general problem that the format holds, over 18 orders of magnitude."""
    Q = rng.normal(size=(n, n)) * 10.0 ** rng.integers(-15, 4, (n, n)) * (rng.random((n, n)) < 0.6)
    c = rng.normal(size=n)
    if suffix == ".mc":
        return Problem.maxcut(Q + Q.T)
    if suffix in (".in", ".sparse"):
        return Problem(Q, c, binary=suffix == ".sparse")
    binary = rng.random(n) < 0.5
    lower = np.where(binary, rng.integers(-1, 2, n), rng.normal(size=n))
    upper = lower + np.where(binary, 1, rng.random(n))
    names = [f"größe[{n - k},a]" for k in range(n)]
    return Problem(
        Q, c, lower=lower, upper=upper, binary=binary, offset=1e9 / 7, maximize=True, names=names
    )


@pytest.mark.parametrize("n", [0, 1, 2, 12])
@pytest.mark.parametrize("packing", ["", ".gz"])
@pytest.mark.parametrize("suffix", [".in", ".sparse", ".mc", ".lp", ".npz"])
def test_write_then_read(tmp_path, suffix, packing, n):
    rng = np.random.default_rng(n)
    problem, path = random_problem(suffix, n, rng), tmp_path / f"a{suffix}{packing}"
    fixbound.write(problem, path)
    again = fixbound.read(path)
    for part in ("lower", "upper", "binary", "offset", "maximize"):
        assert np.array_equal(getattr(again, part), getattr(problem, part))
    assert (again.names or ()) == (problem.names or ())
    if suffix not in (".sparse", ".mc"):
        assert np.array_equal(again.Q, problem.Q)
        assert np.array_equal(again.c, problem.c)
    for share in rng.random((20, n)):
        x = problem.lower + np.where(problem.binary, share.round(), share) * (
            problem.upper - problem.lower
        )
        assert again.evaluate(x) == pytest.approx(problem.evaluate(x), rel=1e-14, abs=1e-11)


def test_qubo_without_linear_terms_is_not_taken_for_a_graph(tmp_path):
    fixbound.write(Problem.qubo([[0, 3], [0, 0]]), tmp_path / "a.txt", format="biqmac")
    assert fixbound.read(tmp_path / "a.txt").evaluate([1, 1]) == 3


@pytest.mark.parametrize(
    ("name", "parts", "loss"),
    [
        ("a.in", {"maximize": True}, "sense"),
        ("a.in", {"binary": [0]}, "two-valued"),
        ("a.in", {"upper": 2}, "bounds"),
        ("a.in", {"offset": 1}, "constant"),
        ("a.in", {"names": ["u", "v"]}, "names"),
        ("a.sparse", {}, "continuous"),
        ("a.mc", {"binary": True, "maximize": True}, "not the weight of a cut"),
        ("a.lp", {"binary": True, "lower": -1}, "consecutive integers"),
        ("a.lp", {"upper": 1e20}, "bounds"),
        ("a.lp", {"names": ["u", "v\nEnd"]}, "name"),
        ("a.lp", {"names": ["u", "free"]}, "name"),
        ("a.npz", {"names": ["u", frozenset()]}, "name"),
        ("a.mps", {}, "formats that can be written"),
    ],
)
def test_lossy_conversion_leaves_the_old_file(tmp_path, name, parts, loss):
    path = tmp_path / name
    path.write_text("old")
    with pytest.raises(InputError, match=loss):
        fixbound.write(Problem(np.eye(2), **parts), path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_unwritable_path(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        fixbound.write(Problem([[1]]), tmp_path / "absent" / "a.in")


def test_replacing_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o600)
    mode = target.stat().st_mode
    link.symlink_to(target)
    with replacing(link) as file:
        file.write(b"new")
        assert target.read_text() == "old"
    assert (link.is_symlink(), target.read_text(), target.stat().st_mode) == (True, "new", mode)


def test_version_1_archive_still_opens():
    problem = fixbound.read(Path(__file__).with_name("problem-version-1.npz"))
    assert problem.Q.tolist() == [[3, -4, 0], [-4, 0, 0.5], [0, 0.5, 0]]
    assert (problem.c.tolist(), problem.offset, problem.maximize) == ([2, 0, -100], 7, True)
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([-1, 0, 0], [2, 4, 1])
    assert (problem.binary.tolist(), problem.names) == ([False, False, True], ("ä", 5, (1, "b")))


def test_later_version_is_refused(tmp_path):
    np.savez(tmp_path / "a.npz", fixbound_problem=3, Q=[[1]])
    with pytest.raises(InputError, match="version is 3"):
        fixbound.read(tmp_path / "a.npz")


RESULT = Result(
    x=np.array([1 / 3, -1e-300, 1.0]),
    fun=0.1,
    bound=-np.inf,
    gap=np.inf,
    status=Status.TIME_LIMIT,
    message="",
    nodes=1,
    seconds=0.5,
    names=("=1+1", 'a, "b"\nc', "007"),
)


def test_solution_as_json(tmp_path):
    write_solution(RESULT, tmp_path / "x.JSON")
    record = json.loads((tmp_path / "x.JSON").read_text())
    assert (record["x"], tuple(record["names"])) == (RESULT.x.tolist(), RESULT.names)
    assert (record["status"], record["fun"], record["bound"]) == ("time_limit", 0.1, None)


def test_solution_as_csv_holds_no_formula(tmp_path):
    write_solution(RESULT, tmp_path / "x.csv")
    with open(tmp_path / "x.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["name"] for row in rows] == ["'=1+1", 'a, "b"\nc', "007"]
    assert [float(row["value"]) for row in rows] == RESULT.x.tolist()


@pytest.mark.parametrize(
    ("names", "written"),
    [(RESULT.names, ["=1+1", r'"a, \"b\"\nc"', "007"]), (None, ["x1", "x2", "x3"])],
)
def test_solution_as_lines(tmp_path, names, written):
    write_solution(replace(RESULT, names=names), tmp_path / "x.sol")
    lines = [line.rsplit(" ", 1) for line in (tmp_path / "x.sol").read_text().splitlines()]
    assert [name for name, _ in lines[3:]] == written
    assert [float(value) for _, value in lines[3:]] == RESULT.x.tolist()


@pytest.mark.parametrize("separator", ";\t")
def test_no_formula_where_a_spreadsheet_splits_otherwise(tmp_path, separator):
    names = ("a;=1+1", 'b\t"@x', "c\n-1")
    write_solution(replace(RESULT, names=names), tmp_path / "x.csv")
    lines = (tmp_path / "x.csv").read_text().splitlines()
    cells = [cell.lstrip('" ') for line in lines for cell in line.split(separator)]
    assert not any(cell.startswith(tuple("=+-@")) for cell in cells)


def test_solution_without_a_point(tmp_path):
    result = replace(RESULT, x=None, fun=np.inf, bound=np.inf, status=Status.INFEASIBLE)
    for name in ("x.json", "x.csv", "x.sol"):
        write_solution(result, tmp_path / name)
    record = json.loads((tmp_path / "x.json").read_text())
    assert (record["status"], record["x"], record["fun"]) == ("infeasible", None, None)
    assert (tmp_path / "x.csv").read_text().split() == ["name,value"]
    assert (tmp_path / "x.sol").read_text() == "# status infeasible\n# objective inf\n# bound inf\n"
