"""Damaged input gives a problem or an InputError, and nothing else."""

import gzip
import io
import json
import os
import random
import re

import numpy as np
import pytest
import scipy.sparse
from format_samples import LP, MATRIX, MPS, SAMPLES, saved_dimod, saved_workbook

import fixbound

ROUNDS = int(os.environ.get("FIXBOUND_MANGLED_ROUNDS", "150"))
JUNK = [
    *b"0 -1 2 1e308 1e-320 1e999 nan inf 99999999999999999999 900000 1.5 1,5 x [ ] ^ *".split(),
    *(b"", b" ", b"\n", b"\t", b",", b";", b'"', b"#", b"\0", b"\xff", b"\xc2\xb2", b"9" * 5000),
]


def mangle(content, rng):
    for _ in range(rng.randint(1, 3)):
        pieces = re.split(rng.choice([rb"(\s+)", rb"(\n)", rb"(,)", rb"(?s)(.)"]), content)
        i, j = rng.randrange(len(pieces)), rng.randrange(len(pieces))
        match rng.randrange(6):
            case 0:
                del pieces[i:]
            case 1:
                del pieces[i]
            case 2:
                pieces.insert(i, pieces[j])
            case 3:
                pieces[i], pieces[j] = pieces[j], pieces[i]
            case 4:
                pieces[i] = rng.choice(JUNK)
            case 5:
                pieces[i] = rng.randbytes(len(pieces[i]))
        content = b"".join(pieces)
    return content


def saved(save, *arguments, **arrays):
    file = io.BytesIO()
    save(file, *arguments, **arrays)
    return file.getvalue()


QUBO = {"meaning": "qubo"}
ORIGINALS = [(key, sample.text.encode(), sample.options) for key, sample in SAMPLES.items()] + [
    ("boxqp", gzip.compress(SAMPLES["boxqp"].text.encode(), mtime=0), {}),
    ("maxcut", SAMPLES["maxcut"].text.encode("utf-16"), {}),
    ("edges", b"0 1 {'weight': 2}\n1 2 {}\n2 3 {}\n3 4 {}\n0 4 {}\n", {}),
    ("csv", b",a,b,c\na,3,-2.5,0\nb,,0,100\nc,,,-1\n", QUBO),
    (
        "lp",
        LP.replace("Bounds", " r: a + b >= 1\n 2 c <= 1\n -1 <= a - c <= 2\nBounds").encode(),
        {},
    ),
    (
        "mps",
        MPS.replace("COLUMNS", " G r\nCOLUMNS\n a r 2")
        .replace("BOUNDS", "RANGES\n r 1\nBOUNDS")
        .encode(),
        {},
    ),
    ("npy", saved(np.save, MATRIX), QUBO),
    ("npz", saved(np.savez_compressed, Q=MATRIX, names='["a", "b", "c"]'), {}),
    ("npz", saved(scipy.sparse.save_npz, scipy.sparse.csr_array(MATRIX)), QUBO),
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("format", "content", "options"), ORIGINALS, ids=[o[0] for o in ORIGINALS])
def test_mangled_input(format, content, options, capfd):
    check_mangled(format, content, options)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("format", ["graphml", "gml"])
def test_mangled_graphs(format):
    nx = pytest.importorskip("networkx")
    graph = nx.Graph([("a", "b", {"weight": 1.5}), ("b", "c", {"weight": -2.0})])
    check_mangled(format, "\n".join(getattr(nx, f"generate_{format}")(graph)).encode(), {})


def test_mangled_dimod_files():
    dimod = pytest.importorskip("dimod")
    model = dimod.BQM({"a": 1}, {"ab": 1.5, "bc": -2}, 3, "SPIN")
    constrained = dimod.CQM.from_bqm(model)
    constrained.add_constraint([("a", 1), ("c", 2)], "<=", 1, label="cap")
    for each in (model, dimod.QM.from_bqm(model), constrained):
        check_mangled("dimod", saved_dimod(each), {})
    check_mangled("dimod", json.dumps(model.to_serializable()).encode(), {})


def test_mangled_workbook():
    pytest.importorskip("openpyxl")
    check_mangled("xlsx", saved_workbook(MATRIX.tolist()), QUBO)


def check_mangled(format, content, options):
    rng = random.Random(format)
    errors = []
    for _ in range(ROUNDS):
        file = io.BytesIO(mangle(content, rng))
        try:
            problem = fixbound.read(
                file, format=rng.choice([format, None]), max_variables=100, **options
            )
        except fixbound.InputError as error:
            errors.append(str(error))
        else:
            assert np.isfinite(problem.evaluate(np.clip(1, problem.lower, problem.upper)))
    assert errors
    assert all(text.startswith("<stream>") and len(text) < 500 for text in errors)


@pytest.mark.parametrize("format", [key for key in SAMPLES if key not in ("coo", "edges", "qplib")])
def test_file_cut_at_any_line_is_refused(read, format):
    """COO and edge lists have no count to check, and the last line of a QPLIB file is optional."""
    sample = SAMPLES[format]
    lines = sample.text.splitlines()
    for kept in range(len(lines)):
        with pytest.raises(fixbound.InputError):
            read(sample.name, "\n".join(lines[:kept]), **sample.options)
