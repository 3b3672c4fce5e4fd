"""Decides whether a certificate proves its claim. ``docs/certificates.md`` proves it sound."""

import math
import sys
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fixbound.checker.dense.forest import open_dense, preamble_in
from fixbound.checker.exhaustive import least_value
from fixbound.checker.forest import Forest, Value
from fixbound.checker.point import value_of_point
from fixbound.checker.reader import Certificate, open_certificate
from fixbound.checker.schedule import follow_all
from fixbound.checker.verdict import InvalidProof, Verdict, require

if TYPE_CHECKING:
    from fixbound.problem import Problem


def check(
    problem: "Problem",
    path: Path,
    exact: bool,
    threads: int = 1,
    tell: Callable[[float], None] | None = None,
) -> Verdict:
    """The verdict on the certificate at ``path``. An unreadable file raises ``InputError``."""
    # A hostile file can overflow a test, which then fails.
    with np.errstate(all="ignore"), open_certificate(path, tell) as certificate:
        try:
            value = value_of_point(problem, certificate.x, certificate.fun)
            best = math.inf if value is None else -value if problem.maximize else value
            if certificate.kind == "listing":
                return _check_list(problem, certificate, exact, threads, best)
            forest = _open(problem, certificate, exact)
            follow_all(forest, certificate.records, threads)
            bound = least_value(problem) if "exhaustive" in certificate.names else forest.bound()
            _require_claim(problem, certificate, forest, bound)
        except InvalidProof as complaint:
            return Verdict(False, -math.inf, math.inf, str(complaint))
    return _verdict(problem, bound, best)


def _verdict(problem: "Problem", bound: Value, best: Value) -> Verdict:
    """From a proven bound and the point's value, both of the objective to minimise."""
    # A point that meets the rows only within their tolerance may lie beyond the bound.
    least, most = _below(min(bound, best)), 0.0 - _below(-best)
    lower, upper = (0.0 - most, 0.0 - least) if problem.maximize else (least, most)
    if least == math.inf:
        return Verdict(True, lower, upper, "the problem is infeasible")
    message = f"the optimum lies in [{lower!r}, {upper!r}]"
    return Verdict(True, lower, upper, message + ", if any point exists" * (best == math.inf))


def _check_list(
    problem: "Problem", certificate: Certificate, exact: bool, threads: int, best: Value
) -> Verdict:
    """A list's bound is about the points that it leaves out."""
    from fixbound.checker.listing.forest import open_listing

    forest = open_listing(problem, certificate, exact)
    follow_all(forest, certificate.records, threads)
    _require_claim(problem, certificate, forest, bound := forest.bound())
    verdict, rest = _verdict(problem, forest.optimum(), best), _below(bound)
    message = f"{verdict.message}; {forest.summary(best, rest)}"
    rest = 0.0 - rest if problem.maximize else rest
    return replace(verdict, message=message, listed=forest.points, rest=rest)


def _open(problem: "Problem", certificate: Certificate, exact: bool) -> Forest:
    """Check the model's record. Each kind's checker is imported when it is needed."""
    if certificate.kind == "general":
        from fixbound.checker.general.tree import open_general

        return open_general(problem, certificate, exact)
    if certificate.kind == "sparse":
        from fixbound.checker.sparse.forest import open_sparse

        return open_sparse(problem, certificate, exact)
    if certificate.kind == "expanded":
        from fixbound.checker.expansion import open_expanded

        return open_expanded(problem, certificate, exact)
    if certificate.kind == "penalties":
        from fixbound.checker.penalties import open_penalties

        return open_penalties(problem, certificate, exact)
    require(certificate.kind == "dense", f"the kind of model, {certificate.kind!r:.40}, is unknown")
    return open_dense(problem, preamble_in(certificate), exact)


def _require_claim(
    problem: "Problem", certificate: Certificate, forest: Forest, bound: Value
) -> None:
    """The proven bound on the objective to minimise is no weaker than the certificate's."""
    sense = -1 if problem.maximize else 1
    unclosed = sum(len(tree.open) for tree in forest.trees)
    require(
        sense * certificate.bound <= bound,
        f"the steps prove the bound {sense * _below(bound)!r}, not {certificate.bound!r}"
        + (f" (open regions: {unclosed})" if unclosed else ""),
    )


def _below(number: Value) -> float:
    """The largest float that is at most ``number``."""
    if isinstance(number, float):
        return number
    largest = Fraction(sys.float_info.max)
    nearest = float(max(-largest, min(number, largest)))
    return nearest if nearest <= number else math.nextafter(nearest, -math.inf)
