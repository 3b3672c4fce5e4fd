"""The way from a user's problem or file to the checker."""

import os
from contextlib import ExitStack
from numbers import Integral
from pathlib import Path
from typing import cast

from fixbound.api.models import ProblemLike, as_problem
from fixbound.checker.verdict import Verdict
from fixbound.checker.verify import check
from fixbound.errors import InputError
from fixbound.formats import read
from fixbound.inputs import ocean
from fixbound.problem import Problem
from fixbound.progress import checking
from fixbound.search.options import available_cores
from fixbound.system import blas

#: Larger dense problems have few records, of much memory each. There BLAS gets the cores.
LARGEST_SIDE_BY_SIDE = 1500


def verify(
    problem: "ProblemLike | str | os.PathLike[str]",
    path: str | os.PathLike[str],
    *,
    exact: bool = False,
    threads: int | None = None,
    verbose: bool = False,
) -> Verdict:
    """Check a certificate, with code that shares nothing with the solver's search.

    It is valid if its point is feasible and has the value that it states, and its steps prove the
    bound that it states.

    Parameters
    ----------
    problem : Problem, dimod model or path
        The problem, or the file that holds it.
    path : path
        The file that ``solve(..., certificate=path)`` or `solve_all` wrote.
    exact : bool
        Use rational arithmetic in place of floating point with error bounds. It is much slower.
    threads : int, optional
        The default is all available cores.
    verbose : bool
        Show the progress on standard error, once the check has taken a second.

    Returns
    -------
    Verdict
        True if the certificate is ``valid``. The optimum then lies between ``lower`` and ``upper``.
        Otherwise ``message`` names the claim that does not follow. For a list, no point but those
        ``listed`` is better than ``rest``.

    Raises
    ------
    InputError
        If a file cannot be read.

    Examples
    --------
    >>> import tempfile, fixbound
    >>> triangle = fixbound.Problem.maxcut([(0, 1), (1, 2), (0, 2)])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     result = fixbound.solve(triangle, certificate=f"{folder}/proof.npz")
    ...     verify(triangle, f"{folder}/proof.npz").valid
    True
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must name a certificate file, not a {type(path).__name__}")
    if isinstance(problem, Problem) or ocean.is_model(problem):
        problem = as_problem("problem", problem)
    else:
        problem = read(cast(str, problem))
    if threads is not None and (not isinstance(threads, Integral) or threads < 1):
        raise InputError(f"threads must be an integer, at least 1, not {threads!r}")
    with ExitStack() as stack:
        tell = stack.enter_context(checking()) if verbose else None
        if threads is None and not problem.is_sparse and problem.n > LARGEST_SIDE_BY_SIDE:
            return check(problem, Path(path), exact, 1, tell)
        stack.enter_context(blas.single_threaded())
        return check(problem, Path(path), exact, int(threads or available_cores()), tell)
