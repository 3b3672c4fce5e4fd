"""The command line, with one module for each command."""

import argparse
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import metadata

import fixbound
from fixbound.cli import convert, generate, solve, verify
from fixbound.cli.common import Exit, say
from fixbound.errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    arguments = build_parser().parse_args(argv)
    try:
        status: Exit = arguments.run(arguments)
        print(end="", flush=True)  # so that a failure to write is handled here
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    except BrokenPipeError:
        # The reader has left. Python's own flush at exit would fail again, with a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.BROKEN_PIPE
    except (InputError, OSError) as error:
        say(f"fixbound: error: {error}")
        return Exit.BAD_INPUT
    return status


def build_parser() -> argparse.ArgumentParser:
    """The parser of every command."""
    parser = argparse.ArgumentParser(prog="fixbound", description=fixbound.__doc__)
    with suppress(metadata.PackageNotFoundError):  # a source tree has no version
        version = f"fixbound {metadata.version('fixbound')}"
        parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (solve, verify, convert, generate):
        name = module.__name__.rpartition(".")[2]
        # An abbreviated flag in a script would break when a later release adds a similar one.
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser
