"""The journal, the container, and files that are damaged."""

import errno
import subprocess
import sys
import tracemalloc
import zipfile

import numpy as np
import pytest
from proofs import at, dual, ints, load, problem_of, save

from fixbound import InputError, verify
from fixbound.checker.decoding import decode
from fixbound.proof.encoding import encode
from fixbound.proof.journal import Journal
from fixbound.proof.layout import LENGTH
from fixbound.proof.steps import Bound, Branch, Close, Enumerate, Preamble
from fixbound.proof.writer import write_certificate

C = 1 - np.eye(3)
PROBLEM = problem_of(C, True)
PREAMBLE = Preamble(C, 0, ints())
CLAIMS = {"x": np.array([1.0, -1.0]), "fun": -2.0, "bound": -2.0}
RECORDS = [at([], Bound(dual([0, 0, 0], cuts=[(0, 2, 4)], lam=[2])), Close())]


@pytest.fixture
def proof(tmp_path):
    return save(tmp_path / "proof.npz", PREAMBLE, RECORDS, **CLAIMS)


def rewritten(path, pack=np.savez, **changes):
    with np.load(path) as stored:
        members = dict(stored) | changes
    pack(path, **{name: value for name, value in members.items() if value is not None})
    return path


def test_numpy_opens_a_certificate_and_can_save_it_again(proof):
    with np.load(proof, allow_pickle=False) as stored:
        assert (stored["version"], stored["fun"], stored["bound"]) == (2, -2, -2)
        assert stored["records"].tobytes() == encode(RECORDS[0])
    verdict = verify(PROBLEM, rewritten(proof))
    assert (verdict.valid, verdict.lower, verdict.upper) == (True, -2, -2)


@pytest.mark.parametrize("largest", [255, 256, 65535, 65536])
@pytest.mark.parametrize("lam", [0.5, 0.1, 1e300])
def test_a_dual_survives_encoding(largest, lam):
    cuts = [(0, 2, largest), (1, 3, 5, 7, 9)]
    original = dual([0.1, -2], cuts=cuts, lam=[lam, 0], nu=[3], W=[[1, 1e-60]])
    record = decode(encode(at([2, 0, 1], Bound(original), Branch(300, 7), part=4))[LENGTH.size :])
    assert (record.part, record.path, record.steps[1]) == (4, b"\2\0\1", Branch(300, 7))
    copy = record.steps[0].dual
    assert (copy.cuts == original.cuts[:, :5]).all()
    for name in ("lam", "d", "nu", "W"):
        assert getattr(copy, name).tolist() == getattr(original, name).ravel().tolist()


def test_a_resumed_journal_forgets_what_came_after_the_flush(tmp_path):
    journal = Journal.create(tmp_path / "journal")
    journal.write(encode(at([], Branch(1, 0))))
    length, crc = journal.flush(), journal.crc
    journal.write(encode(at([0], Bound(dual([0, 0])), Close())))
    journal.close()

    journal = Journal.resume(tmp_path / "journal", length, crc)
    assert journal.flush() == length
    for k in (0, 1):
        journal.write(encode(at([k], Enumerate(), Close())))
    write_certificate(tmp_path / "proof.npz", "dense", PREAMBLE.members(), journal, **CLAIMS)
    journal.close()
    assert verify(PROBLEM, tmp_path / "proof.npz").valid
    assert len(load(tmp_path / "proof.npz").records) == 3


def test_a_missing_or_short_journal_cannot_be_resumed(tmp_path):
    path = tmp_path / "journal"
    with pytest.raises(FileNotFoundError):
        Journal.resume(path, 0, 0)
    path.write_bytes(b"12345")
    with pytest.raises(ValueError, match="not the checkpoint's"):
        Journal.resume(path, 6, 0)
    assert path.read_bytes() == b"12345"


def test_a_full_disk_spares_the_search_and_the_old_certificate(proof, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = proof.read_bytes()
    journal = Journal.beside(proof)
    with monkeypatch.context() as patch:
        patch.setattr("os.write", full)
        journal.write(encode(RECORDS[0]))
        with pytest.raises(OSError, match="No space"):
            write_certificate(proof, "dense", PREAMBLE.members(), journal, **CLAIMS)
    journal.close()
    assert proof.read_bytes() == before


def test_writing_and_checking_stream_the_records(tmp_path):
    lam = np.random.default_rng(0).uniform(0.99, 1, 1024) / 512  # which no code can shorten
    record = at([], Bound(dual([0, 0, 0], cuts=[(0, 2, 4)] * 1024, lam=lam)))
    tracemalloc.start()
    path = save(tmp_path / "proof.npz", PREAMBLE, [record] * 400, **CLAIMS)
    valid = verify(PROBLEM, path, threads=2).valid
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert valid
    assert peak < path.stat().st_size / 3


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"version": 3}, "version 3"),
        ({"x": None}, "no x.npy"),
        ({"x": np.array([None, None])}, "header"),
        ({"x": np.ones((2, 1))}, "1 axes"),
        ({"records": np.frombuffer(encode(RECORDS[0])[:-1], np.uint8)}, "cut short"),
        ({"records": np.full(8, 255, np.uint8)}, "cut short"),
        ({"pack": np.savez_compressed}, "compressed"),
    ],
)
def test_unreadable_members(proof, changes, reason):
    with pytest.raises(InputError, match=reason):
        verify(PROBLEM, rewritten(proof, **changes))


def test_a_header_cannot_ask_for_memory(proof):
    rewritten(proof, matrix=None)
    with zipfile.ZipFile(proof, "a") as archive, archive.open("matrix.npy", "w") as member:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
        np.lib.format.write_array_header_1_0(member, header)
    with pytest.raises(InputError, match="does not match its size"):
        verify(PROBLEM, proof)


def test_a_path_that_is_no_file(tmp_path):
    for path in (tmp_path, tmp_path / "missing.npz", None):
        with pytest.raises(InputError):
            verify(PROBLEM, path)


def test_a_changed_byte_is_noticed_or_harmless(proof):
    whole = proof.read_bytes()
    rng = np.random.default_rng(0)
    for position in range(0, len(whole), 3):
        changed = bytearray(whole)
        changed[position] ^= rng.integers(1, 256)
        proof.write_bytes(changed)
        try:
            verdict = verify(PROBLEM, proof)
        except InputError:
            continue
        assert (verdict.lower, verdict.upper) == (-2, -2)


def test_the_checker_loads_no_solver_code():
    code = "import sys, fixbound.checker.verify; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    ours = {name.removeprefix("fixbound.") for name in loaded if name.startswith("fixbound.")}
    others = {name for name in ours if not name.startswith("checker")}
    assert others == {
        "errors",
        "proof",
        "proof.general",
        "proof.layout",
        "proof.listing",
        "proof.sparse",
        "proof.steps",
        "system",
        "system.arrays",
        "system.csr",
    }
