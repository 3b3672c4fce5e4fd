"""How records lie in bytes. ``docs/certificates.md`` describes it."""

import struct
from typing import Any

import numpy as np

from fixbound.proof import steps as proof

VERSION = 1

#: The format's limit on the vertices of a cut, which bounds the work that a byte can cause.
LARGEST_CUT = 15

#: A step's tag is its position here. Then come its fields, as whole numbers, reals or a dual.
LAYOUT: tuple[tuple[type[Any], str], ...] = (
    (proof.Bound, "dual"),
    (proof.Enumerate, ""),
    (proof.Monotone, "ints"),
    (proof.TwoValued, "ints reals"),
    (proof.SlackFix, "real ints ints reals"),
    (proof.Agreement, "ints int dual"),
    (proof.GradientFix, "int dual"),
    (proof.Branch, "int int"),
    (proof.Close, ""),
)

#: What comes before each record: its length in bytes.
LENGTH = struct.Struct("<Q")
#: What comes before each array: the position of its type in ``TYPES``, and its number of items.
HEADER = struct.Struct("<BI")
TYPES = tuple(np.dtype(code) for code in ("u1", "<u2", "<i4", "<f4", "<f8"))
