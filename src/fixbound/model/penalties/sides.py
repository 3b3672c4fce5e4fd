"""Completes blocks to penalties: guesses the sides of their rows, and settles their weights."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fixbound._core.local import descend
from fixbound.model.penalties.blocks import Block, ratios
from fixbound.model.penalties.proportions import BLUR, DUST
from fixbound.model.penalties.qubo import Penalties, Qubo
from fixbound.system.arrays import Floats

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


def with_sides(whole: Qubo, blocks: list[Block]) -> Iterator[Penalties]:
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
    yield _tidied(whole, Penalties(rows, sides, sides, weights))

    # A group is a range if the samples show two values, or only one that leaves it no choice.
    bottom, top = np.minimum(rows, 0).sum(axis=1), np.maximum(rows, 0).sum(axis=1)
    shown = (np.abs(rows).max(axis=1) == 1) & ((high - low == 1) | (high == bottom) | (low == top))
    middles = ((low + high) / 2).clip(bottom + 0.5, top - 0.5)
    fitted = centres(np.where(shown, middles, usual), np.where(shown, 0, freedom))
    fitted = np.where(low == high, fitted.clip(low - 0.5, low + 0.5), fitted.clip(bottom, top))
    halves = np.where(shown, middles, np.rint(2 * fitted) / 2)
    if (halves != sides).any() and np.abs(halves).max() <= LARGEST_INTEGER:
        yield _tidied(whole, Penalties(rows, np.floor(halves), np.ceil(halves), weights))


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
