"""The cuts of one node: selection, sorting, purging, and the move into a smaller space."""

from libc.stdint cimport uint32_t, uint64_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcmp, memcpy, memset

from fixbound._core.dispatch cimport LARGEST_CUT

import numpy as np

cdef enum:
    CLASSES = 256  # one for each pair of a size and a number of plus signs
    IDENTITY = 20  # the bytes of a cut that tell it from others
    LEVELS = 1024  # candidates are ranked by violation to this many levels


cdef inline uint32_t hash_of(const Cut *cut) noexcept nogil:
    cdef uint64_t words[3]  # the vertices, the size and the signs
    words[2] = 0
    memcpy(words, cut, IDENTITY)
    cdef uint64_t key = words[0] * <uint64_t> 0x9E3779B97F4A7C15 + words[2]
    key = (key ^ key >> 29) * <uint64_t> 0xBF58476D1CE4E5B9 + words[1]
    return (key ^ key >> 31) * <uint64_t> 0xD6E8FEB86659FD93 >> 33


cdef void make_cut(Cut *cut, const int *vertices, int size, float lam) noexcept nogil:
    cdef int a, b, rank, minus = 0
    cdef int keys[12]  # three vectors
    for a in range(12):
        keys[a] = 1 << 17
    for a in range(size):
        minus += vertices[a] & 1
    cdef int flip = 2 * minus > size
    for a in range(size):
        keys[a] = ((vertices[a] & 1) ^ flip) << 16 | vertices[a] >> 1
    memset(cut, 0, sizeof(Cut))
    for a in range(size):  # sorting by counting smaller keys has no branch to mispredict
        rank = 0
        for b in range(12):
            rank += keys[b] < keys[a]
        cut.vertex[rank] = keys[a] & 0xFFFF
    cut.size = size
    cut.plus = minus if flip else size - minus
    cut.lam = lam
    cut.hash = hash_of(cut)


cdef inline int class_of(const Cut *cut) noexcept nogil:
    return 16 * cut.size + cut.plus + 8 * cut.tight  # only triangles are tight


cdef struct Table:
    Cut **slots
    int mask


cdef int open_table(Table *table, int count) except -1 nogil:
    cdef int size = 64
    while size < 4 * count:
        size *= 2
    table.mask = size - 1
    table.slots = <Cut **> calloc(size, sizeof(Cut *))
    if table.slots == NULL:
        raise MemoryError()
    return 0


cdef inline Cut **slot_of(const Table *table, const Cut *cut) noexcept nogil:
    """Where the table holds an equal cut, or else the free place for it."""
    cdef int at = cut.hash & table.mask
    while table.slots[at] != NULL and (
        table.slots[at].hash != cut.hash or memcmp(table.slots[at], cut, IDENTITY) != 0
    ):
        at = (at + 1) & table.mask
    return table.slots + at


cdef inline Cut *find_or_insert(Table *table, Cut *cut) noexcept nogil:
    """The equal cut that the table holds; or NULL, and then it holds this one."""
    cdef Cut **slot = slot_of(table, cut)
    cdef Cut *equal = slot[0]
    if equal == NULL:
        slot[0] = cut
    return equal


cdef int keep_best(Cut *cuts, int count, int limit) noexcept nogil:
    """Compact the `limit` cuts of the highest `lam` to the front."""
    if count <= limit:
        return count
    cdef int histogram[LEVELS + 1]
    cdef int c, level, threshold = LEVELS, room = limit, kept = 0
    cdef float most = 1e-30
    memset(histogram, 0, sizeof(histogram))
    for c in range(count):
        most = max(most, cuts[c].lam)
    for c in range(count):
        histogram[<int> (cuts[c].lam / most * LEVELS)] += 1
    while histogram[threshold] <= room:
        room -= histogram[threshold]
        threshold -= 1
    for c in range(count):
        level = <int> (cuts[c].lam / most * LEVELS)
        if level == threshold and room > 0:
            room -= 1
            level += 1
        cuts[kept] = cuts[c]
        kept += level > threshold
    return kept


cdef int carry(const int *old, int width, const int *image, int *new) noexcept nogil:
    """Map a padded cut's vertices; return the new size, or 0 if no cut is left.

    Two vertices that become opposite cancel. If two become equal, the result is no cut.
    """
    cdef int a, b, vertex, size = 0
    for a in range(width):
        if old[a] < 0:
            break
        vertex = old[a] if image == NULL else image[old[a] >> 1] ^ (old[a] & 1)
        b = 0
        while b < size and new[b] >> 1 != vertex >> 1:
            b += 1
        if b == size:
            new[size] = vertex
            size += 1
        elif new[b] == vertex:
            return 0
        else:
            size -= 1
            new[b] = new[size]
    return size if size >= 3 else 0


cdef class Pool:
    """Distinct cuts with multipliers.

    `cuts` has a row of signed vertices for each, padded with -1. `image`, if given, maps each old
    vertex to a signed new one; cuts that then coincide add their multipliers.
    """

    def __cinit__(self, const int[:, ::1] cuts, const float[::1] lam, const int[::1] image=None):
        cdef int c, size, found = 0, count = cuts.shape[0], width = cuts.shape[1]
        cdef int vertices[LARGEST_CUT]
        cdef const int *mapping = NULL
        if image is not None:
            mapping = &image[0]
        cdef Table table
        cdef Cut *equal
        if lam.shape[0] != count or width > LARGEST_CUT:
            raise ValueError("cuts and multipliers do not match")
        cdef unsigned char[::1] room = np.empty((count + 1) * sizeof(Cut), np.uint8)
        cdef Cut *made = <Cut *> &room[0]
        with nogil:
            open_table(&table, count)
            for c in range(count):
                size = carry(&cuts[c, 0], width, mapping, vertices)
                if size:
                    make_cut(&made[found], vertices, size, lam[c])
                    equal = find_or_insert(&table, &made[found])
                    if equal == NULL:
                        found += 1
                    else:
                        equal.lam += lam[c]
            free(table.slots)
            self.rebuild(made, found)

    def __dealloc__(self):
        free(self.cuts)

    def __len__(self):
        return self.count

    cdef int rebuild(self, Cut *extra, int count) except -1 nogil:
        """Append distinct new cuts, and restore the order with a counting sort."""
        cdef int starts[CLASSES + 1]
        cdef int c, group, old = 0, total = self.count + count
        cdef Cut *ordered = <Cut *> malloc((total + 1) * sizeof(Cut))
        if ordered == NULL:
            raise MemoryError()
        memset(starts, 0, sizeof(starts))
        for c in range(count):
            starts[class_of(&extra[c]) + 1] += 1
        for group in range(CLASSES):  # the old cuts are in order, and go first in their class
            c = old
            while old < self.count and class_of(&self.cuts[old]) == group:
                old += 1
            if old > c:
                memcpy(ordered + starts[group], self.cuts + c, (old - c) * sizeof(Cut))
            starts[group] += old - c
            starts[group + 1] += starts[group]
        for c in range(count):
            group = class_of(&extra[c])
            ordered[starts[group]] = extra[c]
            starts[group] += 1
        free(self.cuts)
        self.cuts, self.count = ordered, total
        return 0

    cdef int add(self, Cut *candidates, int count, int limit) except -1 nogil:
        """Add the best `limit` new candidates, ranked by a positive `lam`; return how many."""
        cdef Table table
        cdef Cut *equal
        cdef int c, distinct = 0, fresh = 0
        open_table(&table, 4 * count)  # so empty that most of the pool's cuts meet a free place
        for c in range(count):
            candidates[distinct] = candidates[c]
            distinct += find_or_insert(&table, &candidates[distinct]) == NULL
        for c in range(self.count):
            equal = slot_of(&table, &self.cuts[c])[0]
            if equal != NULL:
                equal.lam = -1
        free(table.slots)
        for c in range(distinct):
            candidates[fresh] = candidates[c]
            fresh += candidates[c].lam >= 0
        fresh = keep_best(candidates, fresh, limit)
        for c in range(fresh):
            candidates[c].lam = 0
        self.rebuild(candidates, fresh)
        return fresh

    def pin(self, const int[:, ::1] triangles):
        """Hold these as equations, with any multipliers that they had. No other stays negative."""
        cdef int c, fresh = self.count, total = self.count + triangles.shape[0]
        cdef unsigned char[::1] room = np.empty((total + 1) * sizeof(Cut), np.uint8)
        cdef Cut *made = <Cut *> &room[0]
        cdef Cut *equal
        cdef Table table
        with nogil:
            open_table(&table, total)
            for c in range(self.count):
                made[c] = self.cuts[c]
                find_or_insert(&table, &made[c])
            for c in range(triangles.shape[0]):
                make_cut(&made[fresh], &triangles[c, 0], 3, 0)
                equal = find_or_insert(&table, &made[fresh])
                if equal == NULL:
                    equal, fresh = &made[fresh], fresh + 1
                equal.tight = True
            free(table.slots)
            for c in range(fresh):
                if not made[c].tight:
                    made[c].lam = max(made[c].lam, 0)
            self.count = 0
            self.rebuild(made, fresh)

    def purge(self):
        """Drop the inequalities that have no multiplier."""
        cdef int c, kept = 0
        with nogil:
            for c in range(self.count):
                self.cuts[kept] = self.cuts[c]
                kept += (self.cuts[c].lam > 0) | self.cuts[c].tight
        self.count = kept

    def export(self):
        """The cuts and multipliers, in the form that the constructor takes."""
        cdef int a, c
        cuts = np.empty((self.count, LARGEST_CUT), np.int32)
        lam = np.empty(self.count, np.float32)
        cdef int[:, ::1] vertices = cuts
        cdef float[::1] weights = lam
        with nogil:
            for c in range(self.count):
                weights[c] = self.cuts[c].lam
                for a in range(LARGEST_CUT):
                    vertices[c, a] = (
                        signed_vertex(&self.cuts[c], a) if a < self.cuts[c].size else -1
                    )
        return cuts, lam
