"""A bare matrix as NumPy saves it, and arrays whose size is checked before they are loaded."""

import math
import warnings
from tokenize import TokenError
from typing import IO, Any

from numpy.lib import format as npy_format
from numpy.typing import NDArray

from fixbound.formats.matrix import interpret
from fixbound.formats.model import Model
from fixbound.formats.source import Source


def read(source: Source) -> Model:
    """Read a square array of real numbers."""
    return interpret(source, load(source, source.rewound(), "the array"))


def load(source: Source, file: IO[bytes], what: str, kinds: str = "biuf") -> NDArray[Any]:
    """An array whose dtype is of one of the ``kinds``. Nothing is ever unpickled."""
    with warnings.catch_warnings(action="ignore"):  # NumPy evaluates the header as a literal
        try:
            old = npy_format.read_magic(file) == (1, 0)
            header = npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0
            shape, _, dtype = header(file)
        except (ValueError, TypeError, SyntaxError, TokenError) as error:
            raise source.error(f"{what} is not in NumPy's .npy format") from error
        if dtype.kind not in kinds or len(shape) > 2:
            raise source.error(f"{what} cannot have the type {dtype} and the shape {shape}")
        if len(shape) > 1 or dtype.kind in "US":
            source.admit(max(shape, default=0))
        source.admit_bytes(math.prod(shape) * dtype.itemsize)
        file.seek(0)
        try:
            return npy_format.read_array(file, allow_pickle=False)
        except ValueError as error:
            raise source.error(f"{what} is damaged or truncated") from error
