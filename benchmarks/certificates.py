"""What certificates cost: solving with and without one, checking it, and its size.

Everything runs on one thread. The exit status is 1 if any certificate is rejected.
"""

import argparse
import csv
import math
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import fixbound
from fixbound import generate

#: Checking is compared with solving on trees of at least this many nodes.
LARGE_TREE = 20
HEADER = "{:<22} {:>7} {:>9} {:>12} {:>9} {:>9}"
ROW = "{:<22} {:>7.0f} {:>9.3f} {:>12.3f} {:>9.3f} {:>9.2f}"


def measure(
    problem: fixbound.Problem, proof: Path, repeats: int, exact: bool
) -> tuple[list[float], fixbound.Verdict]:
    """Nodes; the least seconds to solve, to solve with a certificate, and to check; megabytes."""
    plain = certified = checking = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        fixbound.solve(problem, threads=1)
        solved = time.perf_counter()
        result = fixbound.solve(problem, threads=1, certificate=proof)
        written = time.perf_counter()
        verdict = fixbound.verify(problem, proof, exact=exact)
        checking = min(checking, time.perf_counter() - written)
        plain, certified = min(plain, solved - start), min(certified, written - solved)
    return [result.nodes, plain, certified, checking, proof.stat().st_size / 1e6], verdict


def summarise(name: str, rows: list[list[float]]) -> None:
    """Print the totals, and the two ratios that matter."""
    _, plain, certified, _, _ = totals = np.sum(rows, axis=0)
    print(ROW.format(f"{name}, total", *totals))
    print(f"writing adds {certified / plain - 1:.1%}", end="")
    shares = [check / solve for nodes, solve, _, check, _ in rows if nodes >= LARGE_TREE]
    if shares:
        print(f"; on {len(shares)} large trees checking takes at most {max(shares):.0%}", end="")
    print("\n")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", type=Path, help="the folder that holds optima.csv")
    parser.add_argument("suites", nargs="+", help="suites, or the names of single instances")
    parser.add_argument("--repeats", type=int, default=1, help="keep the least of so many times")
    parser.add_argument("--exact", action="store_true", help="check in rational arithmetic")
    arguments = parser.parse_args()
    with (arguments.instances / "optima.csv").open(newline="") as table:
        listed = [(Path(row["file"]), row["suite"]) for row in csv.DictReader(table)]
    chosen = {
        name: [file for file, suite in listed if name in (suite, file.name, file.stem)]
        for name in arguments.suites
    }
    if unknown := [name for name, files in chosen.items() if not files]:
        parser.error(f"optima.csv lists no suite or instance named {', '.join(unknown)}")

    rejected = 0
    print(HEADER.format("instance", "nodes", "solve s", "certified s", "check s", "MB"))
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        proof = Path(folder) / "proof.npz"
        measure(generate.be(30), proof, 1, arguments.exact)  # pays for lazy imports
        for name, files in chosen.items():
            rows = []
            for file in files:
                problem = fixbound.read(arguments.instances / file)
                row, verdict = measure(problem, proof, arguments.repeats, arguments.exact)
                remark = "" if verdict.valid else f"  REJECTED: {verdict.message}"
                print(ROW.format(file.name, *row) + remark, flush=True)
                rows.append(row)
                rejected += not verdict.valid
            summarise(name, rows)
    return int(rejected > 0)


if __name__ == "__main__":
    sys.exit(main())
