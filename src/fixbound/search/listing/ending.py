"""Whether a list is complete, and how to say so."""

from dataclasses import replace

import numpy as np

from fixbound.model import lattice
from fixbound.model.closing import OF_SMALLEST, Judge
from fixbound.model.listing.model import ListingModel
from fixbound.result import Status
from fixbound.search.listing.assembly import Assembly
from fixbound.search.report import MESSAGES

ROUNDED = (
    "The search ended, but rounding errors hide whether the list is complete. Make the largest "
    "coefficients smaller, such as penalties."
)


def ending(model: ListingModel, found: Assembly, limit: Status | None) -> tuple[Status, str]:
    """The status and the message. ``limit`` is what has stopped the search, if anything has."""
    count, wish = len(found.x), model.wish
    if not count and found.rest == np.inf:
        return Status.INFEASIBLE, MESSAGES[Status.INFEASIBLE]
    if limit is not None:
        return limit, f"{MESSAGES[limit]} Points may be missing, and better ones too."
    if found.overflows and count != wish.best:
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
    """By the rule that lets `solve` call a point optimal, or by noise that hides no term."""
    given, x, distance = model.given, found.x[-1], float(found.rises[-1] - found.rest)
    if distance <= model.tie:
        return True
    judge, sense = Judge(given, None, model.noise, model.spread), model.form.scaling.sense
    values = ((given.value(x, offset), offset) for offset in (given.offset, 0.0))
    whole, bare = (judge.interval(fun, fun - sense * distance, offset) for fun, offset in values)
    if judge.closed(x, whole, replace(bare, distance=distance)):
        return True
    terms = np.abs(lattice.coefficients(given)[0])
    smallest = float(terms.min(initial=np.inf, where=terms > 0))
    return bool(model.tie) and distance <= min(2 * model.noise, OF_SMALLEST * smallest)
