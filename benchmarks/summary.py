"""The table at the end of a benchmark: totals and shifted geometric means, suite by suite."""

import math
from collections import defaultdict
from statistics import fmean

from judge import Row

#: Seconds added to each time before the geometric mean, so that the quickest runs count little.
SHIFT = 1.0
SOLVED = ("optimal", "infeasible")
LINE = "{:<14} {:<22} {:>7} {:>9} {:>9} {:>9} {:>9} {:>9} {:>9} {:>9} {:>7}"
HEADER = "suite,solver,solved,nodes,wall s,CPU s,mean wall,mean CPU,x wall,x CPU,peak MB"


def shifted_mean(rows: list[Row], column: str) -> float:
    """A run that ends at the time limit counts with the time that it took."""
    return math.exp(fmean(math.log(row[column] + SHIFT) for row in rows)) - SHIFT


def summarise(rows: list[Row]) -> None:
    """Means are geometric. ``x`` is a mean over fixbound's, on the instances that both took."""
    groups = defaultdict(list)
    for row in rows:
        groups[row["suite"], row["solver"]].append(row)
    print("\n" + LINE.format(*HEADER.split(",")))
    for (suite, solver), group in groups.items():
        solved = f"{sum(row['status'] in SOLVED for row in group)}/{len(group)}"
        nodes, wall, cpu = (sum(row[c] for row in group) for c in ("nodes", "seconds", "cpu"))
        means = (f"{shifted_mean(group, column):.3f}" for column in ("seconds", "cpu"))
        ours = groups.get((suite, "fixbound"), [])
        ratios = (_ratio(group, ours, column) for column in ("seconds", "cpu"))
        peak = max(row["megabytes"] for row in group)
        totals = f"{wall:.2f}", f"{cpu:.2f}"
        print(LINE.format(suite, solver, solved, nodes, *totals, *means, *ratios, peak))
        if size := sum(row["proof_megabytes"] for row in group):
            checking = sum(row["check_cpu"] for row in group)
            print(f"{'':<14} its certificates: {size:.2f} MB, checked in {checking:.2f} CPU s")
    print(f"Means are geometric, shifted by {SHIFT:g} s; x is the ratio to fixbound's mean.")


def _ratio(theirs: list[Row], ours: list[Row], column: str) -> str:
    both = {row["instance"] for row in theirs} & {row["instance"] for row in ours}
    if not both:
        return ""
    above, below = (
        shifted_mean([row for row in rows if row["instance"] in both], column)
        for rows in (theirs, ours)
    )
    return f"{above / below:.2f}" if below else ""
