"""What a search reports, while it runs and when it ends."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from enum import StrEnum

from fixbound.system.arrays import Floats

#: Characters of a printed result that the entries of its point may take.
POINT_WIDTH = 52


class Status(StrEnum):
    """Why the search ended."""

    OPTIMAL = "optimal"
    TIME_LIMIT = "time_limit"
    NODE_LIMIT = "node_limit"
    INTERRUPTED = "interrupted"
    NUMERICAL_LIMIT = "numerical_limit"  #: floating point cannot close the gap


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
    """The end of a search, in the user's variables, sense and offset.

    With every status ``x`` is feasible, ``fun`` is its value, and the optimum lies between ``fun``
    and ``bound``. ``names`` labels the entries of ``x``, if the problem had labels.
    """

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

    @property
    def sample(self) -> dict[Hashable, float]:
        """``x`` under the problem's labels, or under 0, 1, ... if it has none."""
        labels = range(len(self.x)) if self.names is None else self.names
        return dict(zip(labels, self.x.tolist(), strict=True))

    def __repr__(self) -> str:
        lines = {
            "status": self.status,
            "message": self.message,
            "fun": all_digits(self.fun),
            "bound": all_digits(self.bound),
            "gap": percent(self.gap),
            "nodes": f"{self.nodes:,}",
            "seconds": f"{self.seconds:.3f}",
            "x": self._point(),
        }
        return "\n".join(f"{name:>7}: {text}" for name, text in lines.items())

    def _point(self) -> str:
        """As many entries of ``x`` as fit on a line."""
        opening, closing = "[]" if self.names is None else "{}"
        shown: list[str] = []
        for label, value in self.sample.items():
            entry = f"{value:z.6g}" if self.names is None else f"{label!r}: {value:z.6g}"
            if len(", ".join([*shown, entry])) > POINT_WIDTH:
                shown.append(f"... {len(self.x)} in all")
                break
            shown.append(entry)
        return opening + ", ".join(shown) + closing


def all_digits(value: float) -> str:
    """The shortest text that reads back as ``value``, as a rounded bound might be a wrong one."""
    return repr(float(value) + 0.0).removesuffix(".0")


def percent(gap: float) -> str:
    """A relative gap, to three digits."""
    return f"{100 * gap:z.3g}%" if gap < 1 else f"{100 * gap:.0f}%" if gap < 100 else ">9999%"
