"""What combinations of rows say about a box, in spite of rounding."""

from dataclasses import dataclass

import numpy as np

from fixbound.bounds.general.program import Box
from fixbound.proof.general import Refute, Tighten
from fixbound.system.arrays import Floats, Ints, Mask

EPSILON = float(np.finfo(np.float64).eps)

#: In a bound on rounding errors every number but 0 counts as at least this, which covers underflow.
TINY = 1e-100
#: A continuous variable's new bound must cut this share off its range. Less costs rounds and steps.
LEAST_CUT = 0.05
#: No bound makes a range narrower than this share of the variable's size, unless it fixes it.
NARROWEST = 1e-13


def sized(numbers: Floats) -> Floats:
    """Sizes for a bound on rounding errors."""
    return np.asarray(np.abs(numbers) + TINY * (numbers != 0))


@dataclass(frozen=True, eq=False)
class Inequalities:
    """``V @ x >= sides`` on a box, for some matrix that is within ``errors`` of ``V``."""

    V: Floats
    errors: Floats
    sides: Floats

    @classmethod
    def combine(cls, box: Box, weights: Floats) -> "Inequalities":
        """One for each row of multipliers. Those must be 0 on infinite sides."""
        A, least, most = box.rows
        rounding, sizes = (len(A) + 4) * EPSILON, sized(weights)
        sides = np.where(weights > 0, least, np.where(weights < 0, most, 0))
        play = (sizes * np.where(sizes > 0, box.play, 0)).sum(axis=1)
        doubt = rounding * (sizes * sized(sides)).sum(axis=1) + (1 + rounding) * play
        return cls(weights @ A, rounding * sizes @ sized(A), (weights * sides).sum(axis=1) - doubt)

    def tops(self, box: Box) -> Floats:
        """At least each term's greatest value on the box."""
        with np.errstate(invalid="ignore"):
            low, high = self.V - self.errors, self.V + self.errors
            at_upper = np.where(box.upper > 0, high, low) * box.upper
            at_lower = np.where(box.lower > 0, high, low) * box.lower
        tops = np.fmax(at_upper, at_lower)  # 0 times infinity is 0, as at any other value
        if not np.isfinite(box.reach).all():
            tops = np.where(np.isnan(at_upper) | np.isnan(at_lower), np.fmax(tops, 0), tops)
        return np.asarray(tops + TINY**2 * ((tops == 0) & _may_underflow(self.V, box)))

    def refuted(self, box: Box) -> Mask:
        """Those that no point of the box meets."""
        tops = self.tops(box)
        doubt = (len(box.lower) + 4) * EPSILON * sized(tops).sum(axis=1)
        with np.errstate(invalid="ignore"):
            return np.asarray(tops.sum(axis=1) + doubt < self.sides)

    def limits(self, box: Box) -> tuple[Floats, Floats]:
        """The lower and the upper bound that each gives to each variable of a finite box."""
        tops = self.tops(box)
        # The sums before and after a term leave out its own size, which may be huge.
        others, sizes = _without_each(tops), _without_each(sized(tops))
        doubt = (len(box.lower) + 8) * EPSILON * (sizes + sized(self.sides)[:, None])
        needed = self.sides[:, None] - others - doubt
        certain = np.abs(self.V) > 4 * self.errors + TINY
        V = np.where(certain, self.V, 1)
        values = needed / V
        blur = (2 * self.errors / np.abs(V) + 2 * EPSILON) * sized(values)
        lower = np.where(certain & (V > 0), values - blur, -np.inf)
        return lower, np.where(certain & (V < 0), values + blur, np.inf)


def single_rows(box: Box) -> tuple[Inequalities, Ints, Floats]:
    """Each finite side by itself, with its row and its multiplier."""
    A, least, most = box.rows
    sides = np.concatenate([least, -most])
    (kept,) = np.nonzero(sides > -np.inf)
    rows, signs = (kept % len(A)).astype(np.int32), np.where(kept < len(A), 1.0, -1.0)
    sides, play = sides[kept], box.play[rows]
    sides = np.where(play > 0, np.nextafter(sides - play, -np.inf), sides)
    return Inequalities(signs[:, None] * A[rows], np.zeros((1, 1)), sides), rows, signs


def propagate(box: Box) -> Tighten | Refute | None:
    """One round of what single rows imply."""
    inequalities, rows, signs = single_rows(box)
    if not len(rows):
        return None
    if (refuted := inequalities.refuted(box)).any():
        weights = np.zeros(len(box.play))
        weights[rows[refuted.argmax()]] = signs[refuted.argmax()]
        return Refute(weights)
    limits, values, sources = _best_limits(box, inequalities)
    ones = np.ones(len(limits), np.int32)
    return Tighten(limits, values, ones, rows[sources], signs[sources]) if len(limits) else None


def tighten(box: Box, weights: Floats) -> Tighten | None:
    """What these combinations of rows imply."""
    limits, values, sources = _best_limits(box, Inequalities.combine(box, weights))
    return Tighten(limits, values, *compressed(weights[sources])) if len(limits) else None


def compressed(weights: Floats) -> tuple[Ints, Ints, Floats]:
    """The lengths, rows and weights of combinations."""
    used = weights != 0
    return used.sum(axis=1).astype(np.int32), used.nonzero()[1].astype(np.int32), weights[used]


def admissible(box: Box, weights: Floats) -> Floats:
    """Multipliers without those that rest on an infinite side."""
    _, least, most = box.rows
    return np.where(np.isfinite(np.where(weights > 0, least, most) + weights), weights, 0)


def worthwhile(box: Box, lower: Floats, upper: Floats) -> tuple[Ints, Floats]:
    """Those of these bounds that gain enough, as limits and their values."""
    width, new = box.upper - box.lower, box.within(lower, upper)
    needed = np.where(box.program.discrete & (width < 1 / LEAST_CUT), 0, LEAST_CUT * width)
    scale = np.maximum(box.reach, box.program.least_size)
    wide = (width > NARROWEST * scale) | box.program.discrete | (new.lower >= new.upper)
    gains = np.column_stack([new.lower - box.lower, box.upper - new.upper])
    chosen = (gains > needed[:, None]) | ((gains > 0) & (new.lower >= new.upper)[:, None])
    (limits,) = np.nonzero((chosen & wide[:, None]).ravel())
    return limits.astype(np.int32), np.column_stack([lower, upper]).ravel()[limits]


def limited(box: Box, limits: Ints, values: Floats) -> Box:
    """The box within these limits."""
    bounds = np.column_stack([box.lower, box.upper])
    bounds.ravel()[limits] = values
    return box.within(bounds[:, 0], bounds[:, 1])


def _best_limits(box: Box, inequalities: Inequalities) -> tuple[Ints, Floats, Ints]:
    """The limits worth setting, their values, and the inequality behind each."""
    with np.errstate(over="ignore", invalid="ignore"):
        lower, upper = inequalities.limits(box)
    lower, upper = (
        np.where(lower < np.inf, lower, -np.inf),
        np.where(upper > -np.inf, upper, np.inf),
    )
    limits, values = worthwhile(box, lower.max(axis=0), upper.min(axis=0))
    sources = np.column_stack([lower.argmax(axis=0), upper.argmin(axis=0)]).ravel()[limits]
    return limits, values, sources.astype(np.int32)


def _without_each(terms: Floats) -> Floats:
    sums = np.zeros_like(terms)
    sums[:, 1:] = terms[:, :-1].cumsum(axis=1)
    sums[:, :-1] += terms[:, :0:-1].cumsum(axis=1)[:, ::-1]
    return sums


def _may_underflow(V: Floats, box: Box) -> Mask:
    """Terms whose greatest value is not 0 for want of a factor."""
    return np.asarray((V != 0) & (np.where(V > 0, box.upper, box.lower) != 0))
