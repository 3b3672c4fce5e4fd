"""Time lists of points against one optimum, and against Gurobi's solution pool.

    python benchmarks/listing.py FOLDER be "g05_80.*" [--best 100] [--gurobi] [--certify]

Instances are chosen as in run.py. Times are processor seconds on one thread. The lists are checked
against each other, against the optimum and against Gurobi's. The exit status is 1 after any fault.
"""

import argparse
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from data import Data
from instances import choose
from peers import gurobi_model
from trial import load
from zero_one import ZeroOne

import fixbound

#: The room in Gurobi's pool when it is asked for every optimum.
POOL = 10_000
#: Values that differ by less than this share agree.
AGREEMENT = 1e-9


def timed(function, *arguments, **options):
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


def gurobi_pool(problem, best, time_limit):
    """The points, whether the search ended, and its seconds."""
    form = ZeroOne(Data.of(problem))
    model, z = gurobi_model(form, {"threads": 1, "time_limit": time_limit, "gap": 0})
    model.Params.PoolSearchMode, model.Params.PoolSolutions = 2, best or POOL
    if best is None:
        model.Params.PoolGap = AGREEMENT
    _, seconds = timed(model.optimize)
    points = []
    for number in range(model.SolCount):
        model.Params.SolutionNumber = number
        points.append(form.point(z.Xn))
    return points, model.Status == 2, seconds


def against_pool(problem, found, points, ended):
    """How the pool compares with a complete list. A point that the list lacks is a FAULT."""
    sense, ours = -1 if problem.maximize else 1, set(map(tuple, found.x))
    costs = {tuple(x): sense * problem.evaluate(x) for x in points}
    room, last = AGREEMENT * (1 + abs(found.fun[-1])), sense * found.fun[-1]
    if any(cost < sense * found.bound - room for x, cost in costs.items() if x not in ours):
        return "FAULT"
    good = sum(cost <= last + room for cost in costs.values())
    agreement = "same points" if ours == costs.keys() else f"{good} as good as our {len(ours)}"
    return agreement if ended else f"unproven, {agreement}"


def compare(problem, args, proof):
    """The seconds of each task, and remarks. Faults are in capitals."""
    options = {"threads": 1, "time_limit": args.time_limit}
    one, seconds = timed(fixbound.solve, problem, **options)
    times, remarks = {"one": seconds}, [] if one.success else [f"one: {one.status}"]
    for name, best in (("all", None), ("best", args.best)):
        found, times[name] = timed(fixbound.solve_all, problem, best=best, **options)
        if not found.success:
            remarks.append(f"{name}: {found.status}")
            continue
        if one.success and not np.isclose(found.fun[0], one.fun, rtol=AGREEMENT):
            remarks.append(f"{name}: FAULT in the optimum")
        if best is None:
            remarks.append(f"optima: {len(found)}")
        if args.certify:
            fixbound.solve_all(problem, best=best, certificate=proof, **options)
            verdict, seconds = timed(fixbound.verify, problem, proof, threads=1)
            remarks.append(f"{name}: checked in {seconds:.2f}" if verdict else "FAULT in the proof")
        if args.gurobi:
            points, ended, seconds = gurobi_pool(problem, best, args.time_limit)
            agreement = against_pool(problem, found, points, ended)
            remarks.append(f"Gurobi {name}: {seconds:.2f}, {agreement}")
    return times, remarks


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("selections", nargs="+", metavar="SELECTION")
    parser.add_argument("--best", type=int, default=100, metavar="K")
    parser.add_argument("--time-limit", type=float, default=60, metavar="S", help="for each run")
    parser.add_argument("--gurobi", action="store_true", help="also fill Gurobi's pool")
    parser.add_argument("--certify", action="store_true", help="also write and verify proofs")
    args, faults = parser.parse_args(), 0
    fixbound.solve_all(fixbound.generate.be(60), threads=1)  # imports are not timed
    print(f"{'instance':24}{'one':>8}{'all':>8}{'best':>8}")
    for selection in args.selections:
        columns = defaultdict(list)
        for instance in choose(args.folder, selection):
            problem = load({"source": instance.source, "maximize": instance.maximize, "noise": 0})
            with tempfile.TemporaryDirectory() as folder:
                times, remarks = compare(problem, args, Path(folder) / "proof.npz")
            faults += any("FAULT" in remark for remark in remarks)
            for name, seconds in times.items():
                columns[name].append(seconds)
            cells = "".join(f"{seconds:8.2f}" for seconds in times.values())
            print(f"{instance.name:24}{cells}  {'; '.join(remarks)}", flush=True)
        if columns:
            table = np.array(list(columns.values()))
            for label, row in (
                (f"{selection}: total", table.sum(axis=1)),
                ("  ratio of totals", table.sum(axis=1) / table[0].sum()),
                ("  largest ratio", (table / table[0]).max(axis=1)),
            ):
                print(f"{label:24}" + "".join(f"{number:8.2f}" for number in row))
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
