"""Tabu search by single flips, which crosses the boundary of the feasible set again and again.

It minimises `value + price * violation`. The price rises while a row is violated and falls while
none is, and rows that are often violated gain weight. So it needs to know nothing of their shape.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t

from fixbound._core.walk cimport Walk, random_below

import numpy as np

#: The price's growth in a step of repair: sooner feasible, against a better value.
cdef double REPAIR_GROWTH = 1.2
#: The price stays within this factor of a typical flip's cost, so that it can soon come back.
cdef double PRICE_RANGE = 1e4
#: Weights are halved when they have gained this much on average: memory against agility.
cdef double FADE_AT = 1.0
#: A violation below this is the rounding of the weights.
cdef double NOISE = 1e-7


cdef double typical_cost(Walk walk) noexcept nogil:
    cdef int i
    cdef double total = 0
    for i in range(1, walk.size):
        total += fabs(walk.cost[i])
    return total / walk.size if total else 1


cdef int best_flip(Walk walk, double price, const int *free_at, int step) noexcept nogil:
    """The best that is not tabu or gives a record; or 0. Ties are broken at random."""
    cdef int i, _half, chosen = 0, first = 1 + random_below(&walk.random, walk.size - 1)
    cdef int last = walk.size
    cdef const double *cost = walk.cost
    cdef const double *harm = walk.harm
    cdef double score, least = INFINITY
    cdef double record = walk.best_value - walk.value, repaired = NOISE - walk.violation
    for _half in range(2):
        for i in range(first, last):
            score = cost[i] + price * harm[i]
            if score < least:
                if free_at[i] <= step or (cost[i] < record and harm[i] < repaired):
                    least, chosen = score, i
        first, last = 1, first
    walk.work += 60 + walk.size
    return chosen


cdef void stress_violated(Walk walk, double gain) noexcept nogil:
    cdef int place
    for place in range(walk.violated):
        walk.add_weight(walk.broken[place], gain * walk.base[walk.broken[place]])


def repair(Walk walk, int64_t work):
    """Flip until no row is violated, or `work` is spent."""
    cdef int i, step = 0
    cdef int[::1] free_at = np.zeros(walk.size, np.intc)
    cdef double price = typical_cost(walk), highest = PRICE_RANGE * price
    work += walk.work
    with nogil:
        while walk.violated and walk.work < work:
            step += 1
            i = best_flip(walk, price, &free_at[0], step)
            if i:
                if walk.harm[i] >= 0:
                    stress_violated(walk, 1)
                walk.flip(i)
                free_at[i] = step + 2 + random_below(&walk.random, 4)
            price = min(price * REPAIR_GROWTH, highest)


def oscillate(Walk walk, int64_t work, int tenure, double rise, double fall, double gain):
    """Search until `work` is spent.

    A flipped variable rests for up to `tenure` steps. The price grows by the share `rise` at an
    infeasible point and shrinks by `fall` at a feasible one. Each step adds `gain` times its first
    weight to a violated row.
    """
    cdef int i, step = 0
    cdef int[::1] free_at = np.zeros(walk.size, np.intc)
    cdef double typical = typical_cost(walk), price = typical, gained = 0
    work += walk.work
    with nogil:
        while walk.work < work:
            step += 1
            i = best_flip(walk, price, &free_at[0], step)
            if i:
                walk.flip(i)
                free_at[i] = step + 2 + tenure // 4 + random_below(&walk.random, tenure)
            if not walk.violated:
                price = max(price / (1 + fall), typical / PRICE_RANGE)
                continue
            price = min(price * (1 + rise), typical * PRICE_RANGE)
            if gain:
                stress_violated(walk, gain)
                gained += gain * walk.violated
                if gained > FADE_AT * walk.height:
                    walk.fade_weights(0.5)
                    gained /= 2
