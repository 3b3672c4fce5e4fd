import io
import sys
import zipfile

import numpy as np
import pytest
from format_samples import MATRIX, SAMPLES, saved_workbook

from fixbound import InputError

pytest.importorskip("openpyxl")

QUBO = {"meaning": "qubo"}


def as_csv(rows):
    return "\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in rows)


def with_member(content, name, change):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w") as new:
        for member in old.namelist():
            data = old.read(member)
            new.writestr(member, change(data) if member.endswith(name) else data)
    return file.getvalue()


@pytest.mark.parametrize(("name", "save"), [("a.csv", as_csv), ("a.xlsx", saved_workbook)])
@pytest.mark.parametrize("lower", [False, True])
@pytest.mark.parametrize(
    ("labels", "strict"),
    [(None, 0), ("header", 0), ("abcdef", 0), ("abcdef", 1), ("012345", 0), ("012345", 1)],
)
def test_blank_triangle(read, name, save, lower, labels, strict):
    for n in (2, 3, 6):
        kept = np.triu(np.ones((n, n), bool), strict)
        kept = kept.T if lower else kept
        matrix = np.random.default_rng(n).integers(-9, 9, (n, n)) * kept
        rows = np.where(kept, matrix, None).tolist()
        if labels == "header":
            rows = [list("uvwxyz"[:n]), *rows]
        elif labels:
            rows = [[None, *labels[:n]], *([labels[i], *row] for i, row in enumerate(rows))]
        problem = read(name, save(rows), **QUBO)
        assert np.array_equal(problem.Q, matrix + matrix.T)
        assert "each pair counts once" in " ".join(problem.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3\n,4,5\n6,,7\n", "an empty cell"),
        ("1,2,3\n,,5\n,,7\n", "an empty cell"),
        ("a,b,c,d\n1\n2,3\n4,5,6\n", "line 2"),
        ("1,2\n#DIV/0!,4\n", "line 2: column 1 .*#DIV/0!"),
        ("1;#REF!\n3;4\n", "line 1: column 2 .*#REF!"),
    ],
)
def test_other_gaps_are_errors(read, text, message):
    with pytest.raises(InputError, match=message):
        read("a.csv", text, **QUBO)


def test_matrix_anywhere_on_its_sheet(read):
    rows = [[], [None, None, "Costs"], [], *([None, None, *row] for row in MATRIX.tolist())]
    SAMPLES["csv"].check(read("a", saved_workbook(rows), **QUBO))


def test_table_of_edges(read):
    rows = [["source", "target", "weight"], [1, 2, 1.5], [3, 2, -2], [1, 3, 100]]
    SAMPLES["maxcut"].check(read("a.xlsx", saved_workbook(rows)))


def test_sheet_is_chosen(read):
    assert read("a.xlsx", saved_workbook([], [["Read me"]], [[5]]), **QUBO).evaluate([1]) == 5
    content = saved_workbook([[4]], [[5]])
    with pytest.raises(InputError, match="--index"):
        read("a.xlsx", content, **QUBO)
    assert read("a.xlsx", content, index=2, **QUBO).evaluate([1]) == 5


def test_formula_counts_by_its_saved_value_only(read):
    content = saved_workbook([[1, 2], ["=1+1", 3]])
    with pytest.raises(InputError, match="line 2: column 1 holds a formula"):
        read("a.xlsx", content, **QUBO)
    saved = with_member(
        content, "sheet1.xml", lambda xml: xml.replace(b"1+1</f>", b"1+1</f><v>10</v>")
    )
    assert read("a.xlsx", saved, **QUBO).evaluate([1, 1]) == 16


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda xml: b'<!DOCTYPE w [<!ENTITY e "7">]>' + xml.replace(b">7<", b">&e;<"), "entities"),
        (lambda xml: xml.replace(b'r="1"', b'r="999999999"'), "--max-variables"),
        (lambda xml: xml.replace(b"<v>", b"<a/>" * 40_000 + b"<v>"), "--max-variables"),
        (lambda xml: xml[:-9], "damaged"),
    ],
)
def test_bad_sheets(read, change, message):
    content = with_member(saved_workbook([[7]]), "sheet1.xml", change)
    with pytest.raises(InputError, match=message):
        read("a.xlsx", content, max_variables=10, **QUBO)


@pytest.mark.parametrize(
    ("name", "extra"), [("a.xlsx", "openpyxl"), ("a.gml", "networkx"), ("a.bqm", "dimod")]
)
def test_missing_library_is_named(read, monkeypatch, name, extra):
    for module in [extra, *(module for module in sys.modules if module.startswith(f"{extra}."))]:
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf"pip install 'fixbound\[{extra}\]'"):
        read(name, "x")


def test_unsigned_matrix_market(read):
    text = "%%MatrixMarket matrix coordinate unsigned-integer general\n2 2 1\n1 2 7\n"
    assert read("a.mtx", text, **QUBO).evaluate([1, 1]) == 7
