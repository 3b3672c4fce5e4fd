"""Finds the blocks ``2 * weight * aa'`` that squared rows leave among the couplings.

These are guesses. Most problems have none, and are turned away after one look at two rows.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fixbound.model.penalties.proportions import BLUR, DUST, rows_around
from fixbound.system.arrays import Floats

#: Smaller groups arise by chance. They count only with this little blur, and where a member's
#: neighbours could form so few groups.
SMALL_GROUP, SMALL_BLUR, MOST_GROUPS = 6, 0.02, 4
#: Penalties are at least this many times any coupling that remains.
SEPARATION = 1.5
#: The share of two variables' common neighbours that must form their group.
COHESION = 0.75
#: Blocks of two variables for each larger one. Any coupling passes for one, so they are rationed.
PAIRS_PER_BLOCK = 2
#: More of them count if they have this share of the blocks' weight, and this many times that of any
#: other coupling; up to so many for each variable.
LIKE, TOWER, PAIRS_PER_VARIABLE = 0.3, 3.0, 6


class Block(NamedTuple):
    """The square of a row with these integer coefficients, times a positive weight."""

    members: NDArray[np.intp]
    coefficients: Floats
    weight: float


def guesses(couplings: Floats) -> Iterator[list[Block]]:
    """Sets of blocks that tower over what they leave, the likeliest first."""
    whole = _block_of_all(couplings)
    if whole is not None:
        yield from _peel(couplings, whole)
    for blocks in _peel(couplings):
        if whole is None or len(blocks) > 1 or np.abs(blocks[0].coefficients).max() > 1:
            yield blocks


def _peel(couplings: Floats, first: Block | None = None) -> list[list[Block]]:
    """Subtract blocks, each around the largest coupling that is left, while there are any."""
    rest, sizes = couplings, np.abs(couplings)
    tops, totals = sizes.max(axis=1), sizes.sum(axis=1)
    dust, lowest, pairs = DUST * tops.max(), np.inf, 0
    blocks: list[Block] = []
    found: list[tuple[float, list[Block]]] = []
    block = first or _largest_block(rest, tops, totals)
    while block is not None and len(blocks) < len(rest):
        members, a, weight = block
        pairs += len(members) == 2
        if pairs > PAIRS_PER_BLOCK * (len(blocks) + 1 - pairs):
            break
        blocks.append(block)
        rest = rest.copy() if rest is couplings else rest
        rest[np.ix_(members, members)] -= 2 * weight * np.outer(a, a)
        rest[members, members] = 0
        sizes = np.abs(rest[members])
        tops[members], totals[members] = sizes.max(axis=1), sizes.sum(axis=1)
        lowest = min(lowest, 2 * weight * np.sort(a * a)[len(a) // 2])
        if lowest >= SEPARATION * tops.max():
            found.append((tops.max() / lowest, blocks.copy()))
        block = _largest_block(rest, tops, totals) if tops.max() > dust else None
    if 2 * len({i for each in blocks for i in each.members.tolist()}) > len(rest):
        last = _towering_pairs(rest, LIKE * min(each.weight for each in blocks))
        found += [(0.0, blocks + last)] if last else []
    # The fullest set may have eaten the objective, so the one that towers most comes next.
    return [each for _, each in found[-1:] + sorted(found[:-1], key=lambda pair: pair[0])]


def _towering_pairs(rest: Floats, least: float) -> list[Block]:
    """Conflicts and implications on top of other rows: a few couplings, far above the others."""
    weights = np.abs(np.triu(rest)) / 2
    high = weights >= least
    if np.count_nonzero(high) > PAIRS_PER_VARIABLE * len(rest):
        return []
    if least < TOWER * weights.max(initial=0, where=~high):
        return []
    return [
        Block(pair, np.array([1, np.sign(rest[*pair])]), float(weights[*pair]))
        for pair in np.argwhere(high)
    ]


def _largest_block(rest: Floats, tops: Floats, totals: Floats) -> Block | None:
    i = int((totals * (tops >= (1 - BLUR) * tops.max())).argmax())
    j = int(np.abs(rest[i]).argmax())
    if not rest[i, j]:
        return None
    for a in rows_around(rest, i):
        if block := _weighted_block(rest, a):
            return block
    return _group(rest, i, j)


def _block_of_all(couplings: Floats) -> Block | None:
    """A cardinality over all variables, on top of which other rows may lie."""
    sizes = np.abs(couplings[0, 1:])
    if len(sizes) < 2 or not 0 < (1 - BLUR) * np.sort(sizes)[len(sizes) // 2] <= sizes.min():
        return None
    signs = np.sign(couplings[0])
    signs[0] = 1
    if (couplings[1, 2:] * signs[1] * signs[2:] <= 0).any():
        return None
    block = _fitted(couplings, np.arange(len(signs)), signs)
    levels = couplings * np.outer(signs, signs)
    np.fill_diagonal(levels, np.inf)
    return block if levels.min() >= (1 - BLUR) * 2 * block.weight > 0 else None


def _group(rest: Floats, i: int, j: int) -> Block | None:
    """Coefficients of 1 and -1: a clique whose couplings are all about that of ``i`` and ``j``."""
    level, signs = abs(rest[i, j]), np.sign(rest[i])
    signs[i] = 1
    least = (1 - BLUR) * level
    common = np.flatnonzero((rest[i] * signs >= least) & (rest[j] * signs * signs[j] >= least))
    members, candidates = [i, j], common
    while len(candidates):
        k = candidates[0]
        members.append(k)
        candidates = candidates[rest[k, candidates] * signs[candidates] * signs[k] >= least]
        if len(members) - 2 + len(candidates) < COHESION * len(common):
            return None
    group = np.sort(members)
    if len(group) < SMALL_GROUP:
        near = np.flatnonzero(np.abs(rest[i]) >= least)
        links = len(near) + np.count_nonzero(np.abs(rest[near][:, near]) >= least)
        blur = np.ptp(ratios(rest, group, signs[group])) / level
        if blur > SMALL_BLUR or MOST_GROUPS * links < len(near) ** 2:
            return None
    return _fitted(rest, group, signs[group])


def _weighted_block(rest: Floats, a: Floats) -> Block | None:
    """The block of these coefficients, if most of its couplings are there."""
    members = np.flatnonzero(a)
    block = _fitted(rest, members, a[members])
    there = ratios(rest, members, a[members]) >= block.weight
    return block if block.weight > 0 and there.mean() >= COHESION else None


def ratios(rest: Floats, members: NDArray[np.intp], a: Floats) -> Floats:
    """For each pair of members, its coupling over the product of its coefficients."""
    quotients: Floats = rest[np.ix_(members, members)] / np.outer(a, a)
    return np.extract(~np.tri(len(a), dtype=bool), quotients)


def _fitted(rest: Floats, members: NDArray[np.intp], a: Floats) -> Block:
    """With the weight that leaves the most zeros; or else little, and whole numbers if it can."""
    levels = np.sort(ratios(rest, members, a))
    starts = np.flatnonzero(np.diff(levels, prepend=-np.inf) > DUST * np.abs(levels))
    counts = np.diff(starts, append=len(levels))
    if 2 * counts.max() >= len(a):
        return Block(members, a, float(levels[starts[counts.argmax()] + counts.max() // 2]) / 2)
    couplings, squares = rest[np.ix_(members, members)], a * a
    level = float(a @ couplings @ a / (squares.sum() ** 2 - squares @ squares))
    whole = level >= 1 and (couplings == np.rint(couplings)).all()
    return Block(members, a, (round(level) if whole else level) / 2)
