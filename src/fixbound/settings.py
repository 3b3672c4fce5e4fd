"""The finer settings of the search."""

import math
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from typing import Any, Literal, get_args, get_origin

import numpy as np

from fixbound.errors import InputError

#: The largest cut that the kernels hold.
LARGEST_CUT = 9


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How the search works. No setting can make a bound invalid.

    Pass one as ``settings=``. The options ``gap``, ``engine``, ``fixing`` and ``search`` override
    the fields of the same name.
    """

    #: Relative gap. None means 1e-4, and exact for two-valued problems with integer data.
    gap: float | None = None
    #: "auto" starts with the low-rank engine and hands over where it lacks accuracy.
    engine: Literal["auto", "lowrank", "scs"] = "auto"
    #: The order of open nodes.
    search: Literal["best", "depth", "breadth"] = "best"
    #: "paper" takes the most fractional two-valued variable, then the largest approximation error.
    branching: Literal["auto", "paper"] = "auto"
    #: Megabytes for open nodes; None is a quarter of what is available. Past them they run cold.
    memory: float | None = None

    #: Whether to remove dominated, monotone and low-degree variables. Components always split.
    presolve: bool = True
    #: Nodes with at most this many variables, all two-valued, are enumerated. At most 24.
    enumerate_up_to: int = 23

    #: "none" is Shor's relaxation; each later family includes the earlier ones.
    cuts: Literal["none", "rlt", "triangles", "cliques"] = "cliques"

    #: Whether to search for good points at all. Without it they come from leaves only.
    heuristics: bool = True
    #: Descents from random points before the tree.
    initial_searches: int = 8
    #: Gaussian roundings of each relaxation.
    rounding_samples: int = 16
    #: Whether to follow descents with a tabu search.
    tabu: bool = True

    #: Turns every kind of fixing below on or off.
    fixing: bool = True
    #: Fix variables and pairs from the dual slack, at no extra solve.
    slack_fixing: bool = True
    #: The paper's multiple fixing: by alpha_T, or by l_T with its linear cut. "auto" uses alpha_T
    #: only where the relaxation is tight but its bound too coarse to close the node.
    multiple_fixing: Literal["auto", "off", "alpha", "ell"] = "auto"
    #: The paper's fixing of single variables with Q_ii > 0, at one solve each.
    single_fixing: bool = False
    #: Fixing that needs a solve is tried below this relative gap.
    fixing_gap: float = 0.01
    #: The paper's epsilon_1: slack in the row that excludes the fixed values.
    eps1: float = 0.01
    #: The paper's epsilon_2: how near to a bound a variable must be to join the fixed set.
    eps2: float = 0.01

    #: The accuracy asked of SCS.
    scs_tolerance: float = 1e-4
    #: Whether SCS holds every RLT row from the start, or separates them like other cuts.
    all_rlt: bool = False
    #: Whether an LP repairs the multipliers of SCS.
    lp_bound: bool = False
    #: Whether SCS relaxes two-valued variables to the box, with lambda = max Q_ii.
    paper_lambda: bool = False
    #: Violated triangles that one SCS round collects.
    separated: int = 100_000
    #: The share of them that it adds, most violated first.
    added_share: float = 0.1
    #: The violation from which a triangle counts.
    violation: float = 1e-4
    #: The slack from which a triangle is dropped.
    inactive: float = 1e-3
    #: SCS rounds stop below this many violated triangles for each variable,
    few_violated: float = 10.0
    #: or when the bound gains less than this share.
    least_gain: float = 1e-4

    @classmethod
    def paper(cls, **changes: Any) -> "Settings":
        """The settings of ``method="paper"``, with any changes."""
        preset = cls(
            gap=1e-4,
            engine="scs",
            branching="paper",
            presolve=False,
            enumerate_up_to=0,
            cuts="triangles",
            initial_searches=200,
            rounding_samples=1000,
            tabu=False,
            slack_fixing=False,
            multiple_fixing="alpha",
            all_rlt=True,
            lp_bound=True,
            paper_lambda=True,
        )
        return replace(preset, **changes)

    def __post_init__(self) -> None:
        for field in fields(self):
            name, value = field.name, getattr(self, field.name)
            if get_origin(field.type) is Literal:
                valid = isinstance(value, str) and value in get_args(field.type)
                expected = "one of " + ", ".join(map(repr, get_args(field.type)))
            elif field.type is bool:
                valid, expected = isinstance(value, Integral | np.bool_), "True or False"
            elif value is None and name in ("gap", "memory"):
                continue
            else:
                kind, most = Integral if field.type is int else Real, _MOST.get(name, math.inf)
                valid = isinstance(value, kind) and 0 <= float(value) <= most
                expected = "an integer" if field.type is int else "a number"
                expected += ", at least 0" if most == math.inf else f" from 0 to {most}"
            if not valid:
                raise InputError(f"{name} must be {expected}, not {value!r}")


_MOST = {"enumerate_up_to": 24, "eps1": 0.99, "eps2": 0.49, "added_share": 1}
