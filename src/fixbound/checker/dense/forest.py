"""From a dense model's record to the roots of its parts."""

from fractions import Fraction
from typing import TYPE_CHECKING

from fixbound.checker.dense.objective import constant_below
from fixbound.checker.dense.presolve import presolve
from fixbound.checker.dense.slack import ExactSlack, Slack
from fixbound.checker.dense.tree import Tree
from fixbound.checker.forest import Forest
from fixbound.checker.reader import Certificate
from fixbound.proof.steps import Preamble

if TYPE_CHECKING:
    from fixbound.problem import Problem


def preamble_in(certificate: Certificate) -> Preamble:
    """The members of a dense model. Version 1 counts in powers of two."""
    array = certificate.array
    return Preamble(
        matrix=array("matrix", "<f8", 2),
        exponent=array("exponent", "<i8", 0).item(),
        reductions=array("reductions", "<i8", 2),
        factor=1.0 if certificate.version == 1 else array("factor", "<f8", 0).item(),
    )


def open_dense(problem: "Problem", preamble: Preamble, exact: bool) -> Forest:
    """Tie the matrix to the problem, and replay presolve."""
    outside = constant_below(problem, preamble)
    constant, roots = presolve(preamble, problem.binary)
    unit = Fraction(preamble.factor) * Fraction(2) ** preamble.exponent
    trees = [Tree(root, ExactSlack if exact else Slack) for root in roots]
    return Forest(trees, outside + unit * constant, unit)
