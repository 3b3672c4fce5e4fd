import csv
import json

import numpy as np
import pytest

import fixbound
from fixbound import cli
from fixbound.formats.solution_list import write_solutions


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line beside the cut of a ring of five, and gives its status and output."""
    monkeypatch.chdir(tmp_path)
    edges = "".join(f"{i + 1} {(i + 1) % 5 + 1} 1\n" for i in range(5))
    (tmp_path / "ring.mc").write_text(f"5 5\n{edges}")
    return lambda line: (cli.main(line.split()), *capsys.readouterr())


@pytest.mark.parametrize(
    ("flags", "fun", "bound", "status"),
    [
        ("--all", [4] * 10, 2, "optimal"),
        ("--best 11", [4] * 10 + [2], 2, "optimal"),
        ("--within inf", [4] * 10 + [2] * 20 + [0] * 2, None, "optimal"),
        ("--all --list-limit 3", [4] * 3, 4, "list_limit"),
    ],
)
def test_json_holds_the_list(run, flags, fun, bound, status):
    code, out, _ = run(f"solve ring.mc {flags} --json")
    answer = json.loads(out)
    assert (code, answer["fun"], answer["bound"], answer["status"]) == (0, fun, bound, status)
    assert answer["complete"] == (status == "optimal")
    assert list(map(fixbound.read("ring.mc").evaluate, answer["x"])) == fun


def test_every_kind_of_file_holds_the_same_list(run, tmp_path):
    for name in ("list.json", "list.csv", "list.txt"):
        assert "and 2 more" in run(f"solve ring.mc --best 12 --threads 1 -o {name}")[1]
    answer = json.loads((tmp_path / "list.json").read_text())
    table = np.column_stack([answer["fun"], answer["x"]])
    assert table.shape == (12, 6)
    assert np.array_equal(np.loadtxt("list.csv", delimiter=",", skiprows=1), table)
    assert np.array_equal(np.loadtxt("list.txt"), table)


def test_names_stay_text_and_an_empty_list_is_saved(tmp_path):
    names = ["=1+1", 'a,"b"\n']
    problem = fixbound.Problem(np.eye(2), binary=True, names=names, constraints=([1, 1], 3, 3))
    found = fixbound.solve_all(problem)
    for ending in ("csv", "json", "txt"):
        write_solutions(found, tmp_path / f"list.{ending}")
    with (tmp_path / "list.csv").open(newline="") as file:
        assert list(csv.reader(file)) == [["objective", "'=1+1", names[1]]]
    answer = json.loads((tmp_path / "list.json").read_text())
    assert (answer["status"], answer["x"], answer["names"]) == ("infeasible", [], names)
    assert all(line[0] == "#" for line in (tmp_path / "list.txt").read_text().splitlines())


def test_the_command_checks_a_list(run):
    assert run("solve ring.mc --all --certificate proof.npz")[0] == 0
    code, out, _ = run("verify ring.mc proof.npz")
    assert code == 0
    assert "10 distinct feasible points" in out
    assert "every optimum" in out


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--all --checkpoint run.ckpt", "--checkpoint cannot be used with --all"),
        ("--best 2 --gap 0.1", "--gap cannot be used with --best"),
        ("--list-limit 4", "--list-limit needs"),
        ("--best 0", "best must be"),
    ],
)
def test_flags_that_do_not_go_with_a_list_are_refused(run, flags, complaint):
    code, _, err = run(f"solve ring.mc {flags}")
    assert code == 2
    assert complaint in err
