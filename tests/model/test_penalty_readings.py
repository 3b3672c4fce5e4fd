"""What is read into a QUBO, and how exactly it is taken apart."""

from fractions import Fraction

import numpy as np
import pytest
from penalty_models import (
    FAMILIES,
    cardinality,
    costs,
    disguised,
    facilities,
    independent_set,
    knapsack,
)

from fixbound import Problem
from fixbound.model.penalties.conditions import Conditions
from fixbound.model.penalties.qubo import Qubo
from fixbound.model.penalties.split import other_bound, splits

exact = np.vectorize(Fraction, otypes=[object])


def corners(n):
    return 1.0 * (np.arange(2**n)[:, None] >> np.arange(n) & 1)


def pays_nothing(split, Z):
    penalties = split.penalties
    activities = Z @ penalties.rows.T
    within = ((penalties.lower <= activities) & (activities <= penalties.upper)).all(axis=1)
    return within & ~((Z @ split.excluded) * Z).any(axis=1)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("weights", [300, 1000 * np.pi, 1e9, (500, 7e4, 1234.5)])
def test_one_reading_has_the_model_s_own_feasible_points(family, weights):
    for seed in range(3):
        model = family(np.random.default_rng(seed))
        Z = corners(len(model.Q))
        feasible = np.ones(len(Z), bool)
        for a, lower, upper in model.rows:
            feasible &= (lower <= Z @ a) & (Z @ a <= upper)
        for i, j in model.pairs:
            feasible &= Z[:, i] * Z[:, j] == 0
        readings = splits(model.qubo(weights))
        assert any(np.array_equal(pays_nothing(split, Z), feasible) for split in readings), seed


@pytest.mark.parametrize("weight", [50, 100 * np.e, 1e8 / 3])
def test_the_objective_comes_out_clean(weight):
    rng = np.random.default_rng(0)
    model = cardinality(rng, 40)
    model.Q = -np.triu(rng.random((40, 40)) < 0.75, 1).astype(float)
    assert np.array_equal(next(splits(model.qubo(weight))).objective.matrix, model.Q + model.Q.T)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_stated_error_covers_the_split(family):
    for seed, weight in enumerate([300, 1000 * np.pi, 1e13 / 7, 2.0**55]):
        rng = np.random.default_rng(seed)
        problem = disguised(family(rng).qubo(weight), rng)
        for split in splits(problem):
            z = rng.integers(0, 2, problem.n)
            z[(split.excluded @ z) > 0] = 0
            x = exact(np.where(z, other_bound(problem, split.zeros), split.zeros))
            whole = x @ exact(problem.Q) @ x / 2 + exact(problem.c) @ x
            penalties, objective = split.penalties, split.objective
            activity = penalties.rows @ z
            paid = (activity - penalties.lower) * (activity - penalties.upper)
            parts = z @ exact(np.triu(objective.matrix)) @ z + exact(objective.base).sum()
            parts += exact(penalties.weights) @ exact(paid)
            assert abs((-whole if problem.maximize else whole) - parts) <= objective.error
            assert objective.error == 0 or weight != 300 or "knapsack" in family.__name__


def test_slack_bits_are_filled_in_again():
    split = next(splits(knapsack(np.random.default_rng(0)).qubo(77)))
    conditions = Conditions.of(split)
    assert conditions.slack.tolist() == [False] * 10 + [True] * 5
    rows, Z = conditions.rows(), np.pad(corners(10), ((0, 0), (0, 5)))
    activities = Z @ rows.matrix.dense()[0]
    Z = Z[(rows.lower <= activities) & (activities <= rows.upper)]
    assert len(Z) > 100
    assert pays_nothing(split, np.array([conditions.completed(z) for z in Z])).all()


def test_some_minimiser_sets_no_dispensable_pair():
    Z, found = corners(8), 0
    for seed in range(200):
        problem = Problem.qubo(costs(np.random.default_rng(seed), 8, -2, 3, 0.5))
        pairs = Qubo.of(problem, problem.lower, problem.upper).dispensable()
        values = ((Z @ problem.Q) * Z).sum(axis=1)
        assert values[~((Z @ pairs) * Z).any(axis=1)].min() == values.min()
        found += pairs.sum()
    assert found > 500


def test_plain_problems_have_no_reading():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        density = (0.1, 0.5, 0.9)[seed % 3]
        graph = np.triu(rng.random((60, 60)) < density, 1)
        assert not list(splits(Problem.qubo(costs(rng, 60, -50, 50, density))))
        assert not list(splits(Problem.maxcut(1.0 * graph)))
        assert not list(splits(Problem.ising(None, graph * rng.choice([-1, 1], graph.shape))))


def test_the_missing_edges_of_a_graph_are_no_penalties():
    graph = np.triu(np.random.default_rng(0).random((50, 50)) < 0.97, 1)
    assert not list(splits(Problem.maxcut(1.0 * graph)))


@pytest.mark.parametrize("scale", [0, 1e-300, 1e280])
def test_extreme_scales_are_left_alone(scale):
    problem = independent_set(np.random.default_rng(0)).qubo(9)
    assert not list(splits(Problem(scale * problem.Q, scale * problem.c, binary=True)))


@pytest.mark.parametrize("seed", range(3))
def test_implications_are_read_on_top_of_groups(seed):
    model, Z = facilities(np.random.default_rng(seed)), corners(15)
    inside = [(lower <= Z @ a) & (Z @ a <= upper) for a, lower, upper in model.rows]
    readings = splits(model.qubo([1000] * 4 + [500] * 12))  # each pair's is 1000 x (1 - y)
    assert any(np.array_equal(pays_nothing(s, Z), np.all(inside, axis=0)) for s in readings)
