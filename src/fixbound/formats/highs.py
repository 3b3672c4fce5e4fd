"""Reading through HiGHS, such that whatever it would drop or ignore is an error."""

import re
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from fixbound.formats.model import Model, boxed
from fixbound.formats.source import Source

#: Yields the numbered lines in the spelling that HiGHS takes, with Q multiplied by a factor.
Cleaner = Callable[[Source, float], Iterable[tuple[int, str]]]

OPTIONS = {
    "log_to_console": False,
    "small_matrix_value": 1e-12,  # the least that HiGHS allows
    "large_matrix_value": np.inf,
    "infinite_cost": np.inf,
}
#: Gurobi takes a bare number for a name, and writes the offset as a multiple of this variable.
CONSTANT = "Constant"
#: Gurobi writes names such as x[1,2], whose brackets HiGHS must not see.
HIDE_BRACKETS = str.maketrans("[]", "\ue000\ue001")
SHOW_BRACKETS = str.maketrans("\ue000\ue001", "[]")
DROPPED = "at/below tolerance"
#: Lifts small entries of Q past HiGHS's tolerance, exactly; trades small entries against large.
MAGNIFIER = 2.0**500


def read(source: Source, clean: Cleaner, suffix: str) -> Model:
    """Have HiGHS parse a cleaned copy of the source."""
    factor = 1.0
    parsed, complaints = _parse(clean(source, factor), suffix)
    if complaints and all(DROPPED in complaint for complaint in complaints):
        factor = MAGNIFIER
        parsed, complaints = _parse(clean(source, factor), suffix)
    lp, hessian = parsed.lp_, parsed.hessian_
    if lp.num_row_:
        first = "".join(lp.row_names_[:1]).translate(SHOW_BRACKETS)
        raise source.error(
            f"the model has {lp.num_row_:,} constraint(s), the first named {first!r}; "
            "fixbound solves over a box only"
        )
    if complaints:
        place = re.search(r"--> .*:(\d+):\d+", complaints[0])
        cause = complaints[0].partition(":")[2].strip().partition("\n")[0][:200]
        raise source.error(f"HiGHS reports: {cause}", int(place[1]) if place else None)
    n, names = lp.num_col_, [name.translate(SHOW_BRACKETS) for name in lp.col_names_]
    source.admit(n - (CONSTANT in names))
    types = np.array([int(kind) for kind in lp.integrality_] or [0] * n)
    if (types > 1).any():
        name = names[(types > 1).argmax()]
        raise source.error(f"variable {name!r} is semi-continuous, which fixbound cannot solve")
    Q = np.zeros((n, n))
    if hessian.dim_:
        columns = np.repeat(np.arange(hessian.dim_), np.diff(hessian.start_))
        Q[hessian.index_, columns] = Q[columns, hessian.index_] = np.divide(hessian.value_, factor)
    c, lower, upper = map(np.array, (lp.col_cost_, lp.col_lower_, lp.col_upper_))
    maximize = lp.sense_.name == "kMaximize"
    model = Model("the file's objective", Q, c, lower, upper, None, lp.offset_, maximize, names)
    return boxed(source, model, types == 1)


def _parse(lines: Iterable[tuple[int, str]], suffix: str) -> tuple[Any, list[str]]:
    """HiGHS's model, and its errors and warnings."""
    import highspy

    complaints: list[str] = []

    def listen(event: Any) -> None:
        if event.message.startswith(("WARNING", "ERROR")):
            complaints.append(event.message)

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in OPTIONS.items():
        highs.setOptionValue(option, value)
    highs.cbLogging.subscribe(listen)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "model" + suffix)
        with copy.open("w", encoding="utf-8") as file:
            written = 0
            for number, text in lines:  # blank lines keep HiGHS's line numbers true
                file.write("\n" * (number - written - 1) + text + "\n")
                written = number
        try:
            status = highs.readModel(str(copy))
        except (UnicodeError, RuntimeError, IndexError, ValueError):
            return highspy.HighsModel(), ["ERROR: the file cannot be parsed"]
    if status != highspy.HighsStatus.kOk and not complaints:
        complaints.append("ERROR: the file cannot be parsed")
    # Crossed bounds get a better message later, which names the variable.
    return highs.getModel(), [text for text in complaints if "inconsistent bounds" not in text]
