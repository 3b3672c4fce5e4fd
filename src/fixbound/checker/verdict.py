"""What the checker concludes, and how each of its parts says no."""

from dataclasses import dataclass, field

from fixbound.system.arrays import Floats


@dataclass(frozen=True)
class Verdict:
    """The optimum lies between ``lower`` and ``upper``, which are infinite unless ``valid``."""

    valid: bool
    lower: float
    upper: float
    message: str
    #: From a valid certificate of `solve_all`: distinct feasible points, one a row,
    listed: Floats | None = field(default=None, compare=False, repr=False)
    #: and a value that no other feasible point beats.
    rest: float | None = None

    def __bool__(self) -> bool:
        return self.valid


class InvalidProof(Exception):
    """A claim of the certificate does not follow."""


def require(condition: object, complaint: str) -> None:
    """Reject the proof unless the condition holds. Write it so that a NaN makes it false."""
    if not condition:
        raise InvalidProof(complaint)
