"""Chooses the instruction set at run time."""

cdef extern from "simd/kernels.h" nogil:
    const Kernels *fixbound_variant(int index)

cdef const Kernels *usable[4]
cdef int chosen = 0

for position in range(4):
    usable[position] = fixbound_variant(position)


cdef const Kernels *kernels(int width) noexcept nogil:
    cdef int index = chosen
    while width % usable[index].lanes and usable[index + 1] != NULL:
        index += 1
    return usable[index]


def variants():
    """The instruction sets that this processor can run, best first."""
    return [usable[index].name.decode() for index in range(3) if usable[index] != NULL]


def use(name):
    """Switch the whole process to one of `variants()`. For tests and benchmarks."""
    global chosen
    chosen = variants().index(name)
