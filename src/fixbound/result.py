"""What a search reports, while it runs and when it ends."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, TypeAlias

from fixbound.system.arrays import Floats, Mask

#: Characters of a printed result that the entries of its point may take.
POINT_WIDTH = 52
#: None, in a form that type checkers do not make every caller rule out: most problems have a point.
MaybeNone: TypeAlias = Any


class Status(StrEnum):
    """Why the search ended. Each member equals its name in lower case, such as ``"optimal"``."""

    OPTIMAL = "optimal"  #: the gap is closed
    INFEASIBLE = "infeasible"  #: proven to have no feasible point
    TIME_LIMIT = "time_limit"
    NODE_LIMIT = "node_limit"
    INTERRUPTED = "interrupted"  #: by Ctrl-C, a signal or the callback
    NUMERICAL_LIMIT = "numerical_limit"  #: floating point cannot close the gap
    LIST_LIMIT = "list_limit"  #: more points qualify than `solve_all` may list


@dataclass(frozen=True)
class Progress:
    """The state of a running search, which ``solve`` passes to its ``callback``.

    Attributes
    ----------
    nodes, open_nodes : int
        The nodes that are done, and those that wait or are being processed.
    size : int
        The free variables in the latest node.
    fun, bound, gap : float
        As in `Result`, so far.
    seconds : float
        The wall time so far.
    remaining : float or None
        An estimate of the seconds until the search would end, once the tree allows one.
    """

    nodes: int
    open_nodes: int
    size: int
    fun: float
    bound: float
    gap: float
    seconds: float
    remaining: float | None = None


@dataclass(frozen=True, eq=False)
class Result:
    """The end of a search, in the user's variables, sense and offset.

    With every status, the optimum lies between ``fun`` and ``bound``.

    Attributes
    ----------
    x : ndarray or None
        The best feasible point found. Only with constraints or integers can there be none.
    fun : float
        The objective at ``x``. Without a point it is ``inf``, or ``-inf`` when maximising.
    bound : float
        No feasible point is better, in spite of rounding.
    gap : float
        The distance from ``fun`` to ``bound``, relative to ``fun``.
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
        The label of each entry of ``x``, if the problem had labels.
    discrete : ndarray of bool
        The entries of ``x`` that are binary or integer.
    """

    x: Floats | MaybeNone
    fun: float
    bound: float
    gap: float
    status: Status
    message: str
    nodes: int
    seconds: float
    stats: dict[str, float] = field(default_factory=dict)
    names: tuple[Hashable, ...] | None = None
    discrete: Mask | None = None

    @property
    def success(self) -> bool:
        """Whether ``x`` is proven optimal to the requested gap."""
        return self.status is Status.OPTIMAL

    @property
    def sample(self) -> dict[Hashable, float] | MaybeNone:
        """``x`` under the problem's labels, or under 0, 1, ... if it has none.

        The integer values of discrete variables are of type ``int``. Without a point it is None.
        """
        if self.x is None:
            return None
        values = self.x.tolist()
        if self.discrete is not None:
            pairs = zip(values, self.discrete.tolist(), strict=True)
            values = [int(v) if discrete and v.is_integer() else v for v, discrete in pairs]
        return dict(zip(self.names or range(len(values)), values, strict=True))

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
        if self.x is None:
            return "None"
        opening, closing = "[]" if self.names is None else "{}"
        shown: list[str] = []
        for label, value in zip(self.names or range(len(self.x)), self.x, strict=True):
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
