"""Small problems in a loop: the median time of a solve, and memory over 10,000 solves."""

import resource
import time

import numpy as np

import fixbound
from fixbound import generate

FAMILIES = (generate.spar, generate.interior, generate.be, generate.g05)
SAMPLES, SOLVES = 200, 10_000


def milliseconds(problem: fixbound.Problem) -> float:
    start = time.perf_counter()
    result = fixbound.solve(problem)
    elapsed = time.perf_counter() - start
    assert result.success
    return 1000 * elapsed


def main() -> None:
    print("family      n   median ms   90% ms")
    for n in (10, 40):
        for family in FAMILIES:
            times = [milliseconds(family(n, 0.5, seed)) for seed in range(SAMPLES)]
            median, most = np.percentile(times, [50, 90])
            print(f"{family.__name__:<9} {n:>3} {median:>11.2f} {most:>8.2f}")
    print("\nsolves   peak resident memory (kB on Linux)")
    for count in range(1, SOLVES + 1):
        milliseconds(FAMILIES[count % 4](30 if count % 7 == 0 else 10, 0.5, count))
        if count % (SOLVES // 5) == 0:
            print(f"{count:>6}   {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss}")


if __name__ == "__main__":
    main()
