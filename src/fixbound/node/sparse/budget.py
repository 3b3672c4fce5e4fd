"""How a sparse node shares its effort among engines, and between the bound and the point."""

import math

import numpy as np

from fixbound.bounds.sparse.elimination import CHOICE_BYTES, Plan
from fixbound.bounds.sparse.graph import Graph
from fixbound.model.sparse.part import SparsePart
from fixbound.node.sparse.heuristics import DECIDED
from fixbound.node.sparse.node import SparseNode
from fixbound.system.arrays import Singles
from fixbound.system.clock import Clock

#: Nodes with fewer vertices are always tried by elimination, as are roots and what fixing leaves.
SMALL = 100
#: The bytes of tables, for each vertex, at which elimination is quicker than cycles.
THIN_WORK = 2**14
#: Sweeps of the annealing that gives a root its first point.
FIRST_SWEEPS = 100
#: Safe bounds in a node's first visit. Each later visit doubles its effort, so many times.
CHECKS, DOUBLINGS = 8, 4
#: A guard against a bound that creeps for ever.
MOST_VISITS = 30
#: The cycle bound has stalled if it closes less than this share of the gap: more nodes, or longer.
STALL = 0.1
#: Nodes at every such depth look for points near their relaxation.
ROUNDING_DEPTH = 4
#: A node is bounded again before it is branched, if fixing has taken this share of its vertices.
RESOLVE_FROM = 0.1
#: Makes weight decide the branching where the relaxation is whole.
LEAST_DOUBT = 1e-3

#: Branching on cycles closes a gap of so many edges of mean weight, or this share of all weight.
FEW_EDGES, SMALL_SHARE = 1.5, 0.003
#: No search is likely to close a gap of this many.
MANY_EDGES = 25
#: The bytes of tables that cost as much as the dense engines, over the cube of the vertices; the
#: most that are worth their check; and a cautious count for each second.
DENSE_WORK, MOST_WORK, WORK_RATE = 100, 1e11, 1.2e9
#: Table bytes for each edge that is annealed first. A missed optimum costs several more passes.
WORK_PER_EDGE = 400
#: Repeats for each of those passes. Together they cost a small share of it.
TRIES_PER_PASS = 4
#: From this size the sparse semidefinite bound costs little beside a dense root, and past the
#: second the dense engines are too slow to better it.
SEMIDEFINITE_FROM, LARGEST_HANDED_OVER = 750, 2500
#: Before cycles are given up, annealing gets these sweeps over the square of the vertices, which is
#: a small share of a dense root; but at most so many edges. If that leaves less than the last
#: share of the gap, cycles go on.
DENSE_SWEEPS, SECOND_EDGES, NARROWED = 0.01, 5e7, 0.6

#: Under a time limit, the seconds for each vertex that are set aside for points, and the least and
#: the most share of the limit that this may be.
SECONDS_PER_VERTEX, LEAST_SHARE, MOST_SHARE = 0.005, 0.1, 0.6
#: Without a limit, the edges that this search sweeps.
UNLIMITED_EDGES = 1e9
#: The share of the time left that a preliminary search may take, and the first one.
A_LITTLE, FIRST_SHARE = 0.25, 0.5
#: The share of it after which cycles give way to the search near their relaxation.
BEFORE_ROUNDING = 0.7
#: With a larger share of undecided edges, the relaxation is no guide to points.
VAGUE = 0.42
#: More edges for each vertex than a reduced cubic lattice has, on which cycles still pay.
CROWDED = 3.5


def of_visit(node: SparseNode) -> tuple[int, int]:
    """The safe bounds to try, and the sweeps with which to search near the relaxation."""
    doublings = min(node.visits, DOUBLINGS)
    return CHECKS << doublings, 0 if node.path else FIRST_SWEEPS << doublings


def is_vague(x: Singles) -> bool:
    """Whether the cycle relaxation leaves too many edges undecided."""
    return bool(np.count_nonzero(np.minimum(x, 1 - x) > DECIDED) > VAGUE * len(x))


def is_for_dense(graph: Graph, x: Singles, gap: float) -> bool:
    """Whether a first look shows that more cycles would only delay the dense engines."""
    crowded = len(graph.weights) > CROWDED * graph.size
    return graph.size < SEMIDEFINITE_FROM and crowded and is_vague(x) and is_weak(graph, gap)


def is_weak(graph: Graph, gap: float) -> bool:
    """Whether cycles leave too much for branching."""
    return gap > graph.magnitude * max(2 * FEW_EDGES / len(graph.weights), SMALL_SHARE)


def is_hopeless(graph: Graph, gap: float) -> bool:
    """Whether a better point is worth more than further nodes."""
    return gap > graph.magnitude * max(2 * MANY_EDGES / len(graph.weights), SMALL_SHARE)


def for_elimination(graph: Graph, clock: Clock) -> float:
    """The bytes of tables that an elimination may have in place of semidefinite bounds."""
    return max(min(DENSE_WORK * graph.size**3, MOST_WORK, WORK_RATE * clock.remaining()), 0)


def before_elimination(graph: Graph, plan: Plan) -> float:
    """Sweeps of annealing."""
    return FIRST_SWEEPS + plan.work / WORK_PER_EDGE / len(graph.weights)


def tries_after_elimination(plan: Plan) -> int:
    """How often to repeat that annealing, if it has missed the minimum that is now known."""
    return TRIES_PER_PASS * (plan.work // (8 * CHOICE_BYTES))


def second_opinion(graph: Graph) -> float:
    """Sweeps of annealing, in case a wide gap is the point's fault."""
    return min(DENSE_SWEEPS * graph.size**2, FIRST_SWEEPS + SECOND_EDGES / len(graph.weights))


def a_little_of(clock: Clock) -> Clock:
    """The clock of a preliminary search."""
    return clock.within(A_LITTLE * clock.remaining())


def for_first_point(clock: Clock) -> Clock:
    """The clock of a root's first annealing, which on a huge graph may be the only one."""
    return clock.within(FIRST_SHARE * clock.remaining())


def for_bounds(part: SparsePart, clock: Clock) -> Clock:
    """The clock of a root's engines."""
    return clock.within(clock.remaining() - _reserve(part, clock))


def for_points(part: SparsePart, clock: Clock) -> tuple[float, Clock]:
    """The sweeps and the clock of the long search. Where nodes are no use, it has all the time."""
    if clock.deadline == math.inf:
        return FIRST_SWEEPS + UNLIMITED_EDGES / len(part.graph.weights), clock
    if part.graph.size > LARGEST_HANDED_OVER:
        return math.inf, for_the_rest(part, clock)
    return math.inf, clock.within(_reserve(part, clock))


def for_the_rest(part: SparsePart, clock: Clock) -> Clock:
    """A part's share of all the time that is left."""
    return clock.within(_weight(part) * clock.remaining())


def _reserve(part: SparsePart, clock: Clock) -> float:
    limit = clock.deadline - clock.start
    if limit == math.inf:
        return 0.0
    seconds = min(SECONDS_PER_VERTEX * part.graph.size, MOST_SHARE * limit)
    return _weight(part) * max(seconds, LEAST_SHARE * limit)


def _weight(part: SparsePart) -> float:
    """About the part's share of all weight."""
    return min(2 * part.tolerance.share, 1.0)
