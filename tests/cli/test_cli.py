import dataclasses
import io
import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import fixbound
from fixbound import cli, generate

#: min -x0^2 + x1^2 + x0 x1 - 1.5 x1 has its minimum -1.0625 at (1, 0.25) and its maximum 0 at 0.
SMALL = "2\n0 -1.5\n-2 1\n1 2\n"
COMMAND = [sys.executable, "-m", "fixbound"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds small.in, and gives its status and output."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.in").write_text(SMALL)

    def run(line):
        try:
            status = cli.main(line.split())
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def calls(monkeypatch):
    """Records the options with which the library is called."""
    solve, calls = fixbound.solve, []

    def spy(problem, **options):
        calls.append(options)
        return solve(problem, **options)

    monkeypatch.setattr(fixbound, "solve", spy)
    return calls


def test_the_result_goes_to_stdout_and_the_rest_to_stderr(run):
    status, out, err = run("solve small.in")
    assert status == 0
    assert " status: optimal\n" in out
    assert "    fun: -1.0625\n" in out
    assert "boxqp" in err
    assert "incumbent" in err
    assert run("solve small.in --quiet")[2] == ""


def test_json_holds_the_result_and_the_notes(run):
    answer = json.loads(run("solve small.in --json")[1])
    assert {field.name for field in dataclasses.fields(fixbound.Result)} - set(answer) == {
        "discrete"
    }
    assert (answer["status"], answer["success"]) == ("optimal", True)
    assert answer["x"] == pytest.approx([1, 0.25])
    assert answer["bound"] <= answer["fun"] == pytest.approx(-1.0625)
    assert "boxqp" in answer["notes"][0]
    assert json.loads(run("solve small.in --json --maximize")[1])["fun"] == 0


def test_json_is_strict():
    status, stats = fixbound.Status.TIME_LIMIT, {"mean": np.nan, "count": np.int64(3)}
    result = fixbound.Result(np.zeros(1), 0.0, -1.0, np.inf, status, "", 0, 0.0, stats)
    text = cli.solve.as_json(result, fixbound.Problem([[1]]))
    answer = json.loads(text, parse_constant=pytest.fail)
    assert (answer["gap"], answer["stats"]) == (None, {"mean": None, "count": 3})


def test_flags_reach_the_library(run, calls):
    run("solve small.in")
    run(
        "solve small.in -q --gap 0.1 --time-limit 9 --node-limit 8 --threads 1 --seed 0"
        " --method auto --engine lowrank --search depth --no-fixing"
    )
    assert calls[0] == {"verbose": True}
    limits = {"gap": 0.1, "node_limit": 8, "threads": 1, "seed": 0}
    choices = {"method": "auto", "engine": "lowrank", "search": "depth", "fixing": False}
    assert 0 < calls[1].pop("time_limit") <= 9  # less the time that reading took
    assert calls[1] == {"verbose": False} | limits | choices


def test_standard_input(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SMALL.encode())))
    assert json.loads(run("solve - --json")[1])["fun"] == pytest.approx(-1.0625)


def test_solution_and_plot_are_saved(run, tmp_path):
    assert run("solve small.in --output x.sol --plot p.svg")[0] == 0
    assert "0.25" in (tmp_path / "x.sol").read_text()
    assert "<svg" in (tmp_path / "p.svg").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve absent.in", "absent.in"),
        ("solve small.in --format maxcut", "small.in"),
        ("solve small.in --max-variables 1", "--max-variables"),
        ("solve small.in --maximize --minimize", "not allowed"),
        ("solve small.in --output ./small.in", "would overwrite the input"),
        ("solve small.in --certificate small.in", "would overwrite the input"),
        ("solve small.in --checkpoint nowhere/c.npz", "its folder does not exist"),
        ("solve small.in --output small.in/x.sol", "cannot be written"),
        ("solve small.in --output .", "names a folder"),
        (f"solve small.in --output {'x' * 300}.sol", "cannot be written"),
        ("solve small.in --certificate a.npz --checkpoint a.npz", "the same file"),
        ("solve small.in --plot p.txt", "extension"),
        ("solve small.in --resume", "--resume needs --checkpoint"),
        ("solve small.in --checkpoint-every 5", "--checkpoint-every needs --checkpoint"),
        ("solve small.in --scheduler=", "needs an address"),
        ("convert small.in small.in", "would overwrite the input"),
        ("convert small.in small.mc", "maxcut"),
        ("generate spar 5 out.in --density 75", "between 0 and 1"),
        ("verify small.in absent.npz", "absent.npz"),
        ("", "COMMAND"),
    ],
    ids=lambda text: text[:50],
)
def test_bad_input_is_refused_before_any_work(line, message, run, calls, tmp_path):
    status, out, err = run(line)
    assert (status, out, calls) == (2, "", [])
    assert message in err
    assert os.listdir(tmp_path) == ["small.in"]
    assert (tmp_path / "small.in").read_text() == SMALL


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_a_link_to_the_input_is_not_written_to(link, run):
    link("small.in", "link.sol")
    assert "would overwrite the input" in run("solve small.in --output link.sol")[2]


def test_a_bad_option_is_bad_input(run):
    status, _, err = run("solve small.in --gap -1")
    assert status == 2
    assert "gap" in err


@pytest.mark.parametrize(
    ("line", "meant"),
    [
        ("solve small.in --time-limt=3", "--time-limit"),
        ("solve --timeout 3 small.in", "--time-limit"),
        ("solve small.in --mip-gap 0", "--gap"),
        ("solve small.in --maximise", "--maximize"),
        ("verify small.in proof.npz --exakt", "--exact"),
        ("solve small.in --meaning qbo", "qubo"),
        ("solv small.in", "solve"),
        ("solve small.in --zzz", None),
        ("solve small.in --lb 0", None),
    ],
)
def test_the_nearest_word_is_suggested(run, line, meant):
    status, _, err = run(line)
    assert status == 2
    assert err.partition("; did you mean ")[2] == (f"{meant}?\n" if meant else "")


def test_a_missing_extra_is_named(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "fixbound.plot", None)
    assert "fixbound[plot]" in run("solve small.in --plot p.png")[2]


def test_one_failed_output_loses_no_other(run, monkeypatch, tmp_path):
    def full(result, path):
        raise OSError("no space left")

    monkeypatch.setattr(cli.solve, "write_solution", full)
    status, out, err = run("solve small.in --output x.sol --plot p.svg")
    assert status == 2
    assert "-1.0625" in out
    assert "x.sol was not saved" in err
    assert (tmp_path / "p.svg").exists()


@pytest.mark.parametrize(
    ("family", "file"),
    [("spar", "a.in"), ("interior", "a.in"), ("be", "a.sparse"), ("g05", "a.mc")],
)
def test_generate_then_convert(family, file, run):
    assert run(f"generate {family} 9 {file} --density 0.75 --seed 4")[0] == 0
    assert run(f"convert {file} copy --to npz")[0] == 0
    expected, copy = getattr(generate, family)(9, 0.75, 4), fixbound.read("copy")
    assert copy.maximize == expected.maximize
    for x in np.random.default_rng(0).integers(2, size=(20, 9)):
        assert copy.evaluate(x) == expected.evaluate(x)


@pytest.mark.parametrize("flag", ["", "--exact"])
def test_verify_tells_a_valid_proof_from_an_invalid_one(flag, run, tmp_path):
    run("solve small.in --certificate proof.npz")
    status, out, _ = run(f"verify small.in proof.npz {flag}")
    assert status == 0
    lower, upper = json.loads(out[out.index("[") : out.index("]") + 1])
    assert -1.063 < lower <= -1.0625 <= upper < -1.062
    (tmp_path / "other.in").write_text(SMALL.replace("-2", "-20"))
    status, out, _ = run(f"verify other.in proof.npz {flag}")
    assert status == 1
    assert out.startswith("invalid")


def test_a_stopped_search_resumes(run):
    run("generate g05 60 graph.mc")
    line = "solve graph.mc --json --threads 1 --checkpoint saved.npz --checkpoint-every 60"
    assert json.loads(run(f"{line} --time-limit 0.001")[1])["status"] == "time_limit"
    assert run(line)[0] == 2
    assert json.loads(run(f"{line} --resume")[1])["status"] == "optimal"


def test_a_scheduler_becomes_the_executor(run, calls):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as cluster:
        status, out, _ = run(f"solve small.in --json --scheduler {cluster.scheduler_address}")
    assert (status, json.loads(out)["status"]) == (0, "optimal")
    assert calls[0]["executor"].status == "closed"


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_ctrl_c_prints_the_result_and_exits_130(run, tmp_path):
    run("generate g05 200 hard.mc")
    process = subprocess.Popen(
        [*COMMAND, "solve", "hard.mc", "--json", "--time-limit", "30", "--output", "x.sol"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
    next(line for line in process.stderr if "%" in line)
    process.send_signal(signal.SIGINT)
    answer = json.loads(process.communicate()[0])
    assert (process.returncode, answer["status"]) == (130, "interrupted")
    assert answer["bound"] >= answer["fun"] == fixbound.read("hard.mc").evaluate(answer["x"])
    assert (tmp_path / "x.sol").exists()


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes")
def test_a_closed_pipe_is_quiet_and_the_solution_is_still_saved(run, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    line = [*COMMAND, "solve", "small.in", "-q", "--output", "x.sol"]
    process = subprocess.run(line, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (process.returncode, process.stderr) == (141, b"")
    assert (tmp_path / "x.sol").exists()


def test_a_result_without_a_point_is_reported_everywhere(run, tmp_path):
    model = "Minimize\n x + y\nSubject To\n 2 x + 2 y = 1\nBinaries\n x y\nEnd\n"
    (tmp_path / "odd.lp").write_text(model)
    status, out, _ = run("solve odd.lp --json --output x.sol --plot p.svg --certificate proof")
    assert "infeasible" in (tmp_path / "x.sol").read_text()
    assert run("verify odd.lp proof -q") == (0, "valid: the problem is infeasible\n", "")
    answer = json.loads(out, parse_constant=pytest.fail)
    assert (status, answer["status"], answer["x"], answer["fun"]) == (0, "infeasible", None, None)
    assert "infeasible, no point" in (tmp_path / "p.svg").read_text()
