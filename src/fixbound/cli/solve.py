"""Find a global optimum and prove it."""

import json
import math
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from os.path import realpath
from pathlib import Path
from typing import Any

import fixbound
from fixbound.cli import listing
from fixbound.cli.common import Exit, add_input, check_outputs, given, read_input, say, show
from fixbound.errors import InputError
from fixbound.formats import write_solution
from fixbound.problem import Problem
from fixbound.result import Result, Status
from fixbound.system.clock import Clock

#: Flags that are options of ``fixbound.solve`` under the same name.
OPTIONS = (
    *("gap", "time_limit", "node_limit", "threads", "seed", "method", "engine", "search", "fixing"),
    *("certificate", "checkpoint", "checkpoint_every", "resume"),
)
#: Flags that name a file to write.
OUTPUTS = ("output", "plot", "certificate", "checkpoint")
#: Seconds to wait for a scheduler: a slow start against a mistyped address.
CONNECT_SECONDS = 30
#: What the search gets if reading used up the time limit: any point against the limit's accuracy.
LAST_SECONDS = 0.01


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser)

    add = parser.add_argument_group("searching").add_argument
    add(
        "--gap",
        type=float,
        metavar="G",
        help="relative gap (default: exact if all variables are discrete, else 1e-4)",
    )
    add("--time-limit", type=float, metavar="S", help="stop after S seconds")
    add("--node-limit", type=int, metavar="N", help="stop after N nodes")
    add("--threads", type=int, metavar="T", help="default: all available cores")
    add("--seed", type=int, metavar="K", help="with one thread, it fixes the whole run")
    add("--method", choices=("auto", "paper"), help="paper is Fix and Bound as published")
    add("--engine", choices=("auto", "lowrank", "scs"), help="what solves the relaxations")
    add("--search", choices=("best", "depth", "breadth"), help="the order of open nodes")
    add("--no-fixing", action="store_const", const=False, dest="fixing", help="fix no variables")

    listing.add_arguments(parser)

    add = parser.add_argument_group("reporting").add_argument
    add("--json", action="store_true", help="print the result as one JSON object")
    add("-q", "--quiet", action="store_true", help="print neither notes nor progress")
    add("-o", "--output", metavar="PATH", help="save the solution")
    add("--plot", metavar="PATH", help="draw the incumbent and the bound over time")
    add("--certificate", metavar="PATH", help="write a proof for 'fixbound verify'")

    add = parser.add_argument_group("long runs").add_argument
    add("--checkpoint", metavar="PATH", help="save the search there as it goes")
    add("--checkpoint-every", type=float, metavar="S", help="seconds between checkpoints")
    add("--resume", action="store_const", const=True, help="go on from the checkpoint")
    add("--scheduler", metavar="ADDRESS", help="search on the Dask cluster with this scheduler")


def run(arguments: Namespace) -> Exit:
    options, listed = given(arguments, OPTIONS), listing.is_wanted(arguments)
    for flag in ("resume", "checkpoint_every"):
        if flag in options and "checkpoint" not in options:
            raise InputError(f"--{flag.replace('_', '-')} needs --checkpoint PATH")
    outputs = {f"--{flag}": path for flag, path in given(arguments, OUTPUTS).items()}
    if arguments.checkpoint is not None:
        for ending in (".journal", ".lock"):
            outputs[f"the checkpoint's {ending[1:]}"] = realpath(arguments.checkpoint) + ending
    check_outputs(outputs, arguments.file)

    savers: dict[str, Callable[[Result], None]] = {}
    if arguments.output is not None:
        savers[arguments.output] = partial(write_solution, path=arguments.output)
    if arguments.plot is not None:
        with _needing("--plot", "matplotlib", extra="plot"):
            from fixbound.plot import History, image_format
        image_format(arguments.plot)
        options["callback"] = history = History()
        title = Path(arguments.file).name.removeprefix("-")
        savers[arguments.plot] = partial(history.save, path=arguments.plot, title=title)

    clock = Clock(arguments.time_limit)
    problem = read_input(arguments, quiet=arguments.quiet, time_limit=arguments.time_limit)
    if arguments.time_limit:
        options["time_limit"] = max(clock.remaining(), min(arguments.time_limit, LAST_SECONDS))
    if listed:
        return listing.run(arguments, problem, options)
    with ExitStack() as stack:
        if arguments.scheduler is not None:
            options["executor"] = stack.enter_context(_connect(arguments.scheduler))
        result = fixbound.solve(problem, verbose=not arguments.quiet, **options)
        # The result cost the whole search, so no failure may stop another way of keeping it.
        try:
            show(as_json(result, problem) if arguments.json else str(result))
        finally:
            saved = [_save(result, path, saver) for path, saver in savers.items()]
    if not all(saved) or result.stats.get("unwritten_files"):
        return Exit.BAD_INPUT
    return Exit.INTERRUPTED if result.status is Status.INTERRUPTED else Exit.DONE


def as_json(result: Result, problem: Problem) -> str:
    """Strict JSON, in which a number that is not finite is null."""

    def number(value: float) -> float | None:
        if not math.isfinite(value):
            return None
        return value if isinstance(value, int) else float(value)

    fields = {
        "status": result.status,
        "success": result.success,
        "message": result.message,
        "fun": number(result.fun),
        "bound": number(result.bound),
        "gap": number(result.gap),
        "nodes": int(result.nodes),
        "seconds": result.seconds,
        "maximize": problem.maximize,
        "notes": problem.notes,
        "stats": {name: number(value) for name, value in result.stats.items()},
        "names": result.names,
        "x": None if result.x is None else result.x.tolist(),
    }
    return json.dumps(fields, allow_nan=False, default=str)


def _save(result: Result, path: str, saver: Callable[[Result], None]) -> bool:
    try:
        saver(result)
    except (InputError, OSError) as error:
        say(f"fixbound: error: {path} was not saved: {error}")
        return False
    return True


def _connect(address: str) -> Any:
    with _needing("--scheduler", "dask.distributed", extra="dask"):
        from distributed import Client
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("--scheduler needs an address, such as tcp://host:8786")
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: {error}") from error


@contextmanager
def _needing(flag: str, library: str, extra: str) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise InputError(f"{flag} needs {library}: install 'fixbound[{extra}]'") from error
