"""When a node closes, and when a search may be called optimal. ``docs/optimality.md`` says why."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fixbound.model import exhaustive, lattice
from fixbound.model.lattice import EPSILON
from fixbound.model.scaling import Scaling
from fixbound.problem import Problem
from fixbound.system.arrays import Floats

#: The default gap of a problem with a continuous variable. Without one, the default is 0.
DEFAULT_GAP = 1e-4
#: The share of the gap that the search uses; the rest absorbs the rounding of the reported values.
USED_SHARE = 0.999
#: Noise is negligible below this share of the objective's terms at the point, where all variables
#: are discrete;
OF_TERMS = 1e-9
#: below this share of an offset that cancels the rest; or below this one of the smallest term.
OF_OFFSET, OF_SMALLEST = 1e-8, 1e-3
#: Under large penalties the costs are only the small differences between coefficients, and noise
#: has to stay below this share of those.
OF_DETAIL = 1e-3
#: Noise below this size may hide the terms that are hardly larger, such as the tails of a kernel.
FAINT = 1e-6
#: Data with up to this many decimals mean them, so that noise may not hide a step of theirs.
MEANT_DECIMALS = 6


def is_discrete(problem: Problem) -> bool:
    """Whether no variable can move continuously."""
    return bool((problem.discrete | (problem.lower == problem.upper)).all())


@dataclass(frozen=True)
class Lattice:
    """Every point of a part has the value ``anchor`` plus a multiple of ``step``."""

    anchor: int
    step: int


class Extent(NamedTuple):
    """What the closing rule has to know of a part, in the model's units."""

    #: About how far its value can vary.
    magnitude: float
    #: The smallest gap that its safe bounds can be expected to close.
    resolution: float
    lattice: Lattice | None = None
    #: A value above that of every point, if the part may have none.
    ceiling: float = math.inf


@dataclass(frozen=True)
class Tolerance:
    """The closing rule of one part, in the model's units."""

    gap: float
    #: This part's share of the whole problem's gap.
    share: float
    #: Where the sum over all parts makes the objective 0: without the offset, and with it.
    origins: tuple[float, float]
    #: How far the objective can vary. With `origins`, it keeps constants from loosening the gap.
    spread: float
    #: The standard form's error, which uses up some of the gap.
    error: float
    #: The gap that is allowed in any case, unless there is a lattice.
    resolution: float
    lattice: Lattice | None
    #: A bound that reaches this shows that there is no point.
    ceiling: float = math.inf

    def target(self, value: float, elsewhere: float) -> float:
        """The bound that closes a node, if the incumbents are ``value`` here and ``elsewhere``."""
        if value == math.inf:
            return self.ceiling
        total = value + elsewhere
        size = min(abs(total - self.origins[0]), abs(total - self.origins[1]), self.spread)
        gap = self.gap if total < math.inf else 0.0
        allowed = self.share * (USED_SHARE * gap * size - self.error)
        if self.lattice is None:
            return value - max(allowed, self.resolution)
        needed = self._on_lattice(value - allowed, self.lattice) if allowed > 0 else value
        return math.nextafter(needed - self.lattice.step, math.inf)

    def round_up(self, bound: float) -> float:
        """The least value that a point can have at or above ``bound``."""
        if bound >= self.ceiling:
            return math.inf
        return bound if self.lattice is None else self._on_lattice(bound, self.lattice)

    @staticmethod
    def _on_lattice(bound: float, lattice: Lattice) -> float:
        whole = math.ceil(bound)
        return float(whole + (lattice.anchor - whole) % lattice.step)


def tolerances(
    problem: Problem, gap: float | None, scaling: Scaling, constant: float, parts: Sequence[Extent]
) -> list[Tolerance]:
    """The closing rules of all parts, whose values add up with ``constant``."""
    unit, discrete = scaling.unit, is_discrete(problem)
    spread, error = sum(part.magnitude for part in parts), scaling.error / unit
    origin = -constant - scaling.constant / unit
    origins = origin, origin - scaling.sense * problem.offset / unit

    def tolerance(part: Extent) -> Tolerance:
        steps, resolution = part.lattice, part.resolution
        exact = discrete and not gap
        if steps is not None:
            # Rounded data leave a lattice of single units, which no bound can make use of.
            real = steps.step * unit >= 1 or steps.step > (
                min(resolution, error) if exact else resolution
            )
            steps = steps if real else None
        # Parts close one after another, while the total may still move towards 0.
        share = 1.0 if len(parts) == 1 else 0.5 * part.magnitude / (spread or 1.0)
        if exact and part.lattice is not None:  # its leaves are evaluated exactly
            resolution = min(resolution, share * error)
        default = 0.0 if discrete or steps is not None else DEFAULT_GAP
        wanted = default if gap is None else min(gap, 1.0)
        return Tolerance(wanted, share, origins, spread, error, resolution, steps, part.ceiling)

    return [tolerance(part) for part in parts]


def noise_of(problem: Problem, scaling: Scaling, parts: Sequence[Tolerance]) -> float:
    """In the user's units, how far rounding may leave the bound from the best value."""
    noise = scaling.unit * sum(part.resolution for part in parts) + 2 * scaling.error
    return noise + 4 * EPSILON * (abs(scaling.constant) + abs(problem.offset))


@dataclass(frozen=True)
class Interval:
    """A point's value and the bound, with the user's offset, and how far they lie apart."""

    fun: float
    bound: float
    distance: float
    #: Relative to the value. It is 0 only if the distance is.
    gap: float


class Judge:
    """Measures the gap of the whole problem, and decides whether it is closed."""

    def __init__(self, problem: Problem, gap: float | None, noise: float, spread: float) -> None:
        self._problem, self._noise, self._spread = problem, noise, spread
        self._discrete = is_discrete(problem)
        self._gap = (0.0 if self._discrete else DEFAULT_GAP) if gap is None else gap

    def interval(self, fun: float, bound: float, offset: float, hidden: float = 0.0) -> Interval:
        """For a value and a bound that both include ``offset``.

        They lie at least ``hidden`` apart, which their rounding may not show.
        """
        bound = max(bound, fun) if self._problem.maximize else min(bound, fun)
        if fun == bound and not hidden:
            return Interval(fun, bound, 0.0, 0.0)
        distance = max(abs(fun - bound), hidden)
        if distance == math.inf:
            return Interval(fun, bound, distance, math.inf)
        size = abs(fun) or abs(bound) or distance
        if self._is_zero(max(abs(fun), abs(bound)), offset):
            size = max(size, self._spread, abs(offset))
        return Interval(fun, bound, distance, max(distance / size, math.ulp(0.0)))

    def closed(self, x: Floats, whole: Interval, bare: Interval) -> bool:
        """Whether ``x`` is as good as was asked. ``bare`` leaves out the offset."""
        if not self._discrete or self._gap:
            return self._within(self._gap, whole, bare)
        problem, distance = self._problem, bare.distance
        if distance == 0:
            return True
        if (step := lattice.integer_step(problem)) is not None:
            return distance < step
        if distance > 2 * self._noise:
            return False
        values, noise = lattice.coefficients(problem)
        step = lattice.decimal_step(values, noise / lattice.ROUNDINGS, MEANT_DECIMALS)
        products = np.abs(values[: -problem.n])
        if step and not ((products > 0) & (products < step / 2)).any():
            return distance < step
        if distance > OF_DETAIL * lattice.detail(self._visible(np.abs(values))):
            return False
        if exhaustive.applies(problem):  # so a doubt is cheap to settle
            return distance <= OF_TERMS * min(abs(whole.fun), abs(bare.fun), 1)
        Q, reach = problem.entries, np.abs(x)
        terms = float((Q.sums(np.abs(Q.values) * reach[Q.columns]) + np.abs(problem.c)) @ reach)
        negligible = distance <= max(OF_TERMS * terms, OF_SMALLEST * self._smallest_term())
        return negligible and self._within(DEFAULT_GAP, whole, bare)

    def _within(self, gap: float, whole: Interval, bare: Interval) -> bool:
        return all(
            each.gap <= gap or self._is_zero(max(abs(each.fun), abs(each.bound)), offset)
            for each, offset in ((whole, self._problem.offset), (bare, 0.0))
        )

    def _is_zero(self, size: float, offset: float) -> bool:
        """Whether a value is within the search's rounding noise, and that noise is negligible."""
        if size > 2 * self._noise:
            return False
        cancelled = size <= OF_OFFSET * min(abs(offset), self._spread)
        return cancelled or size <= OF_SMALLEST * self._smallest_term()

    def _smallest_term(self) -> float:
        """A fixed variable counts at its value, and any other over a range of at most 1."""
        problem, Q = self._problem, self._problem.entries
        reach = np.minimum(problem.upper - problem.lower, 1)
        linear = problem.c + Q @ np.where(reach == 0, problem.lower, 0)
        terms = np.abs(np.append(Q.values * reach[Q.rows] * reach[Q.columns], linear * reach))
        return float(self._visible(terms).min(initial=np.inf))

    def _visible(self, sizes: Floats) -> Floats:
        """The sizes that count: all but 0, unless some are as good as lost in faint noise."""
        faint = self._discrete and self._noise <= FAINT
        visible = sizes[sizes > faint * 2 * self._noise / OF_SMALLEST]
        return visible if len(visible) else sizes[sizes > 0]
