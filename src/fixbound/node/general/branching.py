"""Where to branch: on the variable whose value would explain most of the relaxation's error."""

import math

import numpy as np

from fixbound.bounds.general.frame import Frame
from fixbound.bounds.general.linear import NARROWEST
from fixbound.bounds.general.program import Box
from fixbound.proof.general import LARGEST_WHOLE, Split, Trisect
from fixbound.system.arrays import Floats, Mask

#: A discrete variable with this much doubt, of at most 1/4, goes before any continuous one.
UNDECIDED = 1e-3
#: A continuous range is cut at least this share from its ends, so that branching converges.
LEAST_SHARE = 0.2
#: Added to each variance, so that a relaxation without any leaves the choice to the objective.
LEAST_VARIANCE = 1e-6
#: A term that varies this many times more than the rest of its row is beyond the engines' accuracy.
BIG_M = 1e2


def candidates(box: Box) -> Mask:
    """The variables whose range can still be divided."""
    wide = box.upper - box.lower > NARROWEST * np.maximum(box.reach, box.program.least_size)
    whole = box.program.two_valued | (box.program.integer & (box.reach <= LARGEST_WHOLE))
    return box.free & (wide | whole)


def choose(box: Box, frame: Frame, Y: Floats) -> Split | Trisect:
    """A branching of a box that has candidates. ``Y`` holds moments in the frame of a wider one."""
    program, free, y = box.program, frame.box.free, Y[0, 1:]
    x = np.clip(frame.point(y), box.lower, box.upper)
    covariance, C = Y[1:, 1:] - np.outer(y, y), frame.C[1:, 1:]
    variance = np.maximum(covariance.diagonal(), 0) + LEAST_VARIANCE
    explained = np.abs(((covariance @ C) * covariance).sum(axis=1)) / variance
    influence = np.abs(frame.C[1:]).sum(axis=1) + 1e-3 * frame.spread / len(y) + 1e-300

    counts, steps = program.count(x), (program.count(box.upper) - program.count(box.lower))[free]
    fractions = (counts - np.floor(counts))[free]
    doubt = np.maximum(fractions * (1 - fractions), (variance - LEAST_VARIANCE) * steps**2 / 4)
    allowed, discrete = candidates(box)[free], program.discrete[free]
    if (undecided := allowed & discrete & (doubt > UNDECIDED)).any():
        curvature = np.abs(C.diagonal()) / np.maximum(steps, 1) ** 2
        scores = np.where(undecided, explained + doubt * (curvature + 1e-3 * influence), -1)
    elif (leaks := _leaks(box, x)[free] * allowed).any():
        scores = leaks
    else:
        own = np.abs(C * covariance).sum(axis=1)
        scores = np.where(allowed, own + LEAST_VARIANCE * influence, -1)
    i = int(np.flatnonzero(free)[scores.argmax()])
    return _on(box, i, float(x[i]))


def _leaks(box: Box, x: Floats) -> Floats:
    """For each discrete variable, the most by which it lets a row be missed in spite of rounding.

    In ``x <= 1e9 z``, a ``z`` that looks decided at 0 still frees ``x``.
    """
    program, x = box.program, box.nearest(x)
    held = box.within(*(np.where(program.discrete, x, end) for end in (box.lower, box.upper)))
    (A, least, most), sizes = box.rows, held.sizes(x)
    missed = np.maximum(least - A @ x, A @ x - most) / sizes
    dominant = np.abs(A) * (box.upper - box.lower) > BIG_M * sizes[:, None]
    return np.asarray((dominant * program.discrete * missed[:, None]).max(axis=0, initial=0))


def _on(box: Box, i: int, value: float) -> Split | Trisect:
    program, lower, upper = box.program, float(box.lower[i]), float(box.upper[i])
    if program.two_valued[i]:
        return Split(i, lower)
    if program.uncoupled[i] and not box.stationary[i]:
        return Trisect(i)
    if program.integer[i] and abs(value) < LARGEST_WHOLE:
        return Split(i, min(float(math.floor(value)), upper - 1))
    margin = LEAST_SHARE * (upper - lower)
    value = min(max(value, lower + margin), upper - margin)
    return Split(i, float(math.floor(value)) if program.integer[i] else value)
