"""Reads a QUBO as an objective plus penalties. No reading is trusted before it has a ceiling."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from fixbound._core.local import descend
from fixbound.model.penalties.blocks import BLUR, DUST, SEPARATION, Block, guesses, ratios
from fixbound.model.penalties.precise import Precise
from fixbound.model.penalties.qubo import Penalties, Qubo
from fixbound.problem import Problem
from fixbound.system.arrays import Floats, Mask

#: Sets of blocks that are tried. Each that is wrong costs some tens of milliseconds.
MOST_GUESSES = 3
#: Local minima, and tabu moves for each variable of each, that show where the rows' sides lie.
SAMPLES, SAMPLE_MOVES = 12, 2
#: How far the centre of a row on which all samples agree may move, against others' deviation.
STIFFNESS = 0.01
#: The samples' own activity is tried as a row's side if its centre lies this near.
SAMPLED_WITHIN = 0.75
#: The commonest couplings of a long row that are tried as its weight.
COMMONEST = 3
#: Larger sides or coefficients would make the squares inexact.
LARGEST_INTEGER = 2**25
#: Data further than this factor from 1 are left alone, so that nothing overflows.
RANGE = 1e50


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
        whole = Qubo.of(problem, problem.lower, problem.upper)
        for penalties in _readings(whole, blocks):
            yield _split(problem.lower, whole, _tidied(whole, penalties))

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
    if np.count_nonzero(high) <= 2 * problem.n:  # so few are a matter for presolve
        return
    sense, pulls = -1.0 if problem.maximize else 1.0, np.minimum(couplings, 0).sum(axis=1)
    for zeros, ones in (problem.lower, problem.upper), (problem.upper, problem.lower):
        width = ones - zeros
        slopes = sense * width * (problem.Q @ zeros + problem.c + problem.Q.diagonal() * width / 2)
        pairs = high & (couplings + slopes + pulls >= 0)
        if 2 * np.count_nonzero(pairs | pairs.T) > max(np.count_nonzero(high), 4 * problem.n):
            yield zeros


def _split(zeros: Floats, whole: Qubo, penalties: Penalties) -> Split:
    rest = whole.without(penalties).cleaned()
    excluded = whole.dispensable() & (rest.matrix > 0)
    others = np.abs(np.triu(np.where(excluded, 0, rest.matrix), 1)).max()
    excluded &= rest.matrix >= SEPARATION * others
    if np.count_nonzero(excluded) <= 2 * len(excluded):  # so few are a matter for presolve
        excluded[:] = False
    return Split(zeros, whole, penalties, excluded, rest.with_entries(excluded, 0 * rest.matrix))


def _readings(whole: Qubo, blocks: list[Block]) -> Iterator[Penalties]:
    """The couplings do not tell the sides: equalities first, and then the nearest ranges."""
    rows = np.zeros((len(blocks), len(whole.matrix)))
    for row, block in zip(rows, blocks, strict=True):
        row[block.members] = block.coefficients
    weights = np.array([block.weight for block in blocks])
    samples = _local_minima(whole)
    activities, mean = samples @ rows.T, samples.mean(axis=0)
    usual, low, high = activities.mean(axis=0), activities.min(axis=0), activities.max(axis=0)

    def centres(guess: Floats, freedom: Floats) -> Floats:
        """Those near the guess that leave the least slope at the samples."""
        rest = whole.matrix - Penalties(rows, guess, guess, weights).matrix()
        slopes = rest @ mean + rest.diagonal() * (1 - mean)
        moves: Floats = freedom * np.linalg.lstsq(2 * rows.T * weights * freedom, slopes)[0]
        return guess - moves

    freedom = STIFFNESS + activities.std(axis=0)
    fitted = centres(usual, freedom)
    if not np.abs(np.append(rows, fitted)).max() <= LARGEST_INTEGER:
        return
    believed = (np.abs(fitted - np.rint(usual)) <= SAMPLED_WITHIN) | (low == high)
    sides = np.rint(np.where(believed, usual, fitted))
    yield Penalties(rows, sides, sides, weights)

    # A group is a range if the samples show two values, or only one that leaves it no choice.
    bottom, top = np.minimum(rows, 0).sum(axis=1), np.maximum(rows, 0).sum(axis=1)
    shown = (np.abs(rows).max(axis=1) == 1) & ((high - low == 1) | (high == bottom) | (low == top))
    middles = ((low + high) / 2).clip(bottom + 0.5, top - 0.5)
    fitted = centres(np.where(shown, middles, usual), np.where(shown, 0, freedom))
    fitted = np.where(low == high, fitted.clip(low - 0.5, low + 0.5), fitted.clip(bottom, top))
    halves = np.where(shown, middles, np.rint(2 * fitted) / 2)
    if (halves != sides).any() and np.abs(halves).max() <= LARGEST_INTEGER:
        yield Penalties(rows, np.floor(halves), np.ceil(halves), weights)


def _local_minima(whole: Qubo) -> Floats:
    size = len(whole.matrix) + 1
    points = np.random.default_rng(0).uniform(-1, 1, (SAMPLES, size))
    descend(whole.in_signs(), np.zeros(size, np.int8), points, SAMPLE_MOVES * size)
    return (points[:, 1:] + 1) / 2


def _tidied(whole: Qubo, penalties: Penalties) -> Penalties:
    """The couplings of a long row leave its weight in doubt, which the linear terms can settle."""
    weights, noise = penalties.weights.copy(), DUST * whole.sizes.max()
    for k in np.flatnonzero(2 * np.count_nonzero(penalties.rows, axis=1) > len(whole.matrix)):
        members = np.flatnonzero(penalties.rows[k])
        rest = whole.matrix - replace(penalties, weights=weights).matrix()
        sides = penalties.lower[k] + penalties.upper[k]
        change = _tidiest(rest[np.ix_(members, members)], penalties.rows[k, members], sides, noise)
        weights[k] += change if abs(change) < BLUR * weights[k] else 0
    return replace(penalties, weights=weights)


def _tidiest(rest: Floats, a: Floats, sides: float, noise: float) -> float:
    """The further weight that leaves most zeros and whole numbers, for the sake of the lattice."""
    unit, shifts = a * (a - sides), ratios(rest, np.arange(len(a)), a) / 2
    distinct, counts = np.unique(shifts, return_counts=True)
    implied = np.median(rest.diagonal() / np.where(unit, unit, np.inf))
    changes = np.array([0, *distinct[np.argsort(-counts)[:COMMONEST]], implied])
    linear = rest.diagonal() - np.outer(changes, unit)
    clean = (np.abs([linear, linear - np.rint(linear)]) <= noise).sum(axis=(0, 2))
    score = clean * len(a) / 2 + (np.abs(shifts - changes[:, None]) <= noise).sum(axis=1)
    score[0] += len(a)  # more than chance gives
    return float(changes[score.argmax()])
