import pickle
import re
import tracemalloc

import networkx as nx
import numpy as np
import pytest
import scipy.sparse

from fixbound import InputError, Problem
from fixbound.inputs import matrices, validation
from fixbound.system.csr import Csr

N = 30
BUILDERS = [Problem, Problem.qubo, lambda J: Problem.ising(1, J), Problem.maxcut]


@pytest.fixture(autouse=True)
def _small_is_large(monkeypatch):
    monkeypatch.setattr(matrices, "ALWAYS_DENSE", 5)


def forms():
    """The same upper triangle, with its diagonal, in every sparse form."""
    rng = np.random.default_rng(0)
    upper = np.triu(rng.normal(size=(N, N)) * (rng.random((N, N)) < 0.15)) + np.eye(N, k=1)
    entries = {(i, j): upper[i, j] for i, j in np.argwhere(upper).tolist()}
    return upper, [scipy.sparse.csc_matrix(upper), Csr.from_dense(upper), entries]


@pytest.mark.parametrize("build", BUILDERS)
def test_sparse_input_means_what_dense_input_means(build):
    upper, sparse = forms()
    dense, x = build(upper), np.random.default_rng(1).normal(size=N)
    for form in sparse:
        problem = pickle.loads(pickle.dumps(build(form)))
        assert problem.is_sparse
        assert not dense.is_sparse
        for name in ("starts", "columns", "values"):
            assert np.array_equal(getattr(problem.entries, name), getattr(dense.entries, name))
        assert problem.c == pytest.approx(dense.c, rel=1e-14)
        assert problem.evaluate(x) == Problem(dense.Q, problem.c).evaluate(x)
        assert (problem.Q == dense.Q).all()
        assert not problem.Q.flags.writeable
        assert not problem.entries.values.flags.writeable


def test_a_graph_stays_sparse():
    graph = nx.MultiGraph([*nx.cycle_graph(N).edges, (1, 0), (3, 3)])
    adjacency = nx.to_numpy_array(graph)
    assert Problem(graph).is_sparse
    assert (adjacency == Problem(graph).Q).all()
    assert (Problem.maxcut(graph).Q == Problem.maxcut(adjacency).Q).all()


def test_entries_that_cancel_are_dropped_and_the_callers_matrix_is_kept():
    given = scipy.sparse.csr_array(([1.0, -1, 0, 2], ([0, 1, 2, 3], [1, 0, 2, 3])), shape=(N, N))
    assert Problem(given).entries.values.tolist() == [2]
    assert given.data.tolist() == [1, -1, 0, 2]
    assert given.data.flags.writeable


def test_reading_the_dense_matrix_does_not_swell_the_pickle():
    problem = Problem.qubo(forms()[1][0])
    before = len(pickle.dumps(problem))
    assert problem.Q.shape == (N, N)
    assert len(pickle.dumps(problem)) == before


def test_a_million_variables_take_linear_memory():
    n = 1_000_000
    path = scipy.sparse.eye_array(n, k=1)
    tracemalloc.start()
    problem = Problem.maxcut(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 300 * n
    assert problem.evaluate(np.arange(n) % 2) == n - 1
    with pytest.raises(InputError, match=r"8,000\.0 GB as a dense matrix"):
        _ = problem.Q


@pytest.mark.parametrize("build", BUILDERS)
def test_the_limits_hold_on_every_route(build, monkeypatch):
    with pytest.raises(InputError, match="GB as a dense matrix"):
        build(np.broadcast_to(1.0, (10**6, 10**6)))
    monkeypatch.setattr(validation, "MOST_SPARSE", N - 1)
    for form in (*forms()[1], nx.path_graph(N)):
        with pytest.raises(InputError, match=f"has {N} variables; the limit is {N - 1}"):
            build(form)


@pytest.mark.parametrize(
    ("values", "message"),
    [([1, np.nan], "W[7, 2] is nan"), ([1, 2], "W[2, 7] is 1.0 and W[7, 2] is 2.0")],
)
def test_bad_entries_are_named(values, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Problem.maxcut(scipy.sparse.coo_array((values, ([2, 7], [7, 2])), shape=(N, N)))
