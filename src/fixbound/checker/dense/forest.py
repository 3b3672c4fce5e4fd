"""From a dense model's record to the roots of its parts."""

from fractions import Fraction
from typing import TYPE_CHECKING

from fixbound.checker.dense.objective import constant_below
from fixbound.checker.dense.presolve import presolve
from fixbound.checker.dense.rows import require_implied
from fixbound.checker.dense.slack import ExactSlack, Slack
from fixbound.checker.dense.tree import Tree
from fixbound.checker.forest import Forest
from fixbound.checker.reader import Certificate
from fixbound.proof.steps import ROW_MEMBERS, Preamble, constraints_in

if TYPE_CHECKING:
    from fixbound.problem import Problem


def preamble_in(certificate: Certificate) -> Preamble:
    """The members of a dense model. Version 1 counts in powers of two."""
    array = certificate.array
    matrix, constraints = array("matrix", "<f8", 2), None
    if certificate.names.issuperset(ROW_MEMBERS):
        members = {name: array(name, dtype, 1) for name, dtype in ROW_MEMBERS.items()}
        constraints = constraints_in(members, len(matrix))
    return Preamble(
        matrix=matrix,
        constraints=constraints,
        exponent=array("exponent", "<i8", 0).item(),
        reductions=array("reductions", "<i8", 2),
        factor=1.0 if certificate.version == 1 else array("factor", "<f8", 0).item(),
    )


def open_dense(problem: "Problem", preamble: Preamble, exact: bool) -> Forest:
    """Tie the matrix to the problem, and replay presolve."""
    outside = constant_below(problem, preamble)
    if preamble.constraints is not None:
        require_implied(problem, *preamble.constraints)
    constant, roots = presolve(preamble, problem.binary)
    unit = Fraction(preamble.factor) * Fraction(2) ** preamble.exponent
    trees = [Tree(root, ExactSlack if exact else Slack) for root in roots]
    return Forest(trees, outside + unit * constant, unit)
