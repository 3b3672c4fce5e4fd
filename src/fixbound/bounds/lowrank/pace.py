"""How the low-rank engine spends its effort, with more care where the problem is stiff.

Penalties and gains are for a cost that is scaled to a root mean square of 1.
"""

from dataclasses import dataclass

from fixbound.bounds.subproblem import Subproblem

#: A flat face of continuous variables makes the iteration crawl at any tolerance. Up to this size
#: a hand-over is quicker than the branching that would follow.
SMALL_STIFF = 64


@dataclass(frozen=True)
class Pace:
    """The constants in which the two differ."""

    #: The penalty on cuts in a call's first round, and where it settles. Higher moves the
    #: multipliers faster, and makes the inner problem stiffer and the estimate less true.
    first_penalty: float
    last_penalty: float
    #: L-BFGS steps before a multiplier update from a cold start, and at least from a warm one.
    cold_steps: int
    fewest_steps: int
    #: Multiplier updates in a step of polishing. Each disturbs the convergence of the inner
    #: problem, on which the safe bound depends; but the multipliers of constraints need more.
    polish_updates: int
    #: The widest factor: a stronger bound on large problems, against dearer gradients.
    most_columns: int

    #: The fewest rounds before a node may stall.
    least_rounds: int
    #: The rounds over which the estimate's gain is averaged: less noise, against a later stop.
    #: They grow with the length of a call, from the first figure to the second.
    windows: tuple[int, int]
    #: Rounds go on if they would reach the target within this many at their present gain,
    horizon: float
    #: or if each gains this much, since both children would repeat it.
    good_gain: float
    #: A bound that leaves a node open takes a quarter of its time. It is left out if the inherited
    #: one is within this of the target, so that a few levels will end the subtree.
    far: float


PLAIN = Pace(
    first_penalty=1.0,
    last_penalty=0.5,
    cold_steps=4,
    fewest_steps=2,
    polish_updates=1,
    most_columns=128,
    least_rounds=7,
    windows=(2, 6),
    horizon=4.0,
    good_gain=0.6,
    far=35.0,
)
CAREFUL = Pace(
    first_penalty=0.78,
    last_penalty=0.78,
    cold_steps=5,
    fewest_steps=5,
    polish_updates=2,
    most_columns=96,
    least_rounds=10,
    windows=(3, 3),
    horizon=6.0,
    good_gain=0.45,
    far=0.0,
)


def may_hand_over(subproblem: Subproblem) -> bool:
    """Whether it is small and mostly continuous."""
    return subproblem.size <= SMALL_STIFF and subproblem.mostly_continuous


def pace_for(subproblem: Subproblem) -> Pace:
    """At the plain pace a stiff node would stall before it is seen to need a hand-over."""
    return CAREFUL if subproblem.constraints is not None or may_hand_over(subproblem) else PLAIN
