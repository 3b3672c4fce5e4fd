"""Draw the pictures of docs/performance.md from the rows that run.py has saved with --csv."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure


def profile(rows: pd.DataFrame) -> Figure:
    """Dolan and Moré's performance profile. A solver that does not take a problem has failed it."""
    solved = rows.assign(seconds=rows.seconds.where(rows.status == "optimal"))
    times = solved.pivot(index="instance", columns="solver", values="seconds")
    ratios = times.div(times.min(axis=1), axis=0)
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    factors = np.geomspace(1, 1.5 * np.nanmax(ratios), 500)
    for solver in rows.solver.unique():
        axes.plot(factors, [(ratios[solver] <= f).mean() for f in factors], label=solver)
    axes.set(xscale="log", xlim=(1, factors[-1]), ylim=(0, 1.02))
    axes.set(xlabel="time, as a multiple of the fastest solver's")
    axes.set(ylabel=f"share of {len(times)} instances solved")
    axes.legend(loc="center left")
    return figure


def scaling(rows: pd.DataFrame) -> Figure:
    """fixbound's time and memory against n."""
    rows = rows[rows.solver == "fixbound"]
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    for axes, column in zip(figure.subplots(1, 2), ("seconds", "megabytes"), strict=True):
        for status, group in rows.groupby("status"):
            marker = "." if status == "optimal" else "x"
            axes.plot(group.n, group[column], marker, label=str(status).replace("_", " "))
        axes.set(xscale="log", xlabel="variables", ylabel=column)
        axes.set(yscale="log") if column == "seconds" else axes.set(ylim=0)
        axes.legend(loc="lower right")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["profile", "scaling"])
    parser.add_argument("picture", type=Path)
    parser.add_argument("tables", type=Path, nargs="+")
    arguments = parser.parse_args()
    rows = pd.concat(map(pd.read_csv, arguments.tables))
    draw = profile if arguments.kind == "profile" else scaling
    draw(rows).savefig(arguments.picture, dpi=100)


if __name__ == "__main__":
    main()
