"""Linear-time work on a graph whose edges are `(tails[e], heads[e])`.

A signed vertex is `2 * i` for `+y_i` and `2 * i + 1` for `-y_i`. An image has one for each vertex.
"""

from libc.stdint cimport int64_t

import numpy as np


def adjacency(int size, const int[::1] tails, const int[::1] heads):
    """Where each vertex's arcs start, and the neighbour and the edge of each arc."""
    cdef int e, i, count = tails.shape[0]
    result = np.zeros(size + 2, np.int32), *np.empty((2, 2 * count), np.int32)
    cdef int[::1] starts = result[0], neighbours = result[1], edges = result[2]
    with nogil:
        for e in range(count):
            starts[tails[e] + 2] += 1
            starts[heads[e] + 2] += 1
        for i in range(size):
            starts[i + 2] += starts[i + 1]
        for e in range(count):
            i = tails[e] + 1
            neighbours[starts[i]], edges[starts[i]] = heads[e], e
            starts[i] += 1
            i = heads[e] + 1
            neighbours[starts[i]], edges[starts[i]] = tails[e], e
            starts[i] += 1
    return result[0][: size + 1], result[1], result[2]


cdef inline int find(int *parent, int vertex) noexcept nogil:
    """The signed root of a signed vertex. It halves the path."""
    cdef int above
    while parent[vertex >> 1] >> 1 != vertex >> 1:
        above = parent[vertex >> 1]
        parent[vertex >> 1] = parent[above >> 1] ^ (above & 1)
        vertex = parent[vertex >> 1] ^ (vertex & 1)
    return vertex


def identify(int size, const int[::1] vertices, const int[::1] images):
    """The image that sets each vertex to a signed one, unless earlier pairs have related them.

    A class takes its sign from its least vertex, and the classes keep the order of those.
    """
    cdef int k, a, b, classes = 0
    cdef int[::1] parent = np.arange(0, 2 * size, 2, dtype=np.int32)
    with nogil:
        for k in range(vertices.shape[0]):
            a, b = find(&parent[0], 2 * vertices[k]), find(&parent[0], images[k])
            if a >> 1 != b >> 1:
                parent[max(a, b) >> 1] = min(a, b) ^ (max(a, b) & 1)
        for k in range(size):  # a parent comes first, so it has its number by now
            if parent[k] >> 1 == k:
                parent[k] = 2 * classes
                classes += 1
            else:
                parent[k] = parent[parent[k] >> 1] ^ (parent[k] & 1)
    return np.asarray(parent)


cdef int[::1] sorted_by(const int[::1] keys, int size, const int[::1] order):
    cdef int k
    cdef int[::1] starts = np.zeros(size + 1, np.int32), result = np.empty(order.shape[0], np.int32)
    with nogil:
        for k in range(order.shape[0]):
            starts[keys[order[k]] + 1] += 1
        for k in range(size):
            starts[k + 1] += starts[k]
        for k in range(order.shape[0]):
            result[starts[keys[order[k]]]] = order[k]
            starts[keys[order[k]]] += 1
    return result


def contract(const int[::1] tails, const int[::1] heads, const int64_t[::1] weights,
             const int[::1] image, int size):
    """The sorted edges between images, the sum of the loops, and the place of each old edge.

    Parallel edges add up. The place is -1 for a loop, and -2 for an edge that has cancelled.
    """
    cdef int a, b, e, k, first = 0, kept = 0, found = 0, count = tails.shape[0]
    cdef int64_t total = 0, loops = 0
    cdef int[:, ::1] room = np.empty((3, count), np.int32), ends = np.empty((2, count), np.int32)
    cdef int[::1] low = room[0], high = room[1], order = room[2]
    cdef int[::1] places = np.full(count, -1, np.int32)
    cdef int64_t[::1] signed_weights = np.empty(count, np.int64), sums = np.empty(count, np.int64)
    with nogil:
        for e in range(count):
            a, b = image[tails[e]], image[heads[e]]
            low[e], high[e] = min(a, b) >> 1, max(a, b) >> 1
            signed_weights[e] = -weights[e] if (a ^ b) & 1 else weights[e]
            if low[e] == high[e]:
                loops += signed_weights[e]
            else:
                order[kept] = e
                kept += 1
    order = sorted_by(low, size, sorted_by(high, size, order[:kept]))
    with nogil:
        for k in range(kept):
            e = order[k]
            total += signed_weights[e]
            if k + 1 < kept and low[order[k + 1]] == low[e] and high[order[k + 1]] == high[e]:
                continue
            for a in range(first, k + 1):
                places[order[a]] = found if total else -2
            if total:
                ends[0, found], ends[1, found], sums[found] = low[e], high[e], total
                found += 1
            first, total = k + 1, 0
    edges = np.array(ends[0, :found]), np.array(ends[1, :found]), np.array(sums[:found])
    return edges, loops, np.asarray(places)


def blocks(const int[::1] starts, const int[::1] neighbours, const int[::1] edges):
    """The biconnected component of each edge, by Hopcroft and Tarjan's depth-first search."""
    cdef int root, v, u, e, depth, waiting = 0, count = 0, time = 0, size = starts.shape[0] - 1
    cdef int[:, ::1] room = np.zeros((4, size), np.int32)
    cdef int[::1] entered = room[0], low = room[1], path = room[2], came_by = room[3]
    cdef int[::1] arc = np.array(starts), stack = np.empty(edges.shape[0] // 2, np.int32)
    cdef int[::1] labels = np.empty(edges.shape[0] // 2, np.int32)
    with nogil:
        for root in range(size):
            if entered[root]:
                continue
            time += 1
            entered[root] = low[root] = time
            path[0], came_by[root], depth = root, -1, 0
            while depth >= 0:
                v = path[depth]
                if arc[v] < starts[v + 1]:
                    u, e = neighbours[arc[v]], edges[arc[v]]
                    arc[v] += 1
                    if e == came_by[v] or entered[u] > entered[v]:
                        continue
                    stack[waiting] = e
                    waiting += 1
                    if entered[u]:
                        low[v] = min(low[v], entered[u])
                    else:
                        time += 1
                        depth += 1
                        entered[u] = low[u] = time
                        path[depth], came_by[u] = u, e
                    continue
                depth -= 1
                if depth >= 0:
                    u = path[depth]
                    low[u] = min(low[u], low[v])
                    if low[v] >= entered[u]:
                        e = -1
                        while e != came_by[v]:
                            waiting -= 1
                            e = stack[waiting]
                            labels[e] = count
                        count += 1
    return np.asarray(labels)
