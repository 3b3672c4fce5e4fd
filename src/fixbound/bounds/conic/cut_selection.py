"""Which cuts enter and leave the relaxation between rounds: the paper's section 3."""

import math

import numpy as np

from fixbound._core.conic import cut_slacks, violated_triangles
from fixbound._core.pool import Pool
from fixbound._core.separation import Separator
from fixbound.bounds.conic.primal_dual import Iterate
from fixbound.bounds.relaxation import Request
from fixbound.system.arrays import Ints, Mask

#: A triangle's slack in ``Y`` is this many times its slack in the paper's ``(x, X)``.
PAPER_UNITS = 4.0
#: RLT rows for each vertex that one round adds; they are cheap, since no two pairs share an entry.
RLT_ADDED = 20
#: Triangles for each vertex that an exhaustive round adds, if the paper's share is fewer.
TRIANGLES_ADDED = 5
#: Larger cuts for each vertex that one round adds. Each makes the solver's factorisation denser.
CLIQUES_ADDED = 2
#: Searches for each vertex, the largest size, and the least violation of those cuts.
CLIQUE_TRIALS, LARGEST_CLIQUE, CLIQUE_VIOLATION = 30, 7, 5e-3


def standing_cuts(request: Request) -> Ints:
    """The cuts that every round holds: the tight triangles, and all RLT rows or none."""
    constraints = request.subproblem.constraints
    tight = np.empty((0, 3), np.int32) if constraints is None else constraints.tight
    if not _holds_all_rlt(request):
        return tight
    i, j = np.triu_indices(request.subproblem.size - 1, 1)
    signs = np.array([[0, 0, 0], [0, 0, 1], [0, 1, 0], [0, 1, 1]])
    vertices = 2 * np.column_stack([np.zeros_like(i), i + 1, j + 1])
    return np.vstack([np.array(vertices[:, None] + signs, np.int32).reshape(-1, 3), tight])


def active(request: Request, point: Iterate) -> Mask:
    """The cuts that are worth keeping, beside the standing ones."""
    cuts = point.dual.cuts
    tight = cut_slacks(cuts, point.Y) <= PAPER_UNITS * request.settings.inactive
    if _holds_all_rlt(request):
        tight &= ~((cuts >> 1 == 0).any(axis=1) & (cuts[:, 3] < 0))
    return np.asarray(tight | (point.dual.lam != 0))


def violated(request: Request, point: Iterate, exhaustive: bool) -> list[Ints]:
    """Cuts for the next round. Unless ``exhaustive``, a few violated triangles count as none."""
    settings, size = request.settings, request.subproblem.size
    if settings.cuts == "none" or request.trial:
        return []
    least = PAPER_UNITS * settings.violation
    if exhaustive:
        least = min(least, 100 * point.error)
    few = settings.few_violated * (size - 1)
    found = []
    if not settings.all_rlt:
        count, rlt = violated_triangles(point.Y, least, RLT_ADDED * size, 0, 1)
        found.append(rlt)
        if count > few:  # far from the RLT solution, most triangles would be wasted
            return found
    if settings.cuts == "rlt":
        return found

    floor = TRIANGLES_ADDED * size if exhaustive else 0
    most = max(math.ceil(settings.added_share * min(settings.separated, size**3)), floor)
    count, triangles = violated_triangles(point.Y, least, most, 1, size)
    if exhaustive or count >= few or settings.cuts == "cliques":
        found.append(triangles[: max(math.ceil(settings.added_share * count), floor)])
    if settings.cuts == "cliques" and count <= few:
        found.append(_cliques(request, point))
    return found


def _cliques(request: Request, point: Iterate) -> Ints:
    size, used = request.subproblem.size, point.dual.lam > 0
    seeds = point.dual.cuts[used]
    if not len(seeds):  # the search grows cuts that it is given: take the tightest triangles
        seeds = violated_triangles(10 * point.Y, 0, size, 0, size)[1]
    pool = Pool(seeds, np.ones(len(seeds), np.float32))
    separator = Separator(size, int(request.rng.integers(2**63)))
    separator.load(point.factor)
    trials, limit = CLIQUE_TRIALS * size, CLIQUES_ADDED * size
    separator.add_cliques(pool, LARGEST_CLIQUE, trials, limit, CLIQUE_VIOLATION)
    cuts, lam = pool.export()
    new: Ints = cuts[lam == 0]
    return new


def _holds_all_rlt(request: Request) -> bool:
    return request.settings.all_rlt and request.settings.cuts != "none"
