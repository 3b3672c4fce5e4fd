"""Reads a QUBO as an objective plus penalties. No reading is trusted before it has a ceiling."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from fixbound.model.penalties.blocks import SEPARATION, guesses
from fixbound.model.penalties.precise import Precise
from fixbound.model.penalties.qubo import Penalties, Qubo
from fixbound.model.penalties.sides import with_sides
from fixbound.problem import Problem
from fixbound.system.arrays import Floats, Mask

#: Sets of blocks that are tried. Each that is wrong costs some tens of milliseconds.
MOST_GUESSES = 3
#: Data further than this factor from 1 are left alone, so that nothing overflows.
RANGE = 1e50
#: Fields below this share of the linear terms are what rounding leaves of a cut's.
NO_FIELD = 1e-12


@dataclass(frozen=True, eq=False)
class Split:
    """A reading. ``z`` is 0 where ``x`` is ``zeros``, and 1 at the other bound."""

    zeros: Floats
    whole: Qubo
    penalties: Penalties
    #: Pairs that some minimiser of the whole never sets to 1 together.
    excluded: Mask
    #: It equals the whole wherever the penalties are 0 and no excluded pair is set.
    objective: Qubo


def other_bound(problem: Problem, x: Floats) -> Floats:
    """The opposite corner of the box."""
    return np.where(x == problem.lower, problem.upper, problem.lower)


def is_cut(problem: Problem) -> bool:
    """Whether it has no fields, so that opposite corners have the same value."""
    fields = problem.c + problem.Q @ ((problem.lower + problem.upper) / 2)
    return bool(np.abs(fields).max() <= NO_FIELD * np.abs(problem.c).max())


def splits(problem: Problem, pairs_alone: bool = True) -> Iterator[Split]:
    """The readings of a two-valued problem without rows, the likeliest first.

    ``pairs_alone`` adds those that have excluded pairs and no other penalty.
    """
    sense, width = -1.0 if problem.maximize else 1.0, problem.upper - problem.lower
    couplings = problem.Q * width
    couplings *= sense * width[:, None]
    np.fill_diagonal(couplings, 0)
    if not 1 / RANGE < max(couplings.max(), -couplings.min()) < RANGE:
        return
    for blocks in islice(guesses(couplings), MOST_GUESSES):
        if not _is_tame(problem):
            return
        if min(len(block.members) for block in blocks) == 2 and is_cut(problem):
            continue  # its edges pass for pairs, but the penalty of a pair leaves fields
        whole = Qubo.of(problem, problem.lower, problem.upper)
        for penalties in with_sides(whole, blocks):
            yield _split(problem.lower, whole, penalties)

    nothing = Penalties(np.empty((0, problem.n)), *np.empty((3, 0)))
    for zeros in _corners_with_exclusions(problem, couplings) if pairs_alone else ():
        if not _is_tame(problem):
            return
        split = _split(zeros, Qubo.of(problem, zeros, other_bound(problem, zeros)), nothing)
        if split.excluded.any():
            yield split


def _is_tame(problem: Problem) -> bool:
    """Whether the data are of moderate size, and the widths of the box exact."""
    data = np.concatenate([problem.lower, problem.upper, problem.c, problem.Q.ravel()])
    if np.abs(data).max() >= RANGE:
        return False
    return not (Precise.of(problem.upper) + Precise.of(-problem.lower)).errors.any()


def _corners_with_exclusions(problem: Problem, couplings: Floats) -> Iterator[Floats]:
    """Those from which many couplings tower over the negative ones, and outweigh a variable."""
    high = couplings > -SEPARATION * couplings.min()
    if (count := int(np.count_nonzero(high))) <= 2 * problem.n:  # so few are a matter for presolve
        return
    sense, pulls = -1.0 if problem.maximize else 1.0, np.minimum(couplings, 0).sum(axis=1)
    for zeros, ones in (problem.lower, problem.upper), (problem.upper, problem.lower):
        width = ones - zeros
        slopes = sense * width * (problem.Q @ zeros + problem.c + problem.Q.diagonal() * width / 2)
        pairs = high & (couplings + slopes + pulls >= 0)
        if 2 * np.count_nonzero(pairs | pairs.T) > max(count, 4 * problem.n):
            yield zeros


def _split(zeros: Floats, whole: Qubo, penalties: Penalties) -> Split:
    rest = whole.without(penalties).cleaned()
    excluded = whole.dispensable() & (rest.matrix > 0)
    others = np.abs(np.triu(np.where(excluded, 0, rest.matrix), 1)).max()
    excluded &= rest.matrix >= SEPARATION * others
    if np.count_nonzero(excluded) <= 2 * len(excluded):  # so few are a matter for presolve
        excluded[:] = False
    return Split(zeros, whole, penalties, excluded, rest.with_entries(excluded, 0 * rest.matrix))
