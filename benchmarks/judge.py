"""Judges the runs on one instance against the listed value and against each other's points."""

import math
from typing import Any

from instances import Instance

#: The share of a value that the tolerance of rows on continuous variables may be worth.
TOLERANCE_SHARE = 1e-6
#: The share of a value that the rounding of decimal data may be worth.
ROUNDING_SHARE = 1e-12

Row = dict[str, Any]


def verdict(instance: Instance, row: Row, rivals: list[Row]) -> str:
    """No bound may pass a feasible value, and an optimum must reach it."""
    if row["fault"]:
        return f"WRONG: {row['fault']}"
    sense = -1 if row["maximize"] else 1
    share = TOLERANCE_SHARE if row["has_tolerance"] else 0
    known = [(r["fun"], share * max(1, abs(r["fun"]))) for r in rivals if r["checked"]]
    if instance.value is not None:
        known.append((instance.value, instance.error))
    for value, error in known:
        if row["status"] == "infeasible" or sense * (row["bound"] - value) > error:
            return f"WRONG: the bound passes {value!r}"
        allowed = error + row["asked_gap"] * max(abs(value), abs(row["fun"]))
        allowed += 0 if value.is_integer() else ROUNDING_SHARE * abs(value)
        if row["status"] == "optimal" and not sense * (row["fun"] - value) <= allowed:
            return f"WRONG: {value!r} is better"
    if instance.value is None:
        return "unlisted"
    if not math.isfinite(row["fun"]):
        return "no point"
    excess = sense * (row["fun"] - instance.value)
    if excess < -instance.error:
        return "better than " + ("the PROVEN value" if instance.proven else "listed")
    if excess <= instance.error:
        return "ok"
    return "within the gap" if row["status"] == "optimal" else f"short by {excess:.6g}"
