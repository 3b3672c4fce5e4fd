"""Decides whether a certificate proves its claim. ``docs/certificates.md`` proves it sound."""

import math
import sys
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fixbound.checker.objective import constant_below, value_of_point
from fixbound.checker.presolve import presolve
from fixbound.checker.reader import Certificate, open_certificate
from fixbound.checker.slack import ExactSlack, Slack
from fixbound.checker.tree import Tree
from fixbound.checker.verdict import InvalidProof, Verdict, require

if TYPE_CHECKING:
    from fixbound.problem import Problem


def check(problem: "Problem", path: Path, exact: bool) -> Verdict:
    """The verdict on the certificate at ``path``. An unreadable file raises ``InputError``."""
    # A hostile file can overflow a test, which then fails.
    with np.errstate(all="ignore"), open_certificate(path) as certificate:
        try:
            value = value_of_point(problem, certificate.x, certificate.fun)
            bound = _bound(problem, certificate, ExactSlack if exact else Slack)
        except InvalidProof as complaint:
            return Verdict(False, -math.inf, math.inf, str(complaint))
    least, most = (value, -bound) if problem.maximize else (bound, value)
    lower, upper = _below(least), 0.0 - _below(-most)
    return Verdict(True, lower, upper, f"the optimum lies in [{lower!r}, {upper!r}]")


def _bound(problem: "Problem", certificate: Certificate, prove: type[Slack]) -> Fraction:
    """A lower bound on the objective to minimise, which is no weaker than the certificate's."""
    outside = constant_below(problem, certificate.preamble)
    constant, roots = presolve(certificate.preamble, problem.binary)
    trees = [Tree(root, prove) for root in roots]
    for number, record in enumerate(certificate.records, start=1):
        try:
            require(0 <= record.part < len(trees), "its part does not exist")
            trees[record.part].follow(record)
        except InvalidProof as complaint:
            raise InvalidProof(f"record {number}: {complaint}") from None
    unit = Fraction(2) ** certificate.preamble.exponent
    bound = outside + unit * (constant + sum(tree.bound() for tree in trees))

    sense = -1 if problem.maximize else 1
    unclosed = sum(len(tree.open) for tree in trees)
    require(
        sense * certificate.bound <= bound,
        f"the steps prove the bound {sense * _below(bound)!r}, not {certificate.bound!r}"
        + (f" (open regions: {unclosed})" if unclosed else ""),
    )
    return bound


def _below(number: Fraction) -> float:
    """The largest float that is at most ``number``."""
    largest = Fraction(sys.float_info.max)
    nearest = float(max(-largest, min(number, largest)))
    return nearest if nearest <= number else math.nextafter(nearest, -math.inf)
