"""The benchmark runner: it finds instances, checks points exactly, and sees wrong answers."""

import math
from dataclasses import replace
from fractions import Fraction

import exact
import numpy as np
import pytest
import run
from data import Data, Entries, with_noise
from instances import Instance, choose, listed
from judge import verdict
from summary import shifted_mean

import fixbound
from fixbound import generate


def test_the_list_has_no_repeats_and_no_contradictions():
    rows, values = listed(), {}
    assert len({(row["name"], row["suite"]) for row in rows}) == len(rows)
    for row in rows:
        assert row["sense"] in ("min", "max")
        assert row["source"]
        assert values.setdefault(row["name"], row["value"]) == row["value"]


def test_files_are_found_by_name_at_any_depth_and_missing_ones_are_named(tmp_path, capsys):
    (tmp_path / "deep").mkdir()
    for name in ("deep/G11.mc.gz", "G12"):
        (tmp_path / name).touch()
    found = choose(tmp_path, "grids")
    assert [(i.name, i.value, i.maximize) for i in found] == [
        ("G11.mc", 564, True),
        ("G12.mc", 556, True),
    ]
    assert "G32.mc is not under" in capsys.readouterr().err


def test_the_value_is_exact_where_floating_point_is_not():
    data = Data.of(fixbound.Problem([[0, 0.25], [0.25, 0]], [2.0**60, 1], offset=0.5))
    assert exact.value(data, np.ones(2)) == 2**60 + Fraction(7, 4)


@pytest.mark.parametrize(
    ("row", "side", "violated"),
    [([0.1, 0.2], 0.3, ""), ([0.1, 0.2], 0.30001, "row 0"), ([1e12, 1], 1e12, "row 0")],
)
def test_rows_of_integers_hold_exactly_and_others_to_a_tolerance(row, side, violated):
    A, sides = Entries(np.zeros(2, int), np.arange(2), np.array(row)), np.array([side])
    data = replace(Data.of(fixbound.Problem.qubo(np.eye(2))), A=A, least=sides, most=sides)
    assert exact.infeasibility(data, np.ones(2)) == violated
    assert exact.infeasibility(data, np.array([1, 0.5])) == "variable 1"


def test_noise_keeps_the_pattern_and_a_cut_stays_a_cut():
    problem = generate.g05(12)
    noisy, x = with_noise(problem, 0.1), np.arange(12) % 2
    assert ((noisy.Q != problem.Q) == (problem.Q != 0)).all()
    assert noisy.evaluate(x) == pytest.approx(noisy.evaluate(1 - x))


@pytest.mark.parametrize(
    ("status", "fun", "bound", "opening"),
    [
        ("optimal", 1e15, 1e15, "ok"),
        ("optimal", 1e15 + 1, 1e15, "WRONG"),
        ("time_limit", 1e15 + 1, 0, "short by 1"),
        ("time_limit", 1e15 + 1, 1e15 + 1, "WRONG"),
        ("time_limit", math.inf, 0, "no point"),
        ("infeasible", math.inf, math.inf, "WRONG"),
        ("optimal", 9, 9, "better than"),
    ],
)
def test_answers_are_judged_by_the_list_and_by_rivals(status, fun, bound, opening):
    row = {"status": status, "fun": fun, "bound": bound, "fault": "", "asked_gap": 0}
    row |= {"maximize": False, "has_tolerance": False}
    assert verdict(Instance("", "", "", value=1e15), row, []).startswith(opening)
    unlisted = verdict(Instance("", "", ""), row, [{"fun": 1e15, "checked": True}])
    assert unlisted.startswith("WRONG") == (opening == "WRONG")


def test_the_shifted_mean():
    assert shifted_mean([{"cpu": 0}, {"cpu": 8}], "cpu") == pytest.approx(2)


def test_a_file_that_is_not_the_listed_one_fails_the_run(tmp_path, monkeypatch, capsys):
    fixbound.write(generate.g05(12), tmp_path / "g05_60.0", format="maxcut")
    monkeypatch.setattr("sys.argv", ["run.py", str(tmp_path), "g05_60.0", "--certify"])
    assert run.main() == 1
    assert "WRONG: the bound passes 536" in capsys.readouterr().out
