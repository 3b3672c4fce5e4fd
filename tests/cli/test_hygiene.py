"""The command leaves the user's files as it found them, and its exit status tells the truth."""

import errno
import io
import json
import os
import re
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import pytest

import fixbound
from fixbound import cli, generate

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files and signals")
COMMAND = [sys.executable, "-m", "fixbound"]


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_problem(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fixbound.write(generate.spar(12), "small.in")


@pytest.mark.parametrize("name", ["/dev/stdout", "log"])
def test_a_log_is_added_to(name):
    Path("log").write_text("earlier\n")
    with open("log", "a") as log:
        line = [*COMMAND, "solve", "small.in", "-q", "--output", name]
        subprocess.run(line, stdout=log, check=True)
    text = Path("log").read_text()
    assert text.index("earlier") < text.index("status: optimal") < text.index("\nx12 ")


@pytest.mark.parametrize("ending", [".journal", ".lock"])
@pytest.mark.parametrize("role", ["input", "--output", "--certificate"])
def test_the_checkpoints_companions_are_no_other_file(ending, role, capsys):
    name, before = f"run{ending}", Path("small.in").read_bytes()
    Path(name).write_bytes(before)
    files = [name, "--certificate", "proof"] if role == "input" else ["small.in", role, name]
    assert cli.main(["solve", *files, "--checkpoint", "run", "--format", "boxqp"]) == 2
    assert name in capsys.readouterr().err
    assert Path(name).read_bytes() == before


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_name_that_is_not_text(monkeypatch):
    os.rename("small.in", name := os.fsdecode(b"caf\xe9\x01.in"))
    monkeypatch.setattr(sys, "stderr", io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert cli.main(["solve", name, "--plot", "plot.svg"]) == 0
    assert ElementTree.parse("plot.svg").getroot().tag.endswith("svg")
    assert cli.main(["verify", name, name]) == 2


def test_labels_that_the_terminal_cannot_show(monkeypatch):
    Path("named.lp").write_text("Minimize\n - é\nBounds\n é <= 1\nEnd\n", "utf-8")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(output := io.BytesIO(), "ascii"))
    assert cli.main(["solve", "named.lp", "-q"]) == 0
    assert rb"\xe9" in output.getvalue()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
def test_a_full_standard_output_is_status_2():
    with open("/dev/full", "w") as full:
        line = [*COMMAND, "solve", "small.in", "--output", "x.sol"]
        assert subprocess.run(line, stdout=full, stderr=full).returncode == 2
    assert Path("x.sol").exists()


def test_a_lack_of_memory_is_not_an_invalid_proof(monkeypatch):
    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr(fixbound, "verify", exhausted)
    assert cli.main(["verify", "small.in", "proof.npz"]) == 2


@pytest.mark.parametrize("flag", ["--certificate", "--checkpoint"])
def test_a_file_that_the_disk_refuses_is_status_2(flag, monkeypatch, capsys):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    assert cli.main(["solve", "small.in", "--certificate", "older"]) == 0
    monkeypatch.setattr(os, "fsync", refuse)
    assert cli.main(["solve", "small.in", flag, "older" if "cert" in flag else "run"]) == 2
    out, err = capsys.readouterr()
    assert "could not be written" in out
    assert re.search("^fixbound: warning: .*No space", err, re.MULTILINE)
    assert set(os.listdir()) == {"small.in"} | (set() if "cert" in flag else {"older"})


@pytest.mark.parametrize("flags", [[], ["--certificate", "proof.npz"]])
def test_sigterm_gives_a_result_and_no_journal_is_ever_to_be_seen(flags, monkeypatch, capsys):
    def terminate(_):
        assert set(os.listdir()) == {"small.in", "hard.mc"} | (set(os.listdir()) & {"proof.npz"})
        assert signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL
        signal.raise_signal(signal.SIGTERM)

    fixbound.write(generate.g05(120), "hard.mc")
    monkeypatch.setattr(fixbound, "solve", partial(fixbound.solve, callback=terminate))
    assert cli.main(["solve", "hard.mc", "--json", *flags]) == 130
    assert json.loads(capsys.readouterr().out)["status"] == "interrupted"
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
    assert not flags or fixbound.verify("hard.mc", "proof.npz").valid
