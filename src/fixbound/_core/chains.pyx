"""Ejection chains: moves from one feasible point to another.

A chain flips one variable and then, while a row is violated, the variable of that row which leaves
the least violation at the least cost. That is a swap under a cardinality or a knapsack, an exchange
in a one-hot group or an independent set, a 2-exchange in an assignment, and a detour in a flow.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t

from fixbound._core.walk cimport Walk, excess, random_below

import numpy as np

cdef enum:
    LONGEST = 8  # flips in a chain: more kinds of move, against time lost on those that fail

#: Violations this close are equal, and the cost decides.
cdef double NOISE = 1e-9
#: The most work in a descent by flips, for each entry of `C`. Only a freak descent needs it all.
cdef int64_t FLIP_WORK = 100


cdef struct Chain:
    int length
    int flips[LONGEST]
    double cost


cdef void shift_rows(Walk walk, int i, double sign) noexcept nogil:
    """Move the activities as if `y_i` went from `sign` to its opposite."""
    cdef int k
    cdef int64_t e
    for e in range(walk.columns.starts[i], walk.columns.starts[i + 1]):
        k = walk.columns.indices[e]
        walk.activity[k] -= 2 * sign * walk.columns.values[e]
    walk.work += 4 + walk.columns.starts[i + 1] - walk.columns.starts[i]


cdef int oldest_violated(Walk walk, const Chain *chain) noexcept nogil:
    cdef int link, k, i
    cdef int64_t e
    for link in range(chain.length):
        i = chain.flips[link]
        walk.work += 4 + walk.columns.starts[i + 1] - walk.columns.starts[i]
        for e in range(walk.columns.starts[i], walk.columns.starts[i + 1]):
            k = walk.columns.indices[e]
            if fabs(walk.activity[k]) > walk.widths[k]:
                return k
    return -1


cdef inline double cost_after(Walk walk, const Chain *chain, int j) noexcept nogil:
    """The cost of flipping `j` after the chain; infinite if it is in the chain."""
    cdef int link, i
    cdef double pull = 0
    for link in range(chain.length):
        i = chain.flips[link]
        if i == j:
            return INFINITY
        pull += walk.y[i] * walk.C[<size_t> i * walk.size + j]
    return walk.cost[j] + 8 * walk.y[j] * pull


cdef inline double harm_now(Walk walk, int j) noexcept nogil:
    cdef int k
    cdef int64_t e
    cdef double now, total = 0, step = 2 * walk.y[j]
    for e in range(walk.columns.starts[j], walk.columns.starts[j + 1]):
        k = walk.columns.indices[e]
        now = walk.activity[k]
        total += walk.base[k] * (
            excess(now - step * walk.columns.values[e], walk.widths[k])
            - excess(now, walk.widths[k])
        )
    walk.work += 2 * (walk.columns.starts[j + 1] - walk.columns.starts[j])
    return total


cdef bint extend(Walk walk, Chain *chain, int k, const int *free_at, int step) noexcept nogil:
    """Add the best flip that moves row `k` back. One that is tabu is taken only if it is forced."""
    cdef int j, chosen = 0, resting = 0, choices = 0
    cdef int64_t e
    cdef double cost, harm, least_cost = INFINITY, least_harm = INFINITY, side = walk.activity[k]
    for e in range(walk.rows.starts[k], walk.rows.starts[k + 1]):
        j = walk.rows.indices[e]
        if side * walk.y[j] * walk.rows.values[e] < 0 or j == 0:
            continue
        cost = cost_after(walk, chain, j)
        if cost == INFINITY:
            continue
        choices += 1
        if free_at[j] > step:
            resting = j
            continue
        harm = harm_now(walk, j)
        if harm < least_harm - NOISE or (harm < least_harm + NOISE and cost < least_cost):
            chosen, least_harm, least_cost = j, harm, cost
    walk.work += 20 + walk.rows.starts[k + 1] - walk.rows.starts[k] + choices * (3 + chain.length)
    if not chosen:
        if choices != 1:
            return False
        chosen, least_cost = resting, cost_after(walk, chain, resting)
    chain.flips[chain.length] = chosen
    chain.length += 1
    chain.cost += least_cost
    shift_rows(walk, chosen, walk.y[chosen])
    return True


cdef Chain chain_from(Walk walk, int i, const int *free_at, int step) noexcept nogil:
    """Its cost is infinite unless it ends at a feasible point. The walk stays where it is."""
    cdef int link, k
    cdef Chain chain
    chain.length, chain.flips[0], chain.cost = 1, i, walk.cost[i]
    shift_rows(walk, i, walk.y[i])
    while True:
        k = oldest_violated(walk, &chain)
        if k < 0:
            break
        if chain.length == LONGEST or not extend(walk, &chain, k, free_at, step):
            chain.cost = INFINITY
            break
    for link in range(chain.length):
        shift_rows(walk, chain.flips[link], -walk.y[chain.flips[link]])
    return chain


cdef void take_chains(Walk walk, const int64_t[::1] order, const int *free_at, bint flips_only,
                      int64_t until) noexcept nogil:
    """Go round `order` and take each improving chain, until there is none."""
    cdef int link, i, place = 0, idle = 0, n = order.shape[0]
    cdef Chain chain
    while idle < n and walk.work < until:
        i, place, idle = order[place], (place + 1) % n, idle + 1
        if flips_only and (walk.cost[i] >= 0 or walk.harm[i] > NOISE):
            continue
        chain = chain_from(walk, i, free_at, 0)
        if chain.cost < 0:
            for link in range(chain.length):
                walk.flip(chain.flips[link])
            idle = 0


def descend_chains(Walk walk, const int64_t[::1] order, int64_t work):
    """From a feasible point, take improving flips, and then chains until `work` is spent."""
    cdef int[::1] free_at = np.zeros(walk.size, np.intc)
    with nogil:
        take_chains(walk, order, &free_at[0], True, walk.work + FLIP_WORK * walk.size ** 2)
        take_chains(walk, order, &free_at[0], False, walk.work + work)


def search_chains(Walk walk, int64_t work, int tenure):
    """Tabu search from a feasible point. A flipped variable rests for up to `tenure` moves."""
    cdef int link, i, k, first, step = 0, n = walk.size - 1
    cdef int[::1] free_at = np.zeros(walk.size, np.intc)
    cdef Chain chain, best
    work += walk.work
    with nogil:
        while walk.work < work:
            step += 1
            best.length, best.cost, first = 0, INFINITY, random_below(&walk.random, n)
            for k in range(n):
                i = 1 + (first + k) % n
                if free_at[i] <= step and walk.work < work:
                    chain = chain_from(walk, i, &free_at[0], step)
                    if chain.cost < best.cost:
                        best = chain
            for link in range(best.length):
                walk.flip(best.flips[link])
                free_at[best.flips[link]] = step + 2 + random_below(&walk.random, tenure)
            walk.work += n
