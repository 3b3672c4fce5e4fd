"""What the commands share: exit statuses, the flags for reading, and checks of output paths."""

import os
import sys
import tempfile
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Mapping
from contextlib import suppress
from enum import IntEnum
from itertools import combinations
from typing import Any, TextIO

from fixbound import formats
from fixbound.errors import InputError
from fixbound.problem import Problem
from fixbound.system.atomic import is_stream


class Exit(IntEnum):
    """Exit statuses. The last two are a shell's for SIGINT and SIGPIPE."""

    DONE = 0
    INVALID_PROOF = 1
    BAD_INPUT = 2
    INTERRUPTED = 130
    BROKEN_PIPE = 141


def show(text: str) -> None:
    """Print to standard output, or raise ``OSError``."""
    _write(sys.stdout, text)


def say(line: str) -> None:
    """Print to standard error, if it can be written."""
    with suppress(OSError):
        _write(sys.stderr, line)


def _write(stream: TextIO | None, text: str) -> None:
    """What the stream's encoding lacks, such as the bytes of an odd file name, is escaped."""
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except OSError:
        # Python's own flush at exit would fail again, and change the exit status to 120.
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise


def add_input(parser: ArgumentParser) -> None:
    """Declare the problem's file and the flags that say how to read it."""
    parser.add_argument("file", metavar="FILE", help="the problem, or - for standard input")
    group = parser.add_argument_group("reading FILE")
    add = group.add_argument
    add(
        "--format",
        type=str.lower,
        metavar="F",
        help=f"{', '.join(formats.READERS)} (default: by the extension and the content)",
    )
    sense = group.add_mutually_exclusive_group().add_argument
    sense("--maximize", action="store_const", const=True, help="maximise, whatever the file says")
    sense("--minimize", action="store_const", const=False, dest="maximize", help="or minimise")
    add("--index", type=int, metavar="K", help="which OR-Library problem or sheet, from 1")
    add("--convention", choices=formats.CONVENTIONS, help="of a QPLIB file's off-diagonal entries")
    add("--meaning", choices=formats.MEANINGS, help="what a bare matrix is")
    add(
        "--max-variables",
        type=int,
        metavar="N",
        help=f"refuse larger problems (default: {formats.MAX_VARIABLES:,} if sparse, else 5,000)",
    )


def read_input(
    arguments: Namespace, *, quiet: bool = False, time_limit: float | None = None
) -> Problem:
    """Read the problem, and say how its file was understood."""
    flags = ("format", "maximize", "index", "convention", "meaning", "max_variables")
    problem = formats.read(arguments.file, time_limit=time_limit, **given(arguments, flags))
    if not quiet:
        for note in problem.notes:
            say(note)
    return problem


def add_output(parser: ArgumentParser) -> None:
    """Declare the file to which a problem is written."""
    parser.add_argument("target", metavar="OUT", help="the file to write")
    parser.add_argument(
        "--to",
        type=str.lower,
        metavar="F",
        help=f"{', '.join(formats.WRITERS)} (default: by the extension of OUT)",
    )


def given(arguments: Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Those of these flags that have a value, so that defaults have one home, in the library."""
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def check_outputs(outputs: Mapping[str, str], source: str | None = None) -> None:
    """Refuse, before any work is done, paths that are unwritable, the input, or each other."""
    for flag, path in outputs.items():
        if source is not None and _same_file(path, "/dev/stdin" if source == "-" else source):
            raise InputError(f"{flag} {path} would overwrite the input")
        if reason := _obstacle(path):
            raise InputError(f"{flag} {path} cannot be written: {reason}")
    for first, second in combinations(outputs, 2):
        if _same_file(outputs[first], outputs[second]) and not is_stream(outputs[first]):
            raise InputError(f"{first} and {second} are the same file, {outputs[first]}")


def _same_file(first: str, second: str) -> bool:
    if os.path.exists(first) and os.path.exists(second):
        return os.path.isfile(first) and os.path.samefile(first, second)
    return os.path.realpath(first) == os.path.realpath(second)


def _obstacle(path: str) -> str | None:
    """Why no file can be written at this path."""
    if path == "-":
        return "give the name of a file"
    if os.path.isdir(path) or not os.path.basename(path):
        return "it names a folder"
    try:
        with suppress(FileNotFoundError):
            os.stat(path)  # fails on a name that is too long, or a loop of links
            if not os.access(path, os.W_OK):
                return "it is read-only"
            if is_stream(path):
                return None  # it needs no room in its folder
        tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(path))).close()
    except FileNotFoundError:
        return "its folder does not exist"
    except OSError as error:
        return error.strerror
    return None
