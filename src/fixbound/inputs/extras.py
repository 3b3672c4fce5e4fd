"""Says what to install when an optional library is missing."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def needing(extra: str, feature: str) -> Iterator[None]:
    """Surrounds the imports of the library that the extra of the same name installs."""
    try:
        yield
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] != extra:
            raise
        message = f"{feature} needs {extra}: pip install 'fixbound[{extra}]'"
        raise ModuleNotFoundError(message, name=error.name) from None
