import gzip
import io
import tracemalloc
import zipfile

import numpy as np
import pytest
from format_samples import LP, MPS, SAMPLES

import fixbound
from fixbound import InputError

QUBO = {"meaning": "qubo"}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a", "", "empty"),
        ("a", "Dear all,\nhello\n", "--format"),
        ("a", b"\x89PNG\r\n\x1a\n\0\0\0", "not a text file"),
        ("a.gz", gzip.compress(b"2\n1 1\n1 0\n0 1\n")[:-9], "damaged or truncated"),
        ("a.in", "2\n1 1\n1 0\n0\n", "line 4: .*5 of the 6 numbers"),
        ("a.in", "2\n1 1\n1 0\n0 1\n7\n", "line 5: there is more data"),
        ("a.in", "2\n1 1\n1 O\n0 1\n", "line 3: 'O' is not"),
        ("a.in", "1\nnan\n1\n", "line 2: 'nan'"),
        ("a.in", "1\n1e999\n1\n", "line 2: '1e999' is too large"),
        ("a.in", "1\n1+2j\n1\n", "line 2"),
        ("a.in", "-1\n", "line 1: .*whole number"),
        ("a.mc", "3 2\n1 2 1\n", "line 2: .*1 of the 2 entries that line 1"),
        ("a.mc", "3 1\n1 2 1\n2 3 1\n", "line 3: .*count wrong"),
        ("a.mc", "3 2\n1 3 1\n1 2\n", "line 3: expected 'i j value'"),
        ("a.mc", "3 1\n1 4 1\n", "line 2: .*outside 1 to 3"),
        ("a.mc", "3 2\n1 3 1\n0 1 1\n", "line 3: .*outside 1 to 3"),
        ("a.mc", "3 1\n1.5 2 1\n", "line 2: an index"),
        ("a.mc", "3 2\n1 2 1\n2 1 1\n", r"line 3: both \(2, 1\) and, on line 2, \(1, 2\)"),
        ("a.mc", "3 1\n1 2 1,234\n", "line 2: .*thousands"),
        ("a.mc", "3 2\n1;2;1,5\n1;3;1.234\n", "line 3: .*mixed"),
        ("a.mc", "3,1\n1,2,1,5\n", "line 2: expected"),
        ("a.txt", SAMPLES["orlib"].text, "2 problems.*--index"),
        ("a.qubo", "p qubo 0 2 0 1\n1 2 1\n", "line 2: .*outside 0 to 1"),
        ("a.coo", "O 1 2\n1 2 3\n", "line 1: an index"),
        ("a.coo", "# vartype=INTEGER\n1 2 3\n", "line 1: vartype"),
        ("a.lp", LP.replace("End", "Semi-continuous\n b\nEnd"), "'b' is semi-continuous"),
        ("a.lp", LP.replace("b <= 4", "b <= -4"), "'b'.*no feasible value"),
        ("a.lp", LP.replace("b <= 4", "b <= 4,5"), "line 8"),
        ("a.lp", LP.replace("+ 7", "+ 7,5"), "line 4"),
        ("a.lp", LP.replace("Bounds", "Bonds"), "line [67]"),
        ("a.lp", LP.replace("End\n", ""), "line 10: .*`end`"),
        ("a.lp", LP.replace(" c", " ç").encode("cp1252"), "line 3: .*UTF-8"),
        ("a.lp", "min\n 3d+2 y\nbounds\n d <= 1\n y <= 1\nend", "line 2: d may be an exponent"),
        ("a.mps", MPS.replace(" MAX", " MXA"), "line 3: the sense"),
        ("a.mps", MPS.replace(" b obj 0", " b obj 2\n b obj 1"), "duplicate"),
        ("a.mps", MPS.replace("a b -4", "a b -4\n b a -4"), "line 20: .*both orders"),
        ("a.mps", MPS.replace("a a 3", "a a x"), "line 18: 'x'"),
        ("a.mps", MPS.replace("ENDATA", "SOS\n S1 SOS s 1\nENDATA"), "line 21: SOS"),
        ("a.mps", MPS.replace("ENDATA", ""), "truncated"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_cause_and_place_are_named(read, name, text, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(name, text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2\n3\n", "line 2: the row has 1 cells"),
        ("1,2,3\n4,5,6\n", "not square"),
        ("1,2,3\n4,,6\n7,8,9\n", "line 2: an empty cell"),
        ("1,2x,3\n4,5,6\n7,8,9\n", "line 1"),
        ("1,n/a,3\n4,5,6\n7,8,9\n", "line 1: 'n/a'"),
        ("1,2x\n4,5\n", "line 1"),
        ("1,2\nx,4\n", "line 2: 'x'"),
        (",a,b\na,1,2\nc,3,4\n", "line 3: the row label 'c'"),
        (",a,b,c\na,1,n/a,3\nb,4,5,6\nc,7,8,9\n", "line 2: 'n/a'"),
        (",a,b\na,1,2\nb,3,4\nTotal,4,6\n", "3 rows of 2 numbers"),
        ('"a\nb",1\n', "line 1: a quotation mark"),
        ("0,1\n2,0\n", "row 1, column 2 differs"),
    ],
)
def test_bad_tables(read, text, message):
    with pytest.raises(InputError, match=message):
        read("a.csv", text, meaning="maxcut")


@pytest.mark.parametrize(
    ("matrix", "message"),
    [([[1j]], "complex"), ([[None]], "object"), ([1, 2], "square"), ([[np.nan]], "row 1, col")],
)
def test_bad_arrays(tmp_path, matrix, message):
    np.save(tmp_path / "a.npy", matrix)
    with pytest.raises(InputError, match=message):
        fixbound.read(tmp_path / "a.npy", **QUBO)


@pytest.mark.parametrize(
    "option",
    [{"format": "xls"}, {"index": 1}, {"convention": "cutest"}, QUBO, {"maximize": "no"}],
)
def test_options_are_never_ignored(read, option):
    with pytest.raises(InputError, match=next(iter(option))):
        read("a.lp", LP, **option)


def test_missing_file_and_folder(tmp_path):
    for path in (tmp_path / "absent.in", tmp_path):
        with pytest.raises(InputError, match="cannot be read"):
            fixbound.read(path)


@pytest.mark.parametrize("format", SAMPLES)
def test_limit_is_exact_and_adjustable(read, format):
    sample = SAMPLES[format]
    sample.check(read(sample.name, sample.text, max_variables=3, **sample.options))
    with pytest.raises(InputError, match="--max-variables"):
        read(sample.name, sample.text, max_variables=2, **sample.options)


def array_header():
    file = io.BytesIO()
    claim = {"descr": "<f8", "fortran_order": False, "shape": (900000, 900000)}
    np.lib.format.write_array_header_1_0(file, claim)
    return file.getvalue()


def archive_header():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("Q.npy", array_header())
    return file.getvalue()


CLAIMS = {
    "a.in": b"900000\n",
    "graph": b"9000000 1\n1 2 1\n",
    "a.txt": b"1\n9000000 1\n1 2 1\n",
    "a.qubo": b"p qubo 0 9000000 0 0\n",
    "a.qplib": b"big\nQBN\nminimize\n9000000\n",
    "a.mtx": b"%%MatrixMarket matrix array real general\n900000 900000\n",
    "a.npy": array_header(),
    "a.npz": archive_header(),
}


@pytest.mark.parametrize("name", CLAIMS)
def test_huge_claim_is_refused_before_allocating_or_unpacking(read, name):
    filler = b"" if name == "a.npz" else b"1 1 1\n" * 1_000_000
    packed = gzip.compress(CLAIMS[name] + filler, 1)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"(900|9,000),000 variables"):
            read(name + ".gz", packed)
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("filler", "message"), [(b"1", "longer than"), (b" " * 999 + b"\n", "more data")]
)
def test_endless_compressed_input_is_refused(read, filler, message):
    packed = gzip.compress(filler * (2**20 // len(filler)), 1) * 40
    with pytest.raises(InputError, match=message):
        read("a.in.gz", packed, max_variables=5000 if filler == b"1" else 10)


@pytest.mark.parametrize(
    ("wrong", "right"),
    [("grahpml", "graphml"), ("gset", "maxcut"), (".qs", "biqmac"), ("LP", "lp")],
)
def test_nearest_format_is_suggested(read, wrong, right):
    with pytest.raises(InputError, match=f"did you mean {right}"):
        read("a.lp", LP, format=wrong)
