"""Solve seeded mixed problems beside peers, and let exact arithmetic settle their differences.

    python benchmarks/mixed.py [--peer gurobi scip] [--count 1000] [--seed 0]

Every certificate is verified. If a peer claims a value beyond our bound, its point is evaluated
exactly: a feasible one is a fault of ours. The exit status is 1 after any fault.
"""

import argparse
import sys
import tempfile
import time
from collections import Counter
from fractions import Fraction
from pathlib import Path

import exact
import numpy as np
from data import Data
from peers import SOLVERS

import fixbound

#: Values that differ by less than this, relative to 1 plus their size, agree within the gaps.
AGREEMENT = 3e-4


def draw(seed, largest=14):
    """Any mix of kinds and curvatures, with rows that usually leave a point."""
    rng = np.random.default_rng([13, seed])
    n, whole = int(rng.integers(2, largest + 1)), rng.random() < 0.5

    def numbers(size, *shape):
        values = rng.uniform(-size, size, shape)
        return values.round(0 if whole else rng.choice([1, 2, 16]))

    Q = numbers(10, n, n) * (rng.random((n, n)) < rng.choice([0.3, 1]))
    Q = rng.choice([Q + Q.T, Q + Q.T, Q @ Q.T, -Q @ Q.T, Q + Q.T + 20 * np.eye(n)])
    kinds = rng.choice(3, n, p=rng.dirichlet([0.8, 0.8, 0.5]))
    integer, binary = kinds == 1, kinds == 2
    lower = np.where(
        binary, -rng.integers(2), np.where(integer, np.rint(numbers(4, n)), numbers(4, n))
    )
    upper = np.where(binary, 1, lower + rng.integers(0, 9, n) + ~integer * rng.random(n))
    x = rng.uniform(lower, upper)
    x = np.where(binary, np.where(rng.random(n) < 0.5, lower, 1), np.where(integer, np.rint(x), x))

    m = int(rng.integers(1, n + 2))
    A = numbers(5, m, n) * (rng.random((m, n)) < rng.choice([0.4, 0.9]))
    sides = rng.choice(4, m, p=[0.15, 0.35, 0.35, 0.15])
    levels = A @ x + (rng.random() < 0.15) * numbers(6, m)
    least = np.where(sides == 1, -np.inf, levels - (sides > 0) * abs(numbers(4, m)))
    most = np.where(sides == 2, np.inf, levels + (sides > 0) * abs(numbers(4, m)))
    return fixbound.Problem(
        Q,
        numbers(30, n),
        lower=lower,
        upper=upper,
        binary=binary,
        integer=integer,
        constraints=(A, least, most),
        offset=float(numbers(10, 1)[0]),
        maximize=bool(rng.random() < 0.3),
    )


def compare(problem, result, answer):
    """What became of one problem. Faults are in capitals."""
    data, sense = Data.of(problem), -1 if problem.maximize else 1
    if result.x is not None and exact.point_fault(data, result.x, result.fun):
        return "WRONG POINT"
    if answer.x is not None:
        value = sense * exact.value(data, answer.x)
        if value < sense * result.bound and not exact.infeasibility(data, answer.x, Fraction(0)):
            return "INVALID BOUND"
        if value + AGREEMENT * (1 + abs(value)) < sense * result.bound:
            return "the peer's better point is infeasible"
    if result.status not in ("optimal", "infeasible"):
        return f"we end with {result.status}"
    if answer.status not in ("optimal", "infeasible"):
        return "the peer does not finish"
    ours = sense * result.fun + AGREEMENT * (1 + abs(result.fun))
    if result.x is not None and (answer.x is None or ours < sense * answer.bound):
        return "the peer's bound cuts off our point"
    return f"both {result.status}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--peer", nargs="+", choices=["gurobi", "scip"], default=["gurobi"])
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--time-limit", type=float, default=20)
    args = parser.parse_args()
    counts, seconds = Counter(), Counter()
    task = {"threads": 1, "time_limit": args.time_limit, "gap": 1e-4}
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder) / "proof.npz"
        for seed in range(args.seed, args.seed + args.count):
            problem, start = draw(seed), time.process_time()
            result = fixbound.solve(
                problem, threads=1, time_limit=args.time_limit, certificate=proof
            )
            seconds["fixbound"] += time.process_time() - start
            outcomes = {}
            for peer in args.peer:
                answer = SOLVERS[peer](Data.of(problem), task)
                seconds[peer] += answer.cpu
                outcomes[peer] = compare(problem, result, answer), answer.fun
            disputed = any(not outcome.startswith("both") for outcome, _ in outcomes.values())
            verdict = fixbound.verify(problem, proof, exact=disputed, threads=1)
            for peer, (outcome, fun) in outcomes.items():
                counts[peer, outcome if verdict else "BAD PROOF"] += 1
                if not verdict or not outcome.startswith("both"):
                    details = f"{result.fun!r} and {fun!r}; {verdict.message}"
                    print(f"seed {seed}, {peer}: {outcome}; {details}", flush=True)
    for (peer, outcome), count in counts.most_common():
        print(f"{peer:8}{count:6} {outcome}")
    print("CPU seconds:", ", ".join(f"{name} {total:.1f}" for name, total in seconds.items()))
    return int(any(outcome.isupper() for _, outcome in counts))


if __name__ == "__main__":
    sys.exit(main())
