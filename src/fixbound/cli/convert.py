"""Write a problem in another format, unless that would lose something."""

from argparse import ArgumentParser, Namespace

from fixbound import formats
from fixbound.cli.common import Exit, add_input, add_output, check_outputs, read_input


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser)
    add_output(parser)


def run(arguments: Namespace) -> Exit:
    check_outputs({"OUT": arguments.target}, arguments.file)
    formats.write(read_input(arguments), arguments.target, format=arguments.to)
    return Exit.DONE
