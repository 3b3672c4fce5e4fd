"""The printed result, the progress display and the plot."""

import dataclasses
import io
import re
import sys

import numpy as np
import pytest

from fixbound import InputError, Progress, Result, Status, plot
from fixbound.progress import display

RESULT = Result(
    np.array([1.0, -0.0, 0.25]),
    -12.0,
    -12.000000000000002,
    2e-5,
    Status.OPTIMAL,
    "Done.",
    1234,
    3.0,
)


def states(count, seconds):
    for k in range(1, count + 1):
        yield Progress(k, count - k, 7, -12.0, -12 - 1 / k, 1 / (12 * k), seconds * k / count)


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_result_prints_every_digit_of_its_bound():
    assert str(RESULT).split("\n") == [
        " status: optimal",
        "message: Done.",
        "    fun: -12",
        "  bound: -12.000000000000002",
        "    gap: 0.002%",
        "  nodes: 1,234",
        "seconds: 3.000",
        "      x: [1, 0, 0.25]",
    ]


def test_a_long_point_is_cut_short():
    last = str(dataclasses.replace(RESULT, x=np.ones(5000))).split("\n")[-1]
    assert last.endswith("1, ... 5000 in all]")
    assert len(last) <= 80


def test_the_sample_is_under_the_users_labels():
    labelled = dataclasses.replace(RESULT, names=("a", (0, 1), 5))
    assert labelled.sample == {"a": 1, (0, 1): 0, 5: 0.25}
    assert "{'a': 1, (0, 1): 0, 5: 0.25}" in repr(labelled)
    assert RESULT.sample == {0: 1, 1: 0, 2: 0.25}


@pytest.mark.parametrize(
    ("seconds", "lines"), [(0.5, [3]), (10, range(9, 14)), (3600, range(60, 90))]
)
def test_plain_lines_are_few_and_end_with_the_last_state(seconds, lines, capsys):
    with display() as show:
        for state in states(10_000, seconds):
            assert show(state) is None  # as a callback, it must not stop the search
    out, err = capsys.readouterr()
    rows = err.splitlines()
    assert not out
    assert len(rows) in lines
    assert {len(row) for row in rows} == {78}
    assert rows[0].split() == ["nodes", "open", "size", "incumbent", "bound", "gap", "time", "left"]
    assert rows[-1].split()[:6] == ["10,000", "0", "7", "-12", "-12.0001", "0.000833%"]


@pytest.mark.parametrize(
    ("seconds", "text"), [(None, "-"), (42.4, "42s"), (600, "10m"), (3e6, "35d"), (1e30, ">99y")]
)
def test_the_time_that_is_left_and_a_missing_point(seconds, text, capsys):
    with display() as show:
        show(Progress(9, 4, 7, np.inf, -12.0, np.inf, 1.0, seconds))
    assert capsys.readouterr().err.split()[-5:] == ["-", "-12", "-", "1.0s", text]


def test_a_terminal_is_redrawn_and_restored_after_an_error(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())

    def search():
        with display() as show:
            for state in states(10_000, 0.95):
                show(state)
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        search()
    text = terminal.getvalue()
    assert 9 <= len(set(re.findall(r"-12\.\d+", text))) <= 12
    assert "10,000" in text
    assert text.rindex("\x1b[?25h") > text.rindex("\x1b[?25l")  # the cursor is back
    assert sys.stderr is terminal


def test_a_full_log_does_not_end_the_search(monkeypatch):
    attempts = []

    class Full(io.StringIO):
        def write(self, text):
            attempts.append(text)
            raise OSError("no space left")

    monkeypatch.setattr(sys, "stderr", Full())
    with display() as show:
        show(next(states(1, 1)))
    assert len(attempts) == 2


def test_a_long_history_is_thinned_evenly_and_ends_at_the_result():
    history = plot.History()
    for state in states(10 * plot.MOST_STATES, 3):
        history(state)
    incumbent, bound = history.figure(RESULT).axes[0].lines
    assert plot.MOST_STATES / 4 < len(bound.get_xdata()) <= plot.MOST_STATES + 1
    assert np.diff(bound.get_xdata()).max() < 0.01
    assert (incumbent.get_ydata()[-1], bound.get_ydata()[-1]) == (RESULT.fun, RESULT.bound)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("gap", [0.0, np.inf])
def test_a_plot_of_a_single_state(gap, tmp_path):
    result = dataclasses.replace(RESULT, bound=RESULT.fun - gap, gap=gap)
    plot.History().save(result, tmp_path / "plot.PNG", title=r"$\not math$")
    assert (tmp_path / "plot.PNG").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="extension"):
        plot.History().save(result, tmp_path / "plot.txt")
