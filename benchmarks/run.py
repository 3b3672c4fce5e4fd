"""Time fixbound on suites of instances, in turn with other solvers, and check every answer.

    python benchmarks/run.py FOLDER small be --baseline old/bin/python
    python benchmarks/run.py FOLDER kcluster 'nug1*' --gurobi --scip --time-limit 60
    python benchmarks/run.py FOLDER anytime --annealing --time-limit 10
    python benchmarks/run.py FOLDER be --noise 0.1 --variant gap=1e-4
    python benchmarks/run.py FOLDER large --variant slack_fixing=False --variant certify=True

A selection is a suite or a pattern of names from answer import Task
from instances.csv, whose files are looked for below
FOLDER; or a generated FAMILY:N:DENSITY:SEED; or the path of a file. Each run has its own process.
The exit status is 1 if fixbound is wrong or crashes.
"""

import argparse
import ast
import csv
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from answer import Task
from instances import Instance, choose
from judge import Row, verdict
from summary import summarise

COLUMNS = (
    *("suite", "instance", "n", "solver", "status", "fun", "bound", "gap", "nodes"),
    *("seconds", "cpu", "megabytes", "check_cpu", "proof_megabytes", "verdict"),
)
ROW = (
    "{instance:<26} {solver:<14} {status:<11} {fun:>14.10g} {gap:>9.2e} {nodes:>7} "
    "{seconds:>8.3f} s {cpu:>8.3f} CPU s {megabytes:>5} MB  {verdict}"
)
PROOF = "  (proof: {proof_megabytes:.2f} MB, {check_cpu:.2f} CPU s)"
PEERS = ("gurobi", "scip", "annealing", "biqbin", "mqlib")


def contenders(arguments: argparse.Namespace) -> Iterator[tuple[str, Task]]:
    """Each solver's label, and its task."""
    task = {
        name: getattr(arguments, name) for name in ("threads", "time_limit", "noise", "certify")
    }
    task |= {"solver": "fixbound", "changes": changes(arguments.set)}
    yield "fixbound", task
    for variant in arguments.variant:
        yield variant, task | {"changes": task["changes"] | changes(variant)}
    if arguments.baseline:
        yield "baseline", task | {"python": arguments.baseline}
    for peer in PEERS:
        if program := getattr(arguments, peer):
            yield (
                peer,
                task | {"solver": peer, "program": program, "equalities": arguments.equalities},
            )


def changes(text: str) -> dict[str, Any]:
    """``a=1,b=word`` as a dict."""
    found = {}
    for name, _, value in (change.partition("=") for change in text.split(",") if change):
        try:
            found[name] = ast.literal_eval(value)
        except (ValueError, SyntaxError):
            found[name] = value
    return found


def trial(instance: Instance, task: Task) -> Row:
    """One run. The row holds only ``declined`` or ``crashed`` if there is no answer."""
    task = task | {"source": instance.source, "maximize": instance.maximize}
    threads = task["changes"].get("threads", task["threads"])
    environment = os.environ | {"OPENBLAS_NUM_THREADS": str(threads)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # or each lazy import is compiled on the clock
    if "python" in task:
        environment.pop("PYTHONPATH", None)  # it could shadow the baseline's own fixbound
    script = Path(__file__).with_name("trial.py")
    command = [task.get("python", sys.executable), script, json.dumps(task)]
    ended = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=False)
    if ended.returncode:
        return {"crashed": f"exit status {ended.returncode}"}
    return json.loads(ended.stdout.splitlines()[-1])


def compare(instance: Instance, arguments: argparse.Namespace) -> tuple[list[Row], bool]:
    """Print and return the rows of one instance, and whether fixbound failed on it."""
    if arguments.noise:
        instance = replace(instance, value=None)
    tasks, runs, failed = dict(contenders(arguments)), [], set()
    for label, task in list(tasks.items()) * arguments.repeats:
        row = trial(instance, task)
        if "status" in row:
            runs.append(row | {"suite": instance.suite, "instance": instance.name, "solver": label})
        else:
            print(f"{instance.name:<26} {label:<14}", *row.keys(), *row.values(), flush=True)
            failed |= {label} if "crashed" in row else set()
    for row in runs:
        row["verdict"] = verdict(instance, row, runs)
        row["right"] = not row["verdict"].startswith("WRONG")
        failed |= set() if row["right"] else {row["solver"]}
    rows = []
    for label in tasks:
        if own := [row for row in runs if row["solver"] == label]:
            rows.append(row := min(own, key=lambda row: (row["right"], row["seconds"])))
            print((ROW + PROOF * bool(row["proof_megabytes"])).format(**row), flush=True)
    return rows, bool(failed - {"baseline", *PEERS})


def parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add, pairs = parser.add_argument, "NAME=VALUE,..."
    add("folder", type=Path)
    add("selections", nargs="+")
    add("--threads", type=int, default=1)
    add("--time-limit", type=float, default=3600, help="seconds for each run")
    add("--repeats", type=int, default=1, help="keep the quickest of so many runs")
    add("--set", default="", metavar=pairs, help="options of solve, or fields of Settings")
    add("--variant", action="append", default=[], metavar=pairs, help="one more run, with these")
    add("--certify", action="store_true", help="write and verify a certificate of each run")
    add("--noise", type=float, metavar="SIGMA", help="add Gaussian noise to the objective's data")
    add("--baseline", metavar="PYTHON", help="an interpreter with another fixbound installed")
    add("--gurobi", action="store_true", help="needs gurobipy")
    add("--scip", action="store_true", help="needs PySCIPOpt")
    add("--annealing", action="store_true", help="needs dwave-samplers; runs to the time limit")
    add("--biqbin", metavar="PROGRAM", help="serial BiqBin, with its params file beside it")
    add("--mqlib", metavar="PROGRAM", help="MQLib, whose BURER2002 runs to the time limit")
    add("--equalities", action="store_true", help="that BiqBin is the version with equalities")
    add("--csv", type=Path, default=os.devnull, help="a file to append rows to")
    return parser


def main() -> int:
    arguments = parser().parse_args()
    chosen = {selection: choose(arguments.folder, selection) for selection in arguments.selections}
    if unknown := [selection for selection, found in chosen.items() if not found]:
        parser().error(f"found no instance for {', '.join(unknown)}")
    rows, wrong = [], False
    with open(arguments.csv, "a", 1, encoding="utf-8", newline="") as file:
        table = csv.DictWriter(file, COLUMNS, extrasaction="ignore")
        if not file.tell():
            table.writeheader()
        for instance in (instance for found in chosen.values() for instance in found):
            more, failed = compare(instance, arguments)
            table.writerows(more)
            rows, wrong = rows + more, wrong or failed
    summarise(rows)
    return int(wrong)


if __name__ == "__main__":
    sys.exit(main())
