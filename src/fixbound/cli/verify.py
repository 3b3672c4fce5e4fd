"""Check a certificate without trusting the solver."""

from argparse import ArgumentParser, Namespace

import fixbound
from fixbound.cli.common import Exit, add_input, read_input, show


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser)
    parser.add_argument("proof", metavar="PROOF", help="from 'fixbound solve --certificate'")
    parser.add_argument("--exact", action="store_true", help="use exact rational arithmetic")


def run(arguments: Namespace) -> Exit:
    verdict = fixbound.verify(read_input(arguments), arguments.proof, exact=arguments.exact)
    show(f"{'valid' if verdict.valid else 'invalid'}: {verdict.message}")
    return Exit.DONE if verdict.valid else Exit.INVALID_PROOF
