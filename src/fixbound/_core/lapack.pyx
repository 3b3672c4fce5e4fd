"""The few routines of SciPy's BLAS and LAPACK that the kernels need.

They are bound when this module loads. A `cimport` would run all of `scipy.linalg`, which takes
longer than most solves, and would fix the width of integers, which differs between SciPy's builds.
"""

from cpython.pycapsule cimport PyCapsule_GetName, PyCapsule_GetPointer
from libc.math cimport sqrt
from libc.stdint cimport int64_t

import os
import sys
from importlib import import_module
from importlib.machinery import ExtensionFileLoader, PathFinder
from importlib.util import module_from_spec

import numpy as np
import scipy

cdef union Integer:
    int narrow
    int64_t wide

ctypedef void (*InPlace)(char *, Integer *, void *, Integer *, Integer *) noexcept nogil
ctypedef void (*Product)(
    char *, Integer *, float *, const float *, Integer *, const float *, Integer *, float *,
    float *, Integer *
) noexcept nogil
ctypedef void (*Substitution)(
    char *, char *, char *, char *, Integer *, Integer *, double *, const double *, Integer *,
    double *, Integer *
) noexcept nogil
ctypedef void (*VectorSubstitution)(
    char *, char *, char *, Integer *, const double *, Integer *, double *, Integer *
) noexcept nogil
ctypedef void (*MatrixProduct)(
    const char *, const char *, Integer *, Integer *, Integer *, double *, const double *,
    Integer *, const double *, Integer *, double *, double *, Integer *
) noexcept nogil
ctypedef void (*Gram)(
    char *, char *, Integer *, Integer *, double *, const double *, Integer *, double *, double *,
    Integer *
) noexcept nogil
ctypedef void (*AllEigenpairs)(
    char *, char *, Integer *, double *, Integer *, double *, double *, Integer *, void *,
    Integer *, Integer *
) noexcept nogil
ctypedef void (*SomeEigenpairs)(
    char *, char *, char *, Integer *, double *, Integer *, double *, double *, Integer *,
    Integer *, double *, Integer *, double *, double *, Integer *, void *, double *, Integer *,
    void *, Integer *, Integer *
) noexcept nogil

#: Up to this share of the eigenpairs, finding only those is quicker than finding all.
cdef double FEW_EIGENPAIRS = 0.13


def _exports(name):
    """The table that `cimport` reads, from a module of `scipy.linalg` that is loaded on its own."""
    name = f"scipy.linalg.{name}"
    if "scipy.linalg" not in sys.modules:
        spec = PathFinder.find_spec(name, [os.path.join(top, "linalg") for top in scipy.__path__])
        if spec is not None and isinstance(spec.loader, ExtensionFileLoader):
            module = module_from_spec(spec)
            spec.loader.exec_module(module)
            if "scipy.linalg" not in sys.modules:
                sys.modules.pop(name, None)  # or the package would later lack this attribute
            return module.__pyx_capi__
    return import_module(name).__pyx_capi__


cdef void *address(capsule) except NULL:
    return PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))


_blas, _lapack = _exports("cython_blas"), _exports("cython_lapack")
cdef InPlace spotrf = <InPlace>address(_lapack["spotrf"])
cdef InPlace dpotrf = <InPlace>address(_lapack["dpotrf"])
cdef InPlace spotri = <InPlace>address(_lapack["spotri"])
cdef InPlace dpotri = <InPlace>address(_lapack["dpotri"])
cdef Product ssymv = <Product>address(_blas["ssymv"])
cdef Substitution dtrsm = <Substitution>address(_blas["dtrsm"])
cdef VectorSubstitution dtrsv = <VectorSubstitution>address(_blas["dtrsv"])
cdef MatrixProduct dgemm = <MatrixProduct>address(_blas["dgemm"])
cdef Gram dsyrk = <Gram>address(_blas["dsyrk"])
cdef AllEigenpairs dsyevd = <AllEigenpairs>address(_lapack["dsyevd"])
cdef SomeEigenpairs dsyevr = <SomeEigenpairs>address(_lapack["dsyevr"])
# A capsule's name is its function's signature.
cdef bint narrow = b", int *" in <bytes>PyCapsule_GetName(_lapack["dpotrf"])


cdef inline Integer integer(int value) noexcept nogil:
    cdef Integer number
    number.wide = value
    if narrow:
        number.narrow = value
    return number


cdef bint in_place(InPlace routine, int n, void *A, int stride) noexcept nogil:
    cdef Integer size = integer(n), leading = integer(stride), info = integer(0)
    routine("U", &size, A, &leading, &info)
    return info.wide == 0


cdef bint factorise(int n, real *A, int stride) noexcept nogil:
    return in_place(spotrf if sizeof(real) == sizeof(float) else dpotrf, n, A, stride)


cdef bint invert_factor(int n, real *A, int stride) noexcept nogil:
    return in_place(spotri if sizeof(real) == sizeof(float) else dpotri, n, A, stride)


cdef void multiply(int n, const float *A, int stride, const float *x, float *y) noexcept nogil:
    cdef Integer size = integer(n), leading = integer(stride), step = integer(1)
    cdef float one = 1, zero = 0
    ssymv("U", &size, &one, A, &leading, x, &step, &zero, y, &step)


cdef void solve_in_place(int n, const double *L, int stride, double *x) noexcept nogil:
    cdef Integer size = integer(n), leading = integer(stride), step = integer(1)
    dtrsv("U", "T", "N", &size, L, &leading, x, &step)
    dtrsv("U", "N", "N", &size, L, &leading, x, &step)


cdef void product(const char *how, int rows, int columns, int inner, const double *A,
                  const double *B, double keep, double *C) noexcept nogil:
    cdef Integer m = integer(columns), n = integer(rows), k = integer(inner)
    cdef Integer a = integer(max(1, rows if how[0] == b"T" else inner))
    cdef Integer b = integer(max(1, inner if how[1] == b"T" else columns))
    cdef double one = 1
    if rows and columns:
        dgemm(how + 1, how, &m, &n, &k, &one, B, &b, A, &a, &keep, C, &m)


cdef void add_gram(int n, int count, const double *B, double *A) noexcept nogil:
    cdef Integer size = integer(n), rows = integer(count)
    cdef double one = 1
    dsyrk("U", "N", &size, &rows, &one, B, &size, &one, A, &size)


cdef class PositivePart:
    """Projects one symmetric matrix after another, and expects each to have the last one's rank."""

    def __init__(self, int n):
        self.n = self.rank = n
        self.values, self.vectors = np.empty(n), np.empty((n, n))
        self.work, self.indices = np.empty(2 * n * n + 70 * n + 1), np.empty(12 * n)

    cdef const double *factor(self, double *A) noexcept nogil:
        cdef Integer size = integer(self.n), found = integer(0), info = integer(0)
        cdef Integer room = integer(self.work.shape[0]), places = integer(10 * self.n)
        cdef double zero = 0, top = 1e300, root
        cdef double *values = &self.values[0]
        cdef double *vectors = A
        cdef int i, j
        if self.rank <= FEW_EIGENPAIRS * self.n:
            vectors = &self.vectors[0, 0]
            dsyevr("V", "V", "L", &size, A, &size, &zero, &top, &size, &size, &zero, &found, values,
                   vectors, &size, &self.indices[10 * self.n], &self.work[0], &room,
                   &self.indices[0], &places, &info)
            self.rank = found.narrow if narrow else found.wide
        else:
            dsyevd("V", "L", &size, A, &size, values, &self.work[0], &room, &self.indices[0],
                   &places, &info)
            self.rank = self.n
            while self.rank and not values[0] > 0:
                values, vectors, self.rank = values + 1, vectors + self.n, self.rank - 1
        if info.wide:
            self.rank = 0
        for i in range(self.rank):
            root = sqrt(max(values[i], 0))
            for j in range(self.n):
                vectors[i * self.n + j] *= root
        return vectors


cdef void substitute(const double[:, ::1] L, double[:, ::1] rows, char *how) noexcept nogil:
    cdef Integer size = integer(L.shape[0]), count = integer(rows.shape[0])
    cdef double one = 1
    if rows.shape[0]:
        dtrsm("L", "U", how, "N", &size, &count, &one, &L[0, 0], &size, &rows[0, 0], &size)


def solve_lower(const double[:, ::1] factor, rows):
    """For each row `a`, the `w` with `Lw = a`, where `L` is the lower triangle of `factor`."""
    solutions = np.array(rows, np.float64, order="C")
    cdef double[:, ::1] out = solutions
    with nogil:
        substitute(factor, out, "T")
    return solutions


def solve_factored(const double[:, ::1] factor, b):
    """The `x` with `LL'x = b`."""
    solution = solve_lower(factor, [b])
    cdef double[:, ::1] out = solution
    with nogil:
        substitute(factor, out, "N")
    return solution[0]
