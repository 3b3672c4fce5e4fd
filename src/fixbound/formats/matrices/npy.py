"""A bare matrix as NumPy saves it, and arrays whose size is checked before they are loaded."""

import io
import math
import warnings
from tokenize import TokenError
from typing import IO, Any

from numpy.lib import format as npy_format
from numpy.typing import NDArray

from fixbound.errors import InputError
from fixbound.formats.matrices.meaning import interpret
from fixbound.formats.model import Model
from fixbound.formats.parsing.records import LARGEST_COUNT
from fixbound.formats.parsing.source import Source

LONGEST_HEADER = 1 << 14  #: bytes; NumPy itself refuses more than 10,000


def read(source: Source) -> Model:
    """Read a square array of real numbers."""
    return interpret(source, load(source, source.rewound(), "the array"))


def load(source: Source, file: IO[bytes], what: str, kinds: str = "biuf") -> NDArray[Any]:
    """An array whose dtype is of one of the ``kinds``. Nothing is ever unpickled."""
    with warnings.catch_warnings(action="ignore"):  # NumPy evaluates the header as a literal
        try:
            start = io.BytesIO(file.read(LONGEST_HEADER))  # a header may claim any length
            old = npy_format.read_magic(start) == (1, 0)
            header = npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0
            shape, _, dtype = header(start)
        except InputError:
            raise
        except (ValueError, TypeError, SyntaxError, TokenError, RecursionError) as error:
            raise source.error(f"{what} is not in NumPy's .npy format") from error
        if dtype.kind not in kinds or len(shape) > 2 or min(shape, default=0) < 0:
            raise source.error(
                f"{what} cannot have the type {dtype!s:.40} and the shape {shape!s:.40}"
            )
        if max(shape, default=0) > LARGEST_COUNT:
            raise source.error(f"{what} is damaged")
        if len(shape) > 1 or dtype.kind in "US":
            source.admit(max(shape, default=0), dense=len(shape) > 1)
        source.admit_entries(math.prod(shape))
        source.admit_bytes(math.prod(shape) * dtype.itemsize)
        file.seek(0)
        try:
            return npy_format.read_array(file, allow_pickle=False)
        except InputError:
            raise
        except ValueError as error:
            raise source.error(f"{what} is damaged or truncated") from error
