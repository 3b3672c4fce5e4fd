"""A result as a file: JSON, CSV, or lines of names and values."""

import csv
import io
import json
import math
import os
import re
from collections.abc import Hashable, Sequence
from numbers import Real

from fixbound.formats.parsing.entries import spelled
from fixbound.formats.parsing.opening import extension
from fixbound.formats.writing import created
from fixbound.result import Result

SUMMARY = ("status", "fun", "bound", "gap", "nodes", "seconds", "message")
#: The places at which a cell may start with a formula, or with the apostrophe that guards one.
FORMULA = re.compile(r"""^(?=[\t\r\n])|(?:^|(?<=[;\t\r\n]))(?=[ "]*[-+=@]|')""")
PLAIN_NAME = re.compile(r'[^\s#"]+')


def write_solution(result: Result, path: str | os.PathLike[str]) -> None:
    """Save a result as ``.json``, as ``.csv``, or otherwise as ``name value`` lines.

    Values read back exactly. Variables without names are called x1, x2 and so on. A result
    without a point has no values.
    """
    x = _values(result)
    names = [] if x is None else result.names or [f"x{k + 1}" for k in range(len(x))]
    render = {".json": _json, ".csv": _csv}.get(extension(os.fspath(path)), _plain)
    with created(path) as file:
        file.write(render(result, names).encode(errors="backslashreplace"))


def _values(result: Result) -> list[float] | None:
    return None if result.x is None else result.x.tolist()


def _json(result: Result, names: Sequence[Hashable]) -> str:
    def finite(value: object) -> object:
        return None if isinstance(value, float) and not math.isfinite(value) else value

    record = {key: finite(getattr(result, key)) for key in SUMMARY}
    record |= {"success": result.success, "names": list(map(str, names)), "x": _values(result)}
    return json.dumps(record, indent=1) + "\n"


def _csv(result: Result, names: Sequence[Hashable]) -> str:
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(("name", "value"))
    for name, value in zip(names, _values(result) or (), strict=True):
        table.writerow((as_cell(name), spelled(value)))
    return text.getvalue()


def _plain(result: Result, names: Sequence[Hashable]) -> str:
    lines = [f"# status {result.status}"]
    lines += [f"# objective {spelled(result.fun)}", f"# bound {spelled(result.bound)}"]
    for name, value in zip(names, _values(result) or (), strict=True):
        lines.append(f"{as_word(name)} {spelled(value)}")
    return "\n".join(lines) + "\n"


def as_cell(name: Hashable) -> Hashable:
    """An apostrophe keeps a spreadsheet from running a name as a formula.

    One that splits on semicolons or tabs starts a cell there, whatever is quoted.
    """
    return name if isinstance(name, Real) else FORMULA.sub("'", str(name))


def as_word(name: Hashable) -> str:
    """A name that would break a line of words is written as a JSON string."""
    text = str(name)
    return text if PLAIN_NAME.fullmatch(text) and text.isprintable() else json.dumps(text)
