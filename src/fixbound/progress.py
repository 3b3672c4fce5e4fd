"""Shows a running search on standard error: live on a terminal, as plain lines elsewhere."""

import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from fixbound.result import Progress, percent

__all__ = ["display"]

#: Seconds between redraws on a terminal: smoothness against time taken from the search.
REDRAW = 0.1
#: A line is kept after this share of the time so far: detail against the length of a log.
LINE_SHARE = 0.2
#: The least and the most seconds between kept lines.
LINE_SECONDS = (1.0, 60.0)
#: Titles and widths. A line fits 80 columns even when the terminal adds ^C to it.
COLUMNS = {
    **{"nodes": 9, "open": 7, "size": 4},
    **{"incumbent": 15, "bound": 15, "gap": 9},
    **{"time": 8, "left": 4},
}
#: The seconds in each unit of the time that is left.
UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "y": 31_557_600}

#: Takes a state, and whether its line is to stay on view.
Draw = Callable[[Progress, bool], None]


@contextmanager
def display() -> Iterator[Callable[[Progress], None]]:
    """Yield ``show(progress)``, which may be called at any rate. The last state always appears."""
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    with _live() if on_terminal else _plain() as draw:
        throttle = _Throttle(draw)
        try:
            yield throttle.show
        finally:
            throttle.flush()


@contextmanager
def checking() -> Iterator[Callable[[float], None]]:
    """Yield ``show(share)``, for the check of a certificate. A short check shows nothing."""
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    least, most = LINE_SECONDS
    start, due, shown = time.monotonic(), least, False

    def show(share: float) -> None:
        nonlocal due, shown
        if (now := time.monotonic() - start) >= due:
            due = now + (REDRAW if on_terminal else min(max(least, LINE_SHARE * now), most))
            left = _roughly(now * (1 - share) / share if share else None)
            _write(f"checked {share:4.0%}, left {left:4}", "\r" if on_terminal else "\n")
            shown = True

    try:
        yield show
    finally:
        if shown and on_terminal:
            _write(" " * len("checked 100%, left >99y"), "\r")


def _write(line: str, end: str = "\n") -> None:
    with suppress(OSError):  # a full or closed log must not end the work
        if sys.stderr is not None:
            print(line, end=end, file=sys.stderr, flush=True)


class _Throttle:
    """Decides which states are drawn and which are kept, by the search's own clock."""

    def __init__(self, draw: Draw) -> None:
        self.draw = draw
        self.unkept: Progress | None = None
        self.next_draw = self.next_line = 0.0

    def show(self, progress: Progress) -> None:
        self.unkept, now = progress, progress.seconds
        if now >= self.next_line:
            least, most = LINE_SECONDS
            self.next_line = now + min(max(least, LINE_SHARE * now), most)
            self.flush()
        elif now >= self.next_draw:
            self.next_draw = now + REDRAW
            self.draw(progress, False)

    def flush(self) -> None:
        progress, self.unkept = self.unkept, None
        if progress is not None:
            self.draw(progress, True)


@contextmanager
def _plain() -> Iterator[Draw]:
    def draw(progress: Progress, keep: bool) -> None:
        if keep:
            _write(_align(_cells(progress)))

    _write(_align(list(COLUMNS)))
    yield draw


@contextmanager
def _live() -> Iterator[Draw]:
    """Kept lines scroll away above one line that is redrawn in place."""
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    console = Console(stderr=True)
    # Rich would send a callback's prints to its own stream, even where stdout is a file.
    shared = sys.stdout is not None and sys.stdout.isatty()
    live = Live(console=console, auto_refresh=False, transient=True, redirect_stdout=shared)

    def draw(progress: Progress, keep: bool) -> None:
        line = _align(_cells(progress))
        with suppress(OSError):  # nor must a terminal that has hung up
            live.update(Text("" if keep else line, "bold cyan", no_wrap=True), refresh=not keep)
            if keep:
                console.print(Text(line), soft_wrap=True)

    console.print(Text(_align(list(COLUMNS)), "bold"), soft_wrap=True)
    with live:
        yield draw


def _cells(progress: Progress) -> list[str]:
    minutes, seconds = divmod(int(progress.seconds), 60)
    clock = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    found = math.isfinite(progress.fun)
    return [
        f"{progress.nodes:,}",
        f"{progress.open_nodes:,}",
        str(progress.size),
        f"{progress.fun:z.10g}" if found else "-",
        f"{progress.bound:z.10g}",
        percent(progress.gap) if found else "-",
        clock if minutes else f"{progress.seconds:.1f}s",
        _roughly(progress.remaining),
    ]


def _roughly(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    for unit, length in UNITS.items():
        if seconds < 99.5 * length:
            return f"{seconds / length:.0f}{unit}"
    return ">99y"


def _align(cells: Sequence[str]) -> str:
    return " ".join(cell.rjust(width) for cell, width in zip(cells, COLUMNS.values(), strict=True))
