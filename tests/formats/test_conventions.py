import io

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from format_samples import LP, MATRIX, MPS, QPLIB, SAMPLES

import fixbound


def notes(problem):
    return " ".join(problem.notes)


@pytest.mark.parametrize("format", ["lp", "mps", "qplib", "csv"])
def test_names_are_kept(read, format):
    sample = SAMPLES[format]
    assert read(sample.name, sample.text, **sample.options).names == ("a", "b", "c")


def test_names_with_commas_and_brackets(read):
    assert read("a.qplib", QPLIB.replace("1 a", "1 x[1,2]")).names[0] == "x[1,2]"
    assert read("a.mps", MPS.replace(" a ", " x[1,2] ").replace(" a ", " x[1,2] ")).n == 3


def test_lp_as_gurobi_writes_it(read):
    text = """Maximize
      2 x[0] - 100 y[1,2] + 7 Constant + [ 3 x[0] ^2 - 8 x[0] * x[1] + x[1] * y[1,2] ] / 2
    Subject To
    Bounds
     -1 <= x[0] <= 2
     x[1] <= 4
     Constant = 1
    Binaries
     y[1,2]
    End"""
    problem = read("a.lp", text, max_variables=3)
    assert problem.names == ("x[0]", "y[1,2]", "x[1]")
    assert (problem.offset, problem.evaluate([2, 1, 4])) == (7, -113)
    capped = read("a.lp", text.replace("Bounds", "cap[0]: x[0] + x[1] <= 1\nBounds"))
    assert capped.rows.names == ("cap[0]",)


def test_graph_or_qubo_is_said(read):
    assert "maxcut was assumed" in notes(read("a", "2 1\n1 2 3\n"))
    assert "biqmac was assumed, since line 3" in notes(read("a", "2 2\n1 2 3\n2 2 1\n"))
    assert read("a", "2 1\n1 2 3\n", format="biqmac").evaluate([1, 1]) == 6


def test_loops_are_ignored_and_repeated_edges_add(read):
    problem = read("a.mc", "2 3\n1 2 3\n2 2 9\n1 2 4\n")
    assert [problem.evaluate(x) for x in ([0, 1], [1, 0], [1, 1])] == [7, 7, 0]
    assert "Loops" in notes(problem)
    assert "added up, the first on line 4" in notes(problem)


def test_indices_from_zero(read):
    problem = read("a.mc", "3 3\n0 1 1.5\n2 1 -2\n0 2 100\n")
    SAMPLES["maxcut"].check(problem)
    assert "counted from 0" in notes(problem)


def test_unsymmetric_q_counts_as_written(read):
    problem = read("a.in", "2\n0 0\n0 4\n0 0\n")
    assert problem.evaluate([1, 1]) == 2
    assert "not symmetric (line 3)" in notes(problem)


@pytest.mark.parametrize("maximize", [True, False])
def test_sense_can_be_overridden(read, maximize):
    problem = read("a.lp", LP, maximize=maximize)
    assert problem.maximize == maximize
    assert problem.evaluate([0, 0, 1]) == -93


def test_coo_holds_the_indices_that_occur(read):
    problem = read("a.coo", "7 900000 2\n")
    assert problem.names == (7, 900000)
    assert "BINARY was assumed" in notes(problem)
    assert read("a.coo", "0 1 2\n", meaning="ising").evaluate([-1, 1]) == -2


def test_qplib_conventions(read):
    text = QPLIB.replace("2 1 -8", "1 2 -4").replace("3 2 1\n", "2 3 0.5\n").removesuffix("0\n")
    SAMPLES["qplib"].check(read("a.qplib", text, convention="cutest"))
    assert "--convention cutest" in notes(read("a.qplib", text))
    assert "cutest" not in notes(read("a.qplib", QPLIB))


@pytest.mark.parametrize("sense", ["OBJSENSE MAXIMIZE", "OBJSENSE\n    maximize", "OBJSENSE MAX"])
def test_mps_sense(read, sense):
    SAMPLES["mps"].check(read("a.mps", MPS.replace("OBJSENSE\n MAX", sense)))


def test_mps_quadratic_sections(read):
    SAMPLES["mps"].check(read("a.mps", MPS.replace("QUADOBJ", "QSECTION obj")))
    SAMPLES["mps"].check(read("a.mps", MPS.replace("QUADOBJ", "QMATRIX\n b a -4\n c b 0.5")))


def test_tiny_entries_survive(read):
    for problem in (
        read("a.lp", LP.replace("3 a ^", "1e-15 a ^")),
        read("a.mps", MPS.replace("a a 3", "a a 1e-15")),
    ):
        assert problem.Q.tolist() == [[1e-15, -4, 0], [-4, 0, 0.5], [0, 0.5, 0]]
        assert problem.c.tolist() == [2, 0, -100]


def test_integers_with_two_values(read):
    problem = read("a.lp", "min\n x\nbounds\n 1.5 <= x <= 3.5\ngeneral\n x\nend")
    assert (problem.lower[0], problem.upper[0], problem.binary[0]) == (2, 3, True)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("3,-2.5,0\n0,0,100\n0,0,-1\n", None),
        ("sep=;\n3;-2,5;0;;\n0;0;100;;\n;;;;\n0;0;-1;;\n", None),
        ("a,b,c\n3,-2.5,0\n0,0,100\n0,0,-1\n", "abc"),
        ("a,3,-2.5,0\nb,0,0,100\nc,0,0,-1\n", "abc"),
        ("item,a,b,c\nc,0,0,-1\na,3,-2.5,0\nb,0,0,100\n", "abc"),
        ('"a" "b" "c"\n"a" 3 -2.5 0\n"b" 0 0 100\n"c" 0 0 -1\n', "abc"),
        (",a,b,c\n0,3,-2.5,0\n1,0,0,100\n2,0,0,-1\n", "abc"),
        (",a,b,c\nr1,3,-2.5,0\nr2,0,0,100\nr3,0,0,-1\n", "abc"),
        (",A,B,C\na,3,-2.5,0\nb,0,0,100\nc,0,0,-1\n", "ABC"),
        ("0,1,2\n3,-2.5,0\n0,0,100\n0,0,-1\n", "012"),
        (",0,1,2\n0,3,-2.5,0\n1,0,0,100\n2,0,0,-1\n", "012"),
        ("id,7,8,9\n7,3,-2.5,0\n8,0,0,100\n9,0,0,-1\n", "789"),
        ('"x, y",b;,c d\n3,-2.5,0\n0,0,100\n0,0,-1\n'.replace("b;", '"b;"'), ["x, y", "b;", "c d"]),
        ("lot 1 2,b,c\n3,-2.5,0\n0,0,100\n0,0,-1\n", ["lot 1 2", "b", "c"]),
        ("#1,#2,#3\n3,-2.5,0\n0,0,100\n0,0,-1\n", None),
    ],
)
def test_tables(read, text, names):
    problem = read("a.csv", text, meaning="qubo")
    SAMPLES["csv"].check(problem)
    assert problem.names == (names and tuple(names))


@pytest.mark.parametrize(
    "save",
    [
        np.save,
        np.savez,
        np.savetxt,
        scipy.io.mmwrite,
        lambda file, matrix: np.save(file, np.asfortranarray(matrix, dtype=">f4")),
        lambda file, matrix: scipy.io.mmwrite(file, scipy.sparse.coo_array(matrix)),
        lambda file, matrix: scipy.sparse.save_npz(file, scipy.sparse.csr_array(matrix)),
        lambda file, matrix: scipy.sparse.save_npz(file, scipy.sparse.coo_array(matrix)),
    ],
)
@pytest.mark.parametrize("matrix", [MATRIX, (MATRIX + MATRIX.T) / 2])
def test_matrices_as_libraries_save_them(read, save, matrix):
    file = io.BytesIO()
    save(file, matrix)
    SAMPLES["csv"].check(read("a", file.getvalue(), meaning="qubo"))
    with pytest.raises(fixbound.InputError, match="--meaning"):
        read("a", file.getvalue())


@pytest.mark.parametrize(
    ("meaning", "point", "value"),
    [("qubo", [1, 1], 8), ("boxqp", [1, 1], 4), ("maxcut", [0, 1], 5), ("ising", [-1, 1], -4)],
)
def test_meanings(read, meaning, point, value):
    assert read("a.csv", "1,5\n0,2\n", meaning=meaning).evaluate(point) == value


def test_pattern_matrix(read):
    text = "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n"
    assert read("a.mtx", text, meaning="maxcut").evaluate([0, 1]) == 1


def test_archive_of_arguments(tmp_path):
    np.savez(tmp_path / "a.npz", Q=[[2, 0], [0, 0]], c=[0, 1], upper=3, names=["u", "v"])
    problem = fixbound.read(tmp_path / "a.npz")
    assert (problem.evaluate(problem.upper), problem.names) == (12, ("u", "v"))
