"""The way from a user's problem or file to the checker."""

import os
from pathlib import Path

from fixbound.checker.verdict import Verdict
from fixbound.checker.verify import check
from fixbound.errors import InputError
from fixbound.formats import read
from fixbound.problem import Problem


def verify(
    problem: Problem | str | os.PathLike[str], path: str | os.PathLike[str], *, exact: bool = False
) -> Verdict:
    """Check the certificate at ``path`` against a problem, or against the file that holds one.

    It is valid if its point is feasible and has the value that it states, and its steps prove the
    bound that it states. ``exact`` replaces floating point with error bounds by rational
    arithmetic. A file that cannot be read raises ``InputError``.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must name a certificate file, not a {type(path).__name__}")
    if not isinstance(problem, Problem):
        problem = read(problem)
    return check(problem, Path(path), exact)
