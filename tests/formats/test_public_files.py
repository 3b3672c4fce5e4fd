import csv

import numpy as np
import pytest

import fixbound

#: Variables, rows and infinite bounds.
SIZES = {
    "HS3.qplib": (2, 0, 3),
    "SIMBQP.qplib": (2, 0, 2),
    "NCVXBQP1.qplib": (10_000, 0, 0),
    "QPLIB_0018.qplib": (50, 1, 50),
    "qjh.lp": (3, 1, 3),
    "qjh_qmatrix.mps": (3, 1, 3),
    "qjh_quadobj.mps": (3, 1, 3),
    "qjh_uncon.lp": (3, 0, 6),
    "qjh_uncon.mps": (3, 0, 6),
    "qptestnw.lp": (2, 3, 2),
}


@pytest.mark.parametrize("name", SIZES)
def test_rows_and_infinite_bounds(instances, name):
    problem = fixbound.read(instances / "formats" / name)
    infinite = np.isinf([problem.lower, problem.upper]).sum()
    assert (problem.n, len(problem.rows), infinite) == SIZES[name]


def test_published_solution(instances):
    problem = fixbound.read(instances / "qplib/QPLIB_5881.qplib")
    x = np.zeros(problem.n)
    for line in (instances / "qplib/QPLIB_5881.sol").read_text().splitlines()[1:]:
        name, value = line.split()
        x[int(name[1:]) - 2] = float(value)
    assert problem.maximize
    assert problem.evaluate(x) == 13067


@pytest.mark.parametrize(
    ("first", "second", "options"),
    [
        ("formats/QPLIB_3852.rerendered.lp", "qplib/QPLIB_3852.qplib", {}),
        ("formats/bqp50_1.qubo", "formats/bqp50.txt", {"index": 1}),
    ],
)
def test_one_problem_in_two_formats(instances, first, second, options):
    one, other = fixbound.read(instances / first), fixbound.read(instances / second, **options)
    for x in np.random.default_rng(0).integers(0, 2, (20, one.n)):
        assert one.evaluate(x) == other.evaluate(x)


def test_cutest_files_are_pointed_out(instances):
    assert "--convention cutest" in fixbound.read(instances / "formats/BQPGABIM.qplib").notes[-1]
    for path in (instances / "qplib").glob("*.qplib"):
        assert "cutest" not in " ".join(fixbound.read(path).notes)


@pytest.mark.parametrize(
    "name", ["bqp50_1.qubo", "spar020-100-1.max.in", *(f"bqp50.txt#{k}" for k in range(1, 11))]
)
def test_published_optimum(instances, name):
    with open(instances / "optima.csv") as file:
        (row,) = (row for row in csv.DictReader(file) if row["file"] == f"formats/{name}")
    path, _, index = row["file"].partition("#")
    options = {"index": int(index)} if index else {"maximize": True}
    result = fixbound.solve(fixbound.read(instances / path, **options))
    assert result.success
    assert result.fun == pytest.approx(float(row["value"]), rel=1e-9)


def test_sign_before_the_bracket(read):
    result = fixbound.solve(read("a.lp", "minimize\n - [ x^2 ]/2\nbounds\n 0 <= x <= 40\nend\n"))
    assert (result.fun, result.success) == (-800, True)
