"""Solve seeded problems with known answers, and count what goes wrong.

    python benchmarks/stress.py [--certify]
    python benchmarks/stress.py --kind ties --seed 17 --count 1

A problem is solved if it ends optimal or infeasible, and excused if its data are extreme and it
ends at the numerical limit. The exit status is 1 after any fault, or if over 1% are neither.
"""

import argparse
import faulthandler
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from families import KINDS, make
from known import faults

import fixbound

FAULTS = ("invalid bound", "false optimal", "wrong point", "bad proof", "crash")
COLUMNS = ("solved", "excused", "other status", *FAULTS, "trees", "nodes")

#: The share of problems that must be solved or excused.
REQUIRED_SHARE = 0.99

#: A search of this many nodes counts as a tree.
TREE = 10

#: Seconds past the time limit after which a solve counts as hung, and ends the run with its stack.
HANG_SECONDS = 60


def attempt(case, time_limit, certificate):
    """The counts of one solve, its seconds, and its complaints."""
    start = time.perf_counter()
    try:
        result = fixbound.solve(
            case.problem,
            gap=case.gap,
            settings=case.settings,
            threads=1,
            time_limit=time_limit,
            certificate=certificate,
        )
        seconds = time.perf_counter() - start
        if result.status == "interrupted":
            raise KeyboardInterrupt
        found = faults(case, result)
        if certificate and not (verdict := fixbound.verify(case.problem, certificate)):
            found["bad proof"] = verdict.message
    except Exception as error:
        return Counter(crash=1), time.perf_counter() - start, {"crash": repr(error)}
    solved = result.status in ("optimal", "infeasible")
    excused = case.extreme and result.status == "numerical_limit"
    if not solved and not excused:
        found["other status"] = f"{result.status}, gap {result.gap:.2g}, {result.nodes} nodes"
    counts = Counter(list(found), solved=int(solved), excused=int(excused), nodes=result.nodes)
    return counts + Counter(trees=int(result.nodes >= TREE)), seconds, found


def row(name, counts, seconds):
    cells = "".join(f"{counts[column]:>{len(column) + 2}}" for column in COLUMNS)
    return f"{name:<18}{cells}{sum(seconds):9.2f}{max(seconds):9.2f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kind", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--count", type=int, default=150, help="problems of each kind")
    parser.add_argument("--seed", type=int, default=0, help="the first problem's seed")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds for each problem")
    parser.add_argument("--certify", action="store_true", help="verify a certificate of each")
    args = parser.parse_args()
    if args.count < 1 or args.seed < 0:
        parser.error("--count must be at least 1, and --seed at least 0")

    total, times, table = Counter(), [], []
    for kind in args.kind:
        counts = Counter()
        for seed in range(args.seed, args.seed + args.count):
            faulthandler.dump_traceback_later(args.time_limit + HANG_SECONDS, exit=True)
            with tempfile.TemporaryDirectory() as folder:
                certificate = Path(folder, "proof.npz") if args.certify else None
                more, seconds, found = attempt(make(kind, seed), args.time_limit, certificate)
            counts += more
            times.append(seconds)
            for fault, details in found.items():
                print(f"--kind {kind} --seed {seed}: {fault}: {details}", flush=True)
        table.append(row(kind, counts, times[-args.count :]))
        total += counts
    faulthandler.cancel_dump_traceback_later()
    print("  ".join(["kind".ljust(18), *COLUMNS, "seconds", "slowest"]))
    print(*table, row("all", total, times), sep="\n")
    ended = total["solved"] + total["excused"]
    return any(total[fault] for fault in FAULTS) or ended < REQUIRED_SHARE * len(times)


if __name__ == "__main__":
    sys.exit(main())
