"""Time fixbound on suites of instances, in turn with other solvers, and check every value.

    python benchmarks/run.py INSTANCES small be --yardstick path/to/yardstick.py
    python benchmarks/run.py INSTANCES 'spar100-*' --gurobi --scip --time-limit 60
    python benchmarks/run.py INSTANCES large --variant slack_fixing=False --variant threads=2
    python benchmarks/run.py INSTANCES spar:250:0.5:1

INSTANCES holds optima.csv. A selection is a suite, a pattern of file names, or a generated
FAMILY:N:DENSITY:SEED. Each run has its own process. The exit status is 1 if fixbound is wrong.
"""

import argparse
import ast
import csv
import json
import math
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

COLUMNS = "suite instance n solver status fun bound nodes seconds megabytes verdict".split()  # noqa: SIM905
ROW = (
    "{instance:<22} {solver:<26} {status:<11} {fun:>14.10g} {gap:>9.2e} {nodes:>7} "
    "{seconds:>9.3f} s {megabytes:>5} MB  {verdict}"
)
#: optima.csv rounds some values to two decimals.
ROUNDING = 0.006
SUFFIXES = {"spar": ".in", "interior": ".in", "be": ".sparse", "g05": ".mc"}


@dataclass(frozen=True)
class Instance:
    suite: str
    path: Path
    maximize: bool | None = None
    value: float | None = None


def choose(folder: Path, selection: str, scratch: Path) -> list[Instance]:
    if selection.count(":") == 3:
        family, n, density, seed = selection.split(":")
        path = scratch / (selection.replace(":", "-") + SUFFIXES[family])
        command = [sys.executable, "-m", "fixbound", "generate", family, n, str(path)]
        subprocess.run([*command, "--density", density, "--seed", seed], check=True)
        return [Instance("generated", path)]
    with (folder / "optima.csv").open(newline="") as table:
        return [
            Instance(row["suite"], folder / row["file"], row["sense"] == "max", float(row["value"]))
            for row in csv.DictReader(table)
            if selection == row["suite"] or fnmatch(Path(row["file"]).name, selection)
        ]


def contenders(arguments: argparse.Namespace) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each solver's label, and what sets its task apart."""
    yield "fixbound", {"solver": "fixbound", "settings": {}}
    for variant in arguments.variant:
        pairs = (change.split("=") for change in variant.split(","))
        settings = {name: literal(value) for name, value in pairs}
        threads = settings.pop("threads", arguments.threads)
        yield variant, {"solver": "fixbound", "settings": settings, "threads": threads}
    for peer in ("yardstick", "gurobi", "scip", "biqbin"):
        if program := getattr(arguments, peer):
            yield peer, {"solver": peer, "program": str(program)}


def literal(text: str) -> Any:
    try:
        return ast.literal_eval(text)
    except ValueError:
        return text


def judge(instance: Instance, row: dict[str, Any]) -> str:
    """The listed value is feasible, so no bound may pass it, and an optimum must reach it."""
    if instance.value is None:
        return "unlisted"
    sense = -1 if instance.maximize else 1
    excess = sense * (row["fun"] - instance.value)
    if sense * (row["bound"] - instance.value) > ROUNDING:
        return "WRONG"
    if excess < -ROUNDING:
        return "better than listed"
    if excess <= ROUNDING:
        return "ok"
    if row["status"] != "optimal":
        return "short of listed"
    return "within the gap" if excess <= 1e-4 * abs(instance.value) else "WRONG"


def run(instance: Instance, task: dict[str, Any]) -> dict[str, Any] | None:
    """One row, or None if the solver does not take such a problem."""
    task = task | {"file": str(instance.path), "maximize": instance.maximize}
    task["listed"] = instance.value is not None
    command = [sys.executable, Path(__file__).with_name("solvers.py"), json.dumps(task)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": str(task["threads"])}
    row = json.loads(subprocess.check_output(command, env=environment).splitlines()[-1])
    if row is None:
        return None
    verdict = judge(instance, row)
    return dict(row, suite=instance.suite, instance=instance.path.name, verdict=verdict)


def summarise(rows: list[dict[str, Any]]) -> None:
    groups = defaultdict(list)
    for row in rows:
        groups[row["suite"], row["solver"]].append(row)
    print(f"\n{'suite':<10} {'solver':<26} optimal     nodes   seconds   ratio  peak MB")
    for (suite, solver), group in groups.items():
        names = {row["instance"] for row in group}
        ours = sum(r["seconds"] for r in groups[suite, "fixbound"] if r["instance"] in names)
        solved = f"{sum(row['status'] == 'optimal' for row in group)}/{len(group)}"
        nodes, seconds = (sum(row[column] for row in group) for column in ("nodes", "seconds"))
        peak = max(row["megabytes"] for row in group)
        figures = f"{solved:>7} {nodes:>9} {seconds:>9.2f} {seconds / ours:>7.2f} {peak:>8}"
        print(f"{suite:<10} {solver:<26} {figures}")


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("instances", type=Path)
    parser.add_argument("selections", nargs="+")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=3600, help="seconds for each run")
    parser.add_argument("--variant", action="append", default=[], metavar="FIELD=VALUE,...")
    parser.add_argument("--yardstick", type=Path, help="the path of yardstick.py")
    parser.add_argument("--gurobi", action="store_true", help="needs gurobipy")
    parser.add_argument("--scip", action="store_true", help="needs PySCIPOpt")
    parser.add_argument("--biqbin", type=Path, help="serial BiqBin, with its params file beside it")
    parser.add_argument("--csv", type=Path, default=os.devnull, help="a file to append rows to")
    arguments = parser.parse_args()

    rows, wrong = [], False
    common = {"threads": arguments.threads, "time_limit": arguments.time_limit}
    with tempfile.TemporaryDirectory() as scratch, open(arguments.csv, "a", 1, newline="") as file:
        chosen = {s: choose(arguments.instances, s, Path(scratch)) for s in arguments.selections}
        if unknown := [selection for selection, found in chosen.items() if not found]:
            parser.error(f"optima.csv lists nothing for {', '.join(unknown)}")
        table = csv.DictWriter(file, COLUMNS)
        if not file.tell():
            table.writeheader()
        for instance in (instance for found in chosen.values() for instance in found):
            for label, task in contenders(arguments):
                if (row := run(instance, common | task)) is None:
                    continue
                row["solver"] = label
                gap = abs(row["fun"] - row["bound"]) / (abs(row["fun"]) or math.nan)
                print(ROW.format(**row, gap=gap), flush=True)
                table.writerow(row)
                rows.append(row)
                wrong |= task["solver"] == "fixbound" and row["verdict"] == "WRONG"
    summarise(rows)
    return int(wrong)


if __name__ == "__main__":
    sys.exit(main())
