"""What ``fixbound solve`` does when it is asked for a list of points."""

from argparse import ArgumentParser, Namespace
from typing import Any

import fixbound
from fixbound.cli.common import Exit, given, say, show
from fixbound.errors import InputError
from fixbound.problem import Problem
from fixbound.result import Status

#: The flags that a list cannot have.
REFUSED = ("gap", "plot", "checkpoint", "scheduler")


def add_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("listing the points of a discrete problem")
    either, add = group.add_mutually_exclusive_group().add_argument, group.add_argument
    either("--all", action="store_const", const=True, help="list every optimum")
    either("--best", type=int, metavar="K", help="list the K best points")
    add("--within", type=float, metavar="D", help="list every point within D of the optimum")
    add("--list-limit", type=int, metavar="N", help="list at most N points (default: a million)")


def is_wanted(arguments: Namespace) -> bool:
    """Whether a list is asked for. Flags that do not go with the answer are refused."""
    wanted = given(arguments, ("all", "best", "within"))
    if not wanted and arguments.list_limit is not None:
        raise InputError("--list-limit needs --all, --best or --within")
    for flag in given(arguments, REFUSED) if wanted else ():
        if flag != "gap" or arguments.gap:
            raise InputError(f"--{flag} cannot be used with --{next(iter(wanted))}")
    return bool(wanted)


def run(arguments: Namespace, problem: Problem, options: dict[str, Any]) -> Exit:
    from fixbound.formats.solution_list import json_lines, write_solutions

    wish = {"best": arguments.best, "within": arguments.within, "limit": arguments.list_limit}
    found = fixbound.solve_all(problem, verbose=not arguments.quiet, **wish, **options)
    failed = bool(found.stats.get("unwritten_files"))
    more = {"maximize": problem.maximize, "notes": problem.notes, "stats": found.stats}
    try:  # the list cost the whole search, so a closed pipe must not stop it from being saved
        for text in json_lines(found, more | {"names": found.names}) if arguments.json else [found]:
            show(str(text))
    finally:
        try:
            if arguments.output is not None:
                write_solutions(found, arguments.output)
        except (InputError, OSError) as error:
            say(f"fixbound: error: {arguments.output} was not saved: {error}")
            failed = True
    if failed:
        return Exit.BAD_INPUT
    return Exit.INTERRUPTED if found.status is Status.INTERRUPTED else Exit.DONE
