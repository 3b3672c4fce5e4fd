"""A picture of the incumbent and the bound over time. Needs matplotlib."""

import os
from pathlib import Path

import numpy as np
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator

from fixbound.errors import InputError
from fixbound.result import Progress, Result, all_digits, percent
from fixbound.system.atomic import replacing

__all__ = ["History"]

#: States kept before every other one is dropped: detail against the memory of a long run.
MOST_STATES = 4000
#: The axes span the states after this share of the time, as the first bound would flatten the rest.
SETTLING = 0.1


class History:
    """A callback that records a search, and draws it afterwards."""

    def __init__(self) -> None:
        self._states: list[tuple[float, float, float, float]] = []
        self._spacing = 0.0

    def __call__(self, progress: Progress) -> None:
        if self._states and progress.seconds < self._states[-1][0] + self._spacing:
            return
        self._states.append(_state(progress))
        if len(self._states) > MOST_STATES:
            del self._states[1::2]
            self._spacing = 2 * (progress.seconds - self._states[0][0]) / MOST_STATES

    def figure(self, result: Result, title: str = "") -> Figure:
        """The incumbent and the bound above, and their gap on a log scale below."""
        seconds, fun, bound, gap = np.array([*self._states, _state(result)]).T
        figure = Figure(figsize=(7, 5), dpi=130, layout="constrained")
        top, bottom = figure.subplots(2, sharex=True, height_ratios=(2, 1))
        line = {"drawstyle": "steps-post", "marker": "o", "markevery": [-1], "markersize": 4}

        top.plot(seconds, fun, label=f"incumbent {all_digits(result.fun)}", **line)
        top.plot(seconds, bound, label=f"bound {all_digits(result.bound)}", **line)
        known = np.isfinite(fun) & np.isfinite(bound)
        top.fill_between(seconds, fun, bound, known, step="post", color="0.93")
        settled = np.append(seconds[1:] >= SETTLING * seconds[-1], True)  # each lasts to the next
        values = np.concatenate([fun[settled], bound[settled]])
        values = values[np.isfinite(values)]
        if values.size and 0 < (span := np.ptp(values)) < np.inf:
            top.set_ylim(values.min() - span / 8, values.max() + span / 8)
        quality = "no point" if result.x is None else f"gap {percent(result.gap)}"
        outcome = f"{result.status}, {quality}, {result.nodes:,} nodes"
        title = "".join(letter if letter.isprintable() else "?" for letter in title)
        top.set_title(f"{title}: {outcome}" if title else outcome, parse_math=False)
        top.set_ylabel("objective")
        top.ticklabel_format(axis="y", useOffset=False)
        top.legend()

        bottom.plot(seconds, gap, color="0.3", **line)
        shown = gap[settled & (gap > 0) & (gap < np.inf)]
        if shown.size:
            bottom.set(yscale="log", ylim=(shown.min() / 2, shown.max() * 2))
            bottom.yaxis.set_minor_locator(LogLocator(subs=(2, 5)))
            bottom.tick_params(axis="y", which="minor", labelleft=shown.max() < 30 * shown.min())
        for set_formatter in (bottom.yaxis.set_major_formatter, bottom.yaxis.set_minor_formatter):
            set_formatter(FuncFormatter(lambda value, _: percent(value)))
        bottom.set(xlabel="seconds", ylabel="gap", xlim=(0, None))
        for axes in (top, bottom):
            axes.grid(alpha=0.3)
        return figure

    def save(self, result: Result, path: str | os.PathLike[str], title: str = "") -> None:
        """Write the figure in the format that the extension names."""
        format = image_format(path)
        with replacing(path) as file:
            self.figure(result, title).savefig(file, format=format)


def image_format(path: str | os.PathLike[str]) -> str:
    """The extension, if matplotlib can write it without other programs."""
    extension = Path(path).suffix[1:].lower()
    if extension == "pgf" or extension not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"{path}: a plot needs an extension such as .png, .svg or .pdf")
    return extension


def _state(state: Progress | Result) -> tuple[float, float, float, float]:
    return state.seconds, state.fun, state.bound, state.gap
