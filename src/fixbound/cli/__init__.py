"""The command line, with one module for each command."""

import argparse
import signal
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import fixbound
from fixbound.cli import convert, generate, solve, verify
from fixbound.cli.common import Exit, say
from fixbound.cli.parser import Parser
from fixbound.errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    arguments = build_parser().parse_args(argv)
    try:
        with _sigterm_as_ctrl_c(), warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status: Exit = arguments.run(arguments)
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    except BrokenPipeError:
        return Exit.BROKEN_PIPE
    except (InputError, OSError) as error:
        say(f"fixbound: error: {error}")
        return Exit.BAD_INPUT
    except MemoryError:
        say("fixbound: error: there is not enough memory")
        return Exit.BAD_INPUT
    return status


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    """Without Python's file and line, which mean nothing to the command's user."""
    say(f"fixbound: warning: {message}")


@contextmanager
def _sigterm_as_ctrl_c() -> Iterator[None]:
    """So that a search still gives its result, and any other work removes its drafts."""
    ours = threading.current_thread() is threading.main_thread()
    if ours := ours and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)


class _Version(argparse.Action):
    """Looks the release up only when asked, since that takes longer than a small solve."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:
        from importlib import metadata

        try:
            print(f"fixbound {metadata.version('fixbound')}")
        except metadata.PackageNotFoundError:
            parser.error("this source tree is not installed, and so has no version")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    """The parser of every command."""
    parser = Parser(prog="fixbound", description=fixbound.__doc__)
    parser.add_argument("--version", action=_Version, nargs=0, help="show the release and exit")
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
