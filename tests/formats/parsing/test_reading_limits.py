"""Size and time, by every route in."""

import bz2
import gzip
import io
import itertools
import lzma
import tracemalloc
import zipfile

import numpy as np
import pytest
import scipy.sparse
from format_samples import SAMPLES

import fixbound
from fixbound import InputError, Problem
from fixbound.cli import main
from fixbound.formats.parsing import entries, limits


def peak(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def archive(members, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method, compresslevel=1) as packed:
        for name, array in members.items():
            with packed.open(f"{name}.npy", "w") as member:
                np.save(member, array)
    return file.getvalue()


@pytest.fixture
def small_limits(monkeypatch):
    """The limits of ten variables, scaled down."""
    monkeypatch.setattr(limits, "SPARE_ENTRIES", 1 << 12)
    monkeypatch.setattr(limits, "LONGEST_LINE", 1 << 18)
    monkeypatch.setattr(limits, "SPARE_OBJECTS", 1 << 9)


EXCESSES = {
    "bzip2 member": ("a.npz", archive({"Q": np.eye(2)}, zipfile.ZIP_BZIP2), "stored or deflated"),
    "many arrays": ("a.npz", archive(dict.fromkeys("abcdefghijk", np.zeros(4000))), "bytes"),
    "many members": ("a.npz", archive(dict.fromkeys(range(200), 0)), "too many files"),
    "long version": ("a.npz", archive({"fixbound_problem": np.ones(4000), "Q": [[1]]}), "scalars"),
    "long header": ("a.npy", b"\x93NUMPY\2\0\0\0\0\x20" + b" " * 10**6, "not in NumPy's"),
    "comments": ("a.mc", b"#\n" * 10**5, "lines"),
    "fields": ("a.in", b"2\n" + b"11 " * 50_000, "values"),
    "entries": ("a.mc", b"2 5000\n", "entries"),
    "repeats": ("a.coo", b"0 1 1\n" * 8300, "entries"),
    "terms": ("a.lp", b"min\n" + b"+1" * 10**5, "terms"),
    "rows": ("a.lp", b"min\nst\n" + b">= 0\n" * 5000, "rows"),
    "claimed rows": ("a.qplib", b"t\nLBL\nminimize\n2\n1e12\n", "rows"),
    "vertices": ("a.edges", b"".join(b"a b%d\n" % k for k in range(99)), "11 variables"),
    "elements": ("a.graphml", b"<g>" + b"<a/>" * 50_000, "elements"),
    "tokens": ("a.gml", b"graph [" + b"a 1" * 5000, "elements"),
    "lists": ("a.json", b'{"a": [' + b"[]," * 5000, "elements"),
}


@pytest.mark.parametrize("case", EXCESSES)
@pytest.mark.usefixtures("small_limits")
def test_excess_is_refused_briefly(read, case):
    name, content, message = EXCESSES[case]
    with pytest.raises(InputError, match=message) as error:
        read(name, gzip.compress(content, 1), max_variables=10)
    assert len(str(error.value)) < 400


class Endless:
    def __init__(self, start, filler):
        self.blocks = itertools.chain([start], itertools.repeat(filler * 10_000))
        self.count = 0

    def read(self, _size):
        self.count += 1
        return next(self.blocks)


def test_stream_is_fetched_only_as_far_as_it_is_needed():
    stream = Endless(b"900000\n", b"1 1\n")
    with pytest.raises(InputError, match="900,000 variables"):
        fixbound.read(stream)
    assert stream.count < 5


@pytest.mark.parametrize("start", [b"\n", b"PK\x03\x04"])
def test_endless_stream_meets_either_limit(start):
    with pytest.raises(InputError, match="--max-variables"):
        fixbound.read(Endless(start, b"\n"), max_variables=10)
    with pytest.raises(InputError, match="time limit"):
        fixbound.read(Endless(start, b"\n"), time_limit=0)


def test_time_limit_of_the_command_covers_reading(tmp_path, capsys):
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"\n" * 2_000_000, 1))
    assert main(["solve", str(tmp_path / "a.gz"), "--time-limit", "1e-9"]) == 2
    assert "time limit" in capsys.readouterr().err


def test_small_file_is_read_in_no_time_at_all(read):
    SAMPLES["lp"].check(read("a.lp", SAMPLES["lp"].text, time_limit=0))


@pytest.mark.parametrize(("suffix", "module"), [(".gz", gzip), (".bz2", bz2), (".xz", lzma)])
def test_compressions(tmp_path, read, suffix, module):
    sample = SAMPLES["lp"]
    text = sample.text.encode()
    packed = module.compress(text[:30]) + module.compress(text[30:])
    problem = read(f"a.lp{suffix}", packed)
    sample.check(problem)
    for damaged in (packed[:-7], packed[:24] + bytes(9) + packed[33:]):
        with pytest.raises(InputError, match="damaged or truncated"):
            read(f"a.lp{suffix}", damaged)
    path = tmp_path / f"b.npz{suffix}"
    fixbound.write(problem, path)
    assert module.decompress(path.read_bytes()).startswith(b"PK")
    sample.check(fixbound.read(path))


N = 21_000  # too many for a dense matrix
FEW_ENTRIES = {
    "a.mc": f"{N} 1\n1 {N} -2\n",
    "a.sparse": f"{N} 1\n1 {N} 2\n",
    "a.col": f"p edge {N} 1\ne 1 {N} -2\n",
    "a.qubo": f"p qubo 0 {N} 0 1\n0 {N - 1} 4\n",
    "a.coo": "".join(f"{k} {k} 0\n" for k in range(N)) + f"0 {N - 1} 4\n",
    "a.mtx": f"%%MatrixMarket matrix coordinate real general\n{N} {N} 1\n1 {N} 4\n",
    "a.qplib": f"t\nQBN\nminimize\n{N}\n1\n{N} 1 8\n0\n0\n0\n1e30\n" + "0\n" * 6,
}


@pytest.mark.parametrize("name", FEW_ENTRIES)
def test_sparse_file_stays_sparse(read, name):
    def check():
        problem = read(name, FEW_ENTRIES[name], **({"meaning": "qubo"} if "mtx" in name else {}))
        assert (problem.n, problem.is_sparse, problem.entries.values.tolist()) == (N, True, [4, 4])

    assert peak(check) < 600 * N


@pytest.mark.parametrize("suffix", [".mc", ".sparse", ".lp", ".npz"])
def test_sparse_problem_is_written_sparse(tmp_path, suffix):
    W = scipy.sparse.eye_array(2000, k=7)
    problem, path = (
        (Problem.maxcut if suffix == ".mc" else Problem.qubo)(W),
        tmp_path / f"a{suffix}",
    )
    assert peak(lambda: fixbound.write(problem, path)) < 2_000_000
    again = fixbound.read(path)
    assert again.is_sparse
    assert (again.entries.scipy() != problem.entries.scipy()).nnz == 0


def test_batches_read_as_single_lines_do(read, monkeypatch):
    rng = np.random.default_rng(0)
    values = rng.choice(["1", "-2.5", "+3.", "1e-3", "0.1", "7E+120", "2D+1", "4 # four"], 200)
    lines = [f"{k // 20 + 1}\t{k % 20 + 11} {value}" for k, value in enumerate(values)]
    text = "30 200\n" + "\n".join(lines)
    slow = read("a.sparse", text)
    monkeypatch.setattr(entries, "BATCH", 2)
    assert np.array_equal(read("a.sparse", text).Q, slow.Q)
    with pytest.raises(InputError, match=r"line 202: .*outside"):
        read("a.sparse", text.replace("200", "201", 1) + "\n1 31 1")


def test_degrees_round_as_those_of_a_dense_matrix(tmp_path):
    problem = Problem.maxcut(np.triu(np.random.default_rng(0).normal(size=(120, 120)), 1))
    fixbound.write(problem, tmp_path / "a.mc")
    assert np.array_equal(fixbound.read(tmp_path / "a.mc").c, (-problem.Q / 2).sum(axis=1))
