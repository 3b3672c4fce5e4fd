"""Check a certificate without trusting the solver."""

from argparse import ArgumentParser, Namespace

import fixbound
from fixbound.cli.common import Exit, add_input, given, read_input, show


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser)
    parser.add_argument("proof", metavar="PROOF", help="from 'fixbound solve --certificate'")
    parser.add_argument("--exact", action="store_true", help="use exact rational arithmetic")
    parser.add_argument("--threads", type=int, metavar="T", help="default: all available cores")
    parser.add_argument(
        "-q", "--quiet", action="store_true", help="print neither notes nor progress"
    )


def run(arguments: Namespace) -> Exit:
    problem = read_input(arguments, quiet=arguments.quiet)
    options = given(arguments, ("exact", "threads"))
    verdict = fixbound.verify(problem, arguments.proof, verbose=not arguments.quiet, **options)
    show(f"{'valid' if verdict.valid else 'invalid'}: {verdict.message}")
    return Exit.DONE if verdict.valid else Exit.INVALID_PROOF
