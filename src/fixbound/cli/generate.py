"""Write a random instance of a standard family."""

from argparse import ArgumentParser, Namespace

from fixbound import formats, generate
from fixbound.cli.common import Exit, add_output, check_outputs, given


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "family",
        choices=generate.__all__,
        metavar="FAMILY",
        help="spar (box QP), interior (spar with a positive diagonal), be (QUBO) or g05 (Max-Cut)",
    )
    add("n", type=int, metavar="N", help="the number of variables")
    add("--density", type=float, metavar="D", help="the share of pairs with a term (default: 0.5)")
    add("--seed", type=int, metavar="K", help="fixes the instance (default: 0)")
    add_output(parser)


def run(arguments: Namespace) -> Exit:
    check_outputs({"OUT": arguments.target})
    family = getattr(generate, arguments.family)
    problem = family(**given(arguments, ("n", "density", "seed")))
    formats.write(problem, arguments.target, format=arguments.to)
    return Exit.DONE
