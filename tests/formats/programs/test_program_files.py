"""Rows, integers and bounds from LP, MPS and QPLIB files."""

import re
from fractions import Fraction

import numpy as np
import pytest
from format_samples import LP, MPS, QPLIB, SAMPLES

import fixbound
from fixbound import InputError

inf = np.inf
WITH_ROWS = {
    "a.lp": """Minimize
 obj: a - b + 0 c + [ 4 a * b ] / 2
Subject To
 cap: a + 2 b
   <= 7
 -1 <= a - c <= 4
 fit: 3 + b + c = 5.5
Bounds
 -inf <= b <= 9
 c free
Generals
 a
End
""",
    "a.mps": """NAME
ROWS
 N obj
 L cap
 N unused
 G c2
 E fit
COLUMNS
 M 'MARKER' 'INTORG'
 a obj 1 cap 1
 a c2 1 unused 9
 M 'MARKER' 'INTEND'
 b obj -1 cap 2
 b fit 1
 c c2 -1 fit 1
RHS
 rhs cap 7 c2 -1
 fit 2.5
RANGES
 range c2 5
BOUNDS
 PL bnd a
 MI bnd b
 UP bnd b 9
 FR c
QUADOBJ
 a b 2
ENDATA
""",
    "a.qplib": "t;QGL;minimize;3;3;1;2 1 4;0;2;1 1;2 -1;0;6;1 1 1;1 2 2;2 1 1;2 3 -1;3 2 1;3 3 1;"
    "1e30;-1e30;2;2 -1;3 2.5;7;2;2 4;3 2.5;-1e30;1;1 0;1e30;1;2 9;0;1;1 1;0;0;0;0;0;0;"
    "3;1 a;2 b;3 c;2;1 cap;3 fit".replace(";", "\n"),
}


def lp(rows="", rest="", objective="x + y"):
    return f"min\n {objective}\nst\n {rows}\nbounds\n -50 <= x <= 50\n y <= 1\n{rest}\nend"


@pytest.mark.parametrize("name", WITH_ROWS)
def test_rows_keep_their_order_and_names(read, name):
    problem = read(name, WITH_ROWS[name])
    rows = problem.rows
    assert (problem.names, rows.names) == (("a", "b", "c"), ("cap", "c2", "fit"))
    assert rows.matrix.dense().tolist() == [[1, 2, 0], [1, 0, -1], [0, 1, 1]]
    assert (rows.lower.tolist(), rows.upper.tolist()) == ([-inf, -1, 2.5], [7, 4, 2.5])
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([0, -inf, -inf], [inf, 9, inf])
    assert problem.integer.tolist() == [True, False, False]
    assert problem.evaluate([3, 5, 1]) == 28


@pytest.mark.parametrize(
    ("kind", "width", "sides"),
    [("E", 2, (5, 7)), ("E", -2, (3, 5)), ("L", -2, (3, 5)), ("G", -2, (5, 7))],
)
def test_ranges(read, kind, width, sides):
    text = f"ROWS\n N o\n {kind} r\nCOLUMNS\n x r 1\n y r 1\nRHS\n r 5\nRANGES\n r {width}\nENDATA"
    rows = read("a.mps", text).rows
    assert (rows.lower[0], rows.upper[0]) == sides


@pytest.mark.parametrize(
    ("row", "sides"),
    [
        ("2 >= x + y", (-inf, 2)),
        ("4 >= x + y + 1 >= 2", (1, 3)),
        ("-inf <= x + y <= 3", (-inf, 3)),
        ("r :x+y=>-1e+1", (-10, inf)),
        ("1st-row: x + y == 1", (1, 1)),
        ("empty: >= -1\n - 2 * y + x + 3 y < 1e30", (-inf, inf)),
    ],
)
def test_spellings_of_a_row(read, row, sides):
    rows = read("a.lp", lp(row)).rows
    assert (rows.matrix.dense().tolist(), rows.lower[0], rows.upper[0]) == ([[1, 1]], *sides)


def test_rows_that_share_a_name(read):
    rows = read("a.lp", lp("r: x + y <= 1\n r: x - y <= 1\n r#2: y - x <= 1")).rows
    assert rows.names == ("r", "r#3", "r#2")


def test_row_on_one_integer_admits_the_same_values(read):
    rng = np.random.default_rng(0)
    for _ in range(60):
        a = Fraction(int(rng.choice([-7, -3, -1, 1, 3, 7])), int(rng.choice([1, 10])))
        b = a * int(rng.integers(-9, 10)) + Fraction(int(rng.integers(-1, 2)), 10)
        relation = rng.choice(["<=", ">="])
        problem = read("a.lp", lp(f"{float(a)} x {relation} {float(b)}", "general\n x"))
        meant = [k for k in range(-50, 51) if (a * k <= b if relation == "<=" else a * k >= b)]
        assert (problem.lower[0], problem.upper[0], len(problem.rows)) == (meant[0], meant[-1], 0)


def test_row_on_one_continuous_variable_loses_no_value(read):
    problem = read("a.lp", lp("3 x = 1"))
    assert Fraction(problem.lower[0]) < Fraction(1, 3) < Fraction(problem.upper[0])
    assert np.nextafter(problem.lower[0], 1) == problem.upper[0]


@pytest.mark.parametrize(
    ("rows", "rest"),
    [
        ("x >= 3\n x <= 2", ""),
        ("y >= 2", "binary\n y"),
        ("2 y = 1", "binary\n y"),
        ("0 x >= 1", ""),
        ("x <= 2.99999999", "general\n x"),
        ("", " 2 <= z <= 3\nbinary\n z"),
    ],
)
def test_contradictions_and_close_calls_are_left_to_the_solver(read, rows, rest):
    assert len(read("a.lp", lp(rows, rest)).rows) == 1


@pytest.mark.parametrize("text", ["st\n y >= 2", "st\n 2 y = 1", "bounds\n 2 <= y <= 3"])
def test_contradiction_on_a_binary_variable_is_proven(read, text):
    problem = read("a.lp", f"min\n y\n{text}\nbinary\n y\nend")
    assert fixbound.solve(problem, threads=1).status == "infeasible"


def test_binary_variables_stay_in_the_unit_interval(read):
    for problem in (
        read("a.lp", LP.replace("Binaries", " -1 <= c <= 0\nBinaries")),
        read("a.mps", MPS.replace(" BV bnd c", " BV bnd c\n LO bnd c -1\n UP bnd c 0")),
    ):
        assert (problem.lower[2], problem.upper[2]) == (0, 0)


WORDS = "end End bin gen st free inf max Bounds Binaries semi sos subject name OBJSENSE RHS ENDATA"


@pytest.mark.parametrize("name", [*WORDS.split(), "#1", "x[-1]", "x[0][1]", "e1"])
@pytest.mark.parametrize("old", "abc")
def test_no_name_is_reserved(read, name, old):
    for file, text in (("a.lp", LP.partition("\n")[2]), ("a.mps", MPS)):
        problem = read(file, re.sub(rf"\b{old}\b", name, text))
        SAMPLES["lp"].check(problem)
        assert name in problem.names


def test_star_opens_a_comment_only_where_no_data_fit(read):
    text = re.sub(r"\ba\b", "*a", MPS).replace("RHS", "*b obj 5\n * a remark\nRHS")
    SAMPLES["mps"].check(read("a.mps", text))


def test_one_line(read):
    problem = read("a.lp", "max x + 2 y + z st c: x + y <= 1 bounds z <= 3 binary x y end")
    assert (problem.names, problem.upper.tolist()) == (("x", "y", "z"), [1, 1, 3])


@pytest.mark.parametrize("sense", ["Minimize", "Maximize"])
@pytest.mark.parametrize("sign", [1, -1])
def test_objective_that_scip_moved_into_a_row(read, sense, sign):
    relation = ">=" if (sense == "Minimize") == (sign > 0) else "<="
    row = f"q: {sign} t {3 * sign:+} x + [ {-4 * sign} x * y ] {relation} {5 * sign}"
    text = lp(row, " t free", "2 t + y").replace("min", sense)
    problem = read("a.lp", text)
    assert (problem.names, len(problem.rows)) == (("y", "x"), 0)
    assert problem.evaluate({"x": 3, "y": 1}) == 2 * (5 - 9 + 12) + 1
    for wrong in (text.replace("2 t", "-2 t"), text.replace("t free", "t >= -9")):
        with pytest.raises(InputError, match="'q' is quadratic"):
            read("a.lp", wrong)


def test_mps_as_scip_writes_it(read):
    text = (
        "ROWS\n N o\n L q\nCOLUMNS\n x q 0 q 0\n y o 1\n t q -1 o 1\nBOUNDS\n BV b x\n BV b y\n"
        " FR b t\nQCMATRIX q\n x y 1.5\n y x 1.5\nENDATA"
    )
    assert read("a.mps", text).evaluate([1, 1]) == 4


def test_sense_in_pulps_comment(read):
    text = "*SENSE:Maximize\n" + MPS.replace("OBJSENSE\n MAX\n", "")
    SAMPLES["mps"].check(read("a.mps", text))
    assert "no effect" in read("a.mps", "*SENSE:Minimize\n" + MPS).notes[-1]


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.filterwarnings("ignore")
def test_files_from_pyomo(tmp_path, read, suffix):
    pyo = pytest.importorskip("pyomo.environ")
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], domain=pyo.Binary)
    model.cost = pyo.Objective(expr=10 - 3 * model.x[1] + 4 * model.x[1] * model.x[2])
    path = tmp_path / f"written{suffix}"
    model.write(str(path), io_options={"symbolic_solver_labels": True})
    text = path.read_text()
    if "x(1) x(2) 4" in text and "x(2) x(1) 4" in text:  # as Pyomo 6.8 writes QUADOBJ
        with pytest.raises(InputError, match="both orders; use QMATRIX"):
            read("a.mps", text)
        text = text.replace("QUADOBJ", "QMATRIX")
    problem = read(f"a{suffix}", text)
    assert (problem.names, len(problem.rows)) == (("x(1)", "x(2)"), 0)
    assert (problem.offset, problem.evaluate([1, 1])) == (10, 11)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.lp", lp("disc: [ x^2 + y^2 ] <= 1"), "'disc' is quadratic"),
        ("a.lp", lp("[ x^2 ] <= 1\n two: [ y^2 ] <= 1"), "line 5: .*'two' is quadratic"),
        ("a.lp", lp("if: y = 1 -> x <= 3"), "'if' is an indicator"),
        ("a.lp", lp("x <= 3 y\n - x + y >= 0"), "line 4: .*one number"),
        ("a.lp", lp("1 <= x + y >= 0"), "a range"),
        ("a.lp", lp(rest="SOS\n s: S1 :: x:1 y:2"), "line 8: .*'sos'"),
        ("a.lp", lp(objective="[ x^3 ] / 2"), "line 2: .*square"),
        ("a.lp", lp(objective="[ x^2 ]"), "line 2: .*/ 2"),
        ("a.lp", lp(objective="x * y"), "line 2"),
        ("a.lp", lp(objective="x + bin", rest="Generals\nx\nbin\ny"), "variable or a section"),
        ("a.lp", "\\ LP format - for model browsing\n" + lp("x-y <= 1"), "'x-y' is one name"),
        ("a.mps", MPS.replace("QUADOBJ", "QMATRIX"), "must be symmetric"),
        ("a.mps", MPS.replace(" b obj 0", " b cap 1"), "line 8: the row 'cap'"),
        ("a.mps", MPS.replace(" BV bnd c", " SC bnd c 4"), "'c' is semi-continuous"),
        ("a.qplib", "t\nLBQ\nminimize\n2\n3\n0\n0\n0\n1\n2 1 1 1\n", "'c2' is quadratic"),
        ("a.qplib", QPLIB.replace("1.79769313486232E+308", "0"), "infinity"),
    ],
)
def test_refusals(read, name, text, message):
    with pytest.raises(InputError, match=message):
        read(name, text)
