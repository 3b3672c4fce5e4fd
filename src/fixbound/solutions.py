"""What `solve_all` reports."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from fixbound.result import Status, all_digits
from fixbound.system.arrays import Floats

#: The points of a printed list, and the characters that the entries of each may take.
SHOWN_POINTS, POINT_WIDTH = 10, 64


@dataclass(frozen=True, eq=False)
class Solutions:
    """A list of distinct feasible points, best first, in the user's variables, sense and offset.

    ``len(solutions)`` is their number.

    Attributes
    ----------
    x : (k, n) ndarray
        One point a row. It has no rows if no feasible point was found.
    fun : (k,) ndarray
        Their values.
    bound : float
        No feasible point that is left out is better, with any status and in spite of rounding.
    status : Status
        Why the search ended.
    message : str
        The same in words.
    nodes : int
        The nodes of the search tree that were processed.
    seconds : float
        The wall time.
    stats : dict
        Further counts and times. Its keys may change between releases.
    names : tuple or None
        The label of each column of ``x``, if the problem had labels.
    """

    x: Floats
    fun: Floats
    bound: float
    status: Status
    message: str
    nodes: int
    seconds: float
    stats: dict[str, float] = field(default_factory=dict)
    names: tuple[Hashable, ...] | None = None

    @property
    def complete(self) -> bool:
        """Whether it is proven that no point is missing of those that were asked for."""
        return self.status in (Status.OPTIMAL, Status.INFEASIBLE)

    @property
    def success(self) -> bool:
        """Whether the list is complete and has a point."""
        return self.status is Status.OPTIMAL

    @property
    def samples(self) -> list[dict[Hashable, float]]:
        """Each point under the problem's labels, or under 0, 1, ... Integers are ``int``."""
        names = self.names or range(self.x.shape[1])
        rows = ([int(v) if v.is_integer() else v for v in row.tolist()] for row in self.x)
        return [dict(zip(names, row, strict=True)) for row in rows]

    def __len__(self) -> int:
        return len(self.x)

    def __repr__(self) -> str:
        fields = {
            "status": self.status,
            "message": self.message,
            "complete": self.complete,
            "points": f"{len(self):,}",
            "bound": all_digits(self.bound),
            "nodes": f"{self.nodes:,}",
            "seconds": f"{self.seconds:.3f}",
        }
        lines = [f"{name:>8}: {text}" for name, text in fields.items()]
        for fun, x in zip(self.fun, self.x[:SHOWN_POINTS], strict=False):
            entries = " ".join(f"{value:z.6g}" for value in x[:POINT_WIDTH])
            if len(entries) > POINT_WIDTH:
                entries = entries[:POINT_WIDTH].rpartition(" ")[0] + " ..."
            lines.append(f"{all_digits(fun):>8}: [{entries}]")
        if len(self) > SHOWN_POINTS:
            lines.append(f"{'':>8}  and {len(self) - SHOWN_POINTS:,} more")
        return "\n".join(lines)
