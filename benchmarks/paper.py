"""Repeat the experiments of *Fix and Bound*, beside the paper's own figures.

    python benchmarks/paper.py solve FOLDER small 'be120.3.*'
    python benchmarks/paper.py fixing FOLDER spar125-075-1
    python benchmarks/paper.py gaps FOLDER --engine lowrank

Instances are chosen as in run.py. The paper's figures are shown if a paper_results.csv below the
folder holds them. Each row is printed when it is known. Seconds are those of the processor, on one
thread. The exit status is 1 if any value or bound is wrong.
"""

import argparse
import csv
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import instances

import fixbound

#: The paper's relative gap, and the suites of its instances.
GAP, SUITES = 1e-4, ["small", "interior", "large", "be"]
#: Percentage points within which a converged RLT gap should agree with the paper's.
AGREEMENT = 0.03

Row = dict[str, str | int | float]


@dataclass(frozen=True)
class Instance:
    name: str
    path: str
    optimum: float
    error: float
    paper: dict[str, str]

    def published(self, *columns: str) -> float:
        """The paper's figure in the first of these columns that has one."""
        return float(next((self.paper[c] for c in columns if self.paper.get(c)), "nan"))

    def gap(self, bound: float) -> float:
        """In percent. The paper's instances are all minimised."""
        return 100 * (self.optimum - bound) / abs(self.optimum)


def choose(folder: Path, selections: list[str]) -> Iterator[Instance]:
    paper = {}
    for path in folder.rglob("paper_results.csv"):
        with path.open(newline="") as file:
            paper |= {row["name"]: row for row in csv.DictReader(file)}
    found = (i for selection in selections for i in instances.choose(folder, selection))
    for instance in dict.fromkeys(found):
        if instance.suite in SUITES:
            name = Path(instance.name).stem
            yield Instance(
                name, instance.source, instance.value, instance.error, paper.get(name, {})
            )


def run(instance: Instance, arguments: argparse.Namespace, fixing: bool) -> tuple[Row, Row]:
    """One search by the paper's method: its row, and its statistics."""
    problem = fixbound.read(instance.path)
    start = time.process_time()
    result = fixbound.solve(
        problem, method="paper", fixing=fixing, threads=1, time_limit=arguments.time_limit
    )
    seconds = time.process_time() - start
    verdict = "ok" if result.success else result.status.value
    if result.bound > instance.optimum + instance.error or (
        result.success and abs(instance.gap(result.fun)) > 100 * GAP
    ):
        verdict = "WRONG"
    first = ["_fixing"] if fixing else []
    row: Row = {
        "instance": instance.name,
        "verdict": verdict,
        "value": result.fun,
        "nodes": result.nodes,
        "paper_nodes": instance.published(*(f"nodes{end}" for end in [*first, ""])),
        "seconds": seconds,
        "paper_seconds": instance.published(*(f"seconds{end}" for end in [*first, ""])),
    }
    return row, dict(result.stats)


def solve(instance: Instance, arguments: argparse.Namespace) -> Iterator[Row]:
    yield run(instance, arguments, fixing=True)[0]


def fixing(instance: Instance, arguments: argparse.Namespace) -> Iterator[Row]:
    for on in False, True:
        row, stats = run(instance, arguments, fixing=on)
        names = "fixing_solves", "wasted_fixing_solves", "fixed_at_root", "fixed_variables"
        row["fixing"] = "on" if on else "off"
        yield row | {name: stats.get(name, 0) for name in (*names, "mean_node_size")}


def gaps(instance: Instance, arguments: argparse.Namespace) -> Iterator[Row]:
    if instance.paper and not instance.paper["root_gap_rlt_pct"]:
        return
    problem = fixbound.read(instance.path)
    row: Row = {"instance": instance.name, "verdict": "ok"}
    for cuts in arguments.cuts:
        start = time.process_time()
        root = fixbound.bound(
            problem, cuts=cuts, engine=arguments.engine, time_limit=arguments.time_limit
        )
        gap, published = instance.gap(root.bound), instance.published(f"root_gap_{cuts}_pct")
        row |= {cuts: gap, f"paper_{cuts}": published}
        row[f"{cuts}_seconds"] = time.process_time() - start
        if root.bound > instance.optimum + instance.error:
            row["verdict"] = "WRONG"
        elif row["verdict"] == "ok" and cuts == "rlt" and abs(gap - published) > AGREEMENT:
            row["verdict"] = "differs"
        elif row["verdict"] == "ok" and not root.converged:
            row["verdict"] = "unconverged"
    yield row


def tabulate(rows: Iterable[Row]) -> list[Row]:
    """Print rows as they come, and then the totals of their nodes and seconds."""
    seen: list[Row] = []
    for row in rows:
        if not seen:
            show({name: name for name in row})
        show(row)
        seen.append(row)
    if seen:
        summed = [name for name in seen[0] if name.endswith(("nodes", "seconds"))]
        totals = {name: sum(float(row[name]) for row in seen) for name in summed}
        show(dict.fromkeys(seen[0], "") | {"instance": f"all {len(seen)}"} | totals)
    return seen


def show(row: Row) -> None:
    cells = []
    for name, value in row.items():
        digits = 0 if name.endswith("nodes") else 1 if name.endswith(("seconds", "size")) else 3
        text = f"{value:.{digits}f}" if isinstance(value, float) else str(value)
        cells.append(text.ljust(14) if name == "instance" else text.rjust(max(len(name), 11)))
    print(*cells, flush=True)


def main() -> int:
    experiments: dict[str, Callable[[Instance, argparse.Namespace], Iterator[Row]]]
    experiments = {"solve": solve, "fixing": fixing, "gaps": gaps}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("experiment", choices=experiments)
    parser.add_argument("folder", type=Path)
    parser.add_argument("instances", nargs="*", default=SUITES, help="suites or patterns")
    parser.add_argument("--time-limit", type=float, help="seconds for each run")
    parser.add_argument("--engine", choices=["lowrank", "scs"], default="scs", help="for gaps")
    families = ["rlt", "triangles"]
    parser.add_argument("--cuts", nargs="+", choices=families, default=families, help="for gaps")
    arguments = parser.parse_args()
    experiment = experiments[arguments.experiment]
    instances = choose(arguments.folder, arguments.instances)
    rows = tabulate(row for instance in instances for row in experiment(instance, arguments))
    if not rows:
        parser.error("no instance of this experiment matches")
    return int(any(row["verdict"] == "WRONG" for row in rows))


if __name__ == "__main__":
    sys.exit(main())
