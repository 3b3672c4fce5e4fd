"""Whether a list is complete, and how to say so."""

from dataclasses import replace

import numpy as np

from fixbound.model.closing import Judge
from fixbound.model.listing.model import ListingModel
from fixbound.model.listing.ties import negligible
from fixbound.result import Status
from fixbound.search.listing.assembly import Assembly
from fixbound.search.report import MESSAGES

ROUNDED = (
    "The search ended, but rounding errors hide whether the list is complete. Make the largest "
    "coefficients smaller, such as penalties."
)
BLOCKED = (
    "The list stops at a point that misses a row by little more than its tolerance. Tighten the "
    "bounds of the integers, or scale the rows to whole numbers."
)


def ending(model: ListingModel, found: Assembly, limit: Status | None) -> tuple[Status, str]:
    """The status and the message. ``limit`` is what has stopped the search, if anything has."""
    count, wish = len(found.x), model.wish
    if not count and not found.blocked and found.rest == np.inf:
        return Status.INFEASIBLE, MESSAGES[Status.INFEASIBLE]
    if limit is not None:
        return limit, f"{MESSAGES[limit]} Points may be missing, and better ones too."
    if found.blocked:
        return Status.NUMERICAL_LIMIT, BLOCKED
    if found.overflows and count != wish.best:
        if not _last_is_settled(model, found):
            return Status.NUMERICAL_LIMIT, ROUNDED
        message = f"More than {count:,} points qualify; the list stops there. Raise the limit"
        return Status.LIST_LIMIT, f"{message} for more."
    if count == wish.best and _last_is_settled(model, found):
        return Status.OPTIMAL, f"No point that is left out is better than these {count:,}."
    if not (found.rest == np.inf or (count and found.rest - found.rises[0] > wish.within)):
        return Status.NUMERICAL_LIMIT, ROUNDED
    what = f"point within {wish.within:g} of the optimum" if wish.within else "optimum"
    what = "feasible point" if wish.within == np.inf else what
    return Status.OPTIMAL, f"The list has every {what}: {count:,} in all."


def _last_is_settled(model: ListingModel, found: Assembly) -> bool:
    """By noise that hides nothing, or by the rule that lets `solve` call a point optimal."""
    if found.rest == np.inf:
        return True
    given, x, distance = model.given, found.x[-1], found.doubt()
    if distance <= max(model.tie, negligible(given, 2 * model.noise)):
        return True
    judge, sense = Judge(given, None, model.noise, model.spread), model.form.scaling.sense
    values = ((given.value(x, offset), offset) for offset in (given.offset, 0.0))
    whole, bare = (judge.interval(fun, fun - sense * distance, offset) for fun, offset in values)
    return judge.closed(x, whole, replace(bare, distance=distance))
