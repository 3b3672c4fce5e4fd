"""How records lie in bytes. ``docs/certificates.md`` describes it."""

import struct
from typing import Any

import numpy as np

from fixbound.proof import general, listing, sparse
from fixbound.proof import steps as proof

VERSION = 2

#: The format's limit on the vertices of a cut, which bounds the work that a byte can cause.
LARGEST_CUT = 15

#: Each step by its tag, and its fields: whole numbers, reals or a dual. Tags from 32 are the
#: general model's, those from 64 the sparse model's, and those from 112 a list's.
LAYOUT: dict[int, tuple[type[Any], str]] = {
    0: (proof.Bound, "dual"),
    1: (proof.Enumerate, ""),
    2: (proof.Monotone, "ints"),
    3: (proof.TwoValued, "ints reals"),
    4: (proof.SlackFix, "real ints ints reals"),
    5: (proof.Agreement, "ints int dual"),
    6: (proof.GradientFix, "int dual"),
    7: (proof.Branch, "int int"),
    8: (proof.Close, ""),
    9: (proof.Propagate, "ints ints ints"),
    10: (proof.Infeasible, "int"),
    11: (proof.Backtrack, "ints real"),
    12: (proof.Independent, "ints real"),
    32: (general.Tighten, "ints reals ints ints reals"),
    33: (general.Refute, "reals"),
    34: (general.Enclose, "real ints ints ints reals"),
    35: (general.Confine, "real real ints ints reals reals"),
    36: (general.Dual, "int ints reals ints reals reals ints reals reals"),
    37: (general.Narrow, "real ints reals reals"),
    38: (general.Evaluate, ""),
    39: (general.Split, "int real"),
    40: (general.Trisect, "int"),
    41: (general.Sieve, "real ints int ints reals reals"),
    64: (sparse.Packing, "ints ints reals"),
    65: (sparse.RoomFix, "ints"),
    66: (sparse.Semidefinite, "reals ints"),
    67: (sparse.Eliminate, "ints"),
    68: (sparse.HandOver, ""),
    112: (listing.Collect, "ints reals real"),
    113: (proof.Decode, "ints real"),
}

#: Added to the tag of a step whose dual goes on with ``sides`` and ``V``.
WITH_SIDES = 16

#: What comes before each record: its length in bytes.
LENGTH = struct.Struct("<Q")
#: What comes before each array: the position of its type in ``TYPES``, and its number of items.
HEADER = struct.Struct("<BI")
TYPES = tuple(np.dtype(code) for code in ("u1", "<u2", "<i4", "<f4", "<f8"))
#: Two more types: numbers in Rice's code, and cuts in groups of one size, each of coded gaps.
CODED, GROUPED = len(TYPES), len(TYPES) + 1
#: What follows the header of coded numbers: the low bits of each, whether they have signs, the
#: power of two that they count, and the bytes of their high parts.
CODING = struct.Struct("<B?hI")
#: The first vertices of a cut, by which a group is sorted.
SORTED_COLUMNS = 3
#: Ends the name of a member that holds the lower triangle of a symmetric matrix, as coded numbers.
TRIANGLE = "_triangle"
