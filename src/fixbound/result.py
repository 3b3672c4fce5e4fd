"""What a search reports, while it runs and when it ends."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from enum import StrEnum

from fixbound.arrays import Floats


class Status(StrEnum):
    """Why the search ended."""

    OPTIMAL = "optimal"
    TIME_LIMIT = "time_limit"
    NODE_LIMIT = "node_limit"
    INTERRUPTED = "interrupted"
    NUMERICAL_LIMIT = "numerical_limit"


@dataclass(frozen=True)
class Progress:
    """The state of a running search, in the user's sense and offset."""

    nodes: int
    open_nodes: int
    size: int  #: free variables in the latest node
    fun: float
    bound: float
    gap: float
    seconds: float


@dataclass(frozen=True, eq=False)
class Result:
    """The end of a search. With every status ``x`` is feasible and ``bound`` is valid."""

    x: Floats
    fun: float
    bound: float
    gap: float
    status: Status
    message: str
    nodes: int
    seconds: float
    stats: dict[str, float] = field(default_factory=dict)
    names: tuple[Hashable, ...] | None = None

    @property
    def success(self) -> bool:
        """Whether ``x`` is proven optimal to the requested gap."""
        return self.status is Status.OPTIMAL
