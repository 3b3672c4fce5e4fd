"""The instances of instances.csv, found by name under a folder of the user's.

A listed ``value`` is that of the best known point, give or take ``error``, or blank. ``proven``
says whether its source proves that it is optimal. docs/performance.md credits the collections.
"""

import csv
import os
import re
import sys
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

COMPRESSION = re.compile(r"\.(gz|xz|bz2)$")
FORMAT = re.compile(r"\.[a-z]+$")
GENERATED = re.compile(r"(spar|interior|be|g05):\d+:[\d.]+:\d+")


@dataclass(frozen=True)
class Instance:
    name: str
    suite: str
    source: str  #: a path, or FAMILY:N:DENSITY:SEED
    maximize: bool | None = None
    value: float | None = None
    error: float = 0.0
    proven: bool = False


def listed() -> list[dict[str, str]]:
    """The rows of instances.csv."""
    with Path(__file__).with_suffix(".csv").open(newline="", encoding="utf-8") as table:
        return list(csv.DictReader(table))


def choose(folder: Path, selection: str) -> list[Instance]:
    """The instances of a suite, a pattern of names, a generated family, or a path."""
    if GENERATED.fullmatch(selection):
        return [Instance(selection, "generated", selection)]
    rows = [row for row in listed() if row["suite"] == selection]
    rows = rows or list({row["name"]: row for row in listed() if _fits(row, selection)}.values())
    if not rows and Path(selection).is_file():
        return [Instance(Path(selection).name, "files", selection)]
    found = []
    for row in rows:
        name, files = row["name"], _files(folder)
        if path := files.get(name) or files.get(FORMAT.sub("", name)):
            value = float(row["value"]) if row["value"] else None
            facts = value, float(row["error"] or 0), row["proven"] == "yes"
            found.append(Instance(name, row["suite"], str(path), row["sense"] == "max", *facts))
        else:
            print(f"{name} is not under {folder}; its source: {row['source']}", file=sys.stderr)
    return found


def _fits(row: dict[str, str], pattern: str) -> bool:
    names = row["name"], FORMAT.sub("", row["name"])
    return any(fnmatchcase(name, COMPRESSION.sub("", pattern)) for name in names)


@cache
def _files(folder: Path) -> dict[str, Path]:
    """Every file below the folder, by its name without the suffix of compression."""
    paths = (Path(parent, name) for parent, _, names in os.walk(folder) for name in names)
    return {COMPRESSION.sub("", path.name): path for path in sorted(paths)}
