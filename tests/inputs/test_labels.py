import itertools
import re
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import fixbound
from fixbound import InputError, Problem

MATRIX = np.array([[1, 2, 3], [0, 4, 5], [0, 0, 6]])
FRAME = pd.DataFrame(MATRIX, index=list("abc"), columns=list("abc"))


def samples(names, values=(0, 1)):
    for point in itertools.product(values, repeat=len(names)):
        yield dict(zip(names, point, strict=True))


def test_one_qubo_written_in_many_ways():
    halves = (MATRIX + MATRIX.T) / 2
    graph = nx.MultiGraph([(0, 1), (1, 0)])
    graph.add_weighted_edges_from([(0, 0, 1), (2, 0, 3), (1, 1, 4), (1, 2, 5), (2, 2, 6)])
    both_ways = dict(reversed(list(np.ndenumerate(halves))))
    for Q in (MATRIX, MATRIX.T, halves, FRAME, dict(np.ndenumerate(MATRIX)), both_ways, graph):
        assert (2 * halves == Problem.qubo(Q).Q).all()


def test_pandas_is_aligned_by_label():
    problem = Problem(
        FRAME[list("cab")],
        pd.Series({"c": 3, "b": 2, "a": 1}),
        lower={"b": -1},
        upper=pd.Series({"b": 5, "a": 4, "c": 6}),
        binary=pd.Series({"c": True, "a": False, "b": False}),
    )
    assert problem.names == ("a", "b", "c")
    assert (problem.Q == Problem(MATRIX).Q).all()
    assert problem.c.tolist() == [1, 2, 3]
    assert problem.lower.tolist() == [0, -1, 0]
    assert problem.upper.tolist() == [4, 5, 6]
    assert problem.binary.tolist() == [False, False, True]


def test_an_unlabelled_side_takes_the_labels_of_the_other():
    for Q in (FRAME.reset_index(drop=True), pd.DataFrame(MATRIX, index=list("abc"))):
        assert Problem(Q).names == ("a", "b", "c")
    assert Problem(MATRIX, pd.Series([1, 2, 3], list("xyz"))).names == ("x", "y", "z")
    assert Problem(MATRIX, pd.Series([1, 2, 3], [2, 0, 1])).c.tolist() == [2, 3, 1]


def test_names_set_the_order():
    for Q in (FRAME, FRAME.stack().to_dict()):
        problem = Problem(Q, names="bca")
        assert (problem.Q == Problem(MATRIX[np.ix_([1, 2, 0], [1, 2, 0])]).Q).all()


def test_binary_by_label():
    ones = pd.Series({"c": 1, "a": 0, "b": 0})
    for binary in (["c"], {"c"}, FRAME.index[2:], {"c": True}, ones, [2], [False, False, True]):
        assert Problem(FRAME, binary=binary).binary.tolist() == [False, False, True]
    assert Problem({(1, 2): 1, (2, 3): 1}, binary=[1]).binary.tolist() == [True, False, False]


def test_ising_with_any_labels():
    h, J = {"lone": 2, (0, 1): -1}, {((0, 1), 7): 3, (7, (0, 1)): 1, (7, None): -2}
    problem = Problem.ising(h, J, offset=1)
    assert problem.names == ("lone", (0, 1), 7, None)
    for s in samples(problem.names, (-1, 1)):
        energy = sum(h[v] * s[v] for v in h) + sum(w * s[u] * s[v] for (u, v), w in J.items())
        assert problem.evaluate(s) == energy + 1


def test_a_list_beside_a_dict_is_labelled_from_zero():
    problem = Problem.ising([5, 6], {(3, 1): 1})
    assert problem.names == (0, 1, 3)
    assert problem.c.tolist() == [5, 6, 0]


def test_maxcut_of_a_multigraph():
    graph = nx.MultiGraph([("a", "b"), ("b", "a"), ("c", "c")])
    graph.add_edge("c", "a", weight=-0.5)
    graph.add_node("lone")
    problem = Problem.maxcut(graph)
    assert problem.names == tuple(graph)
    for x in samples(problem.names):
        side = [v for v in x if x[v]]
        assert problem.evaluate(x) == nx.cut_size(graph, side, weight="weight")


def test_maxcut_of_a_dict_counts_each_edge_once():
    once = {(1, 0): 2, (1, 2): 3, (2, 2): 9}
    for W in (once, once | {(0, 1): 2, (2, 1): 3}):
        assert Problem.maxcut(W).c.tolist() == [2, 5, 3]


def test_a_graph_is_its_adjacency_matrix_in_a_box_qp():
    graph = nx.Graph([(2, 0), (0, 1), (1, 1)])
    assert (nx.to_numpy_array(graph) == Problem(graph).Q).all()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Problem(FRAME.rename(columns={"b": "z"})), "column 'z' but no such row"),
        (lambda: Problem(FRAME.rename(index={"b": "a"})), "'a' is repeated in the rows of Q"),
        (lambda: Problem(FRAME[["a"]]), "shape (3, 1)"),
        (lambda: Problem(FRAME.where(FRAME != 5)), "Q['b', 'c'] is nan"),
        (lambda: Problem(FRAME.astype("Int64").where(FRAME != 5)), "Q['b', 'c'] is"),
        (lambda: Problem(FRAME, pd.Series({"a": 1, "b": 1})), "no value for the variable 'c'"),
        (lambda: Problem(FRAME, {"z": 1}), "c has the label 'z'"),
        (lambda: Problem(-FRAME, upper={"b": np.inf}), "upper['b'] is inf"),
        (lambda: Problem(FRAME, binary=["z"]), "binary has the label 'z'"),
        (lambda: Problem(FRAME, binary={"a": "no"}), "binary['a'] must be True or False"),
        (lambda: Problem(FRAME).evaluate({"a": 1}), "x has no value for the variable 'b'"),
        (lambda: Problem.qubo({"ab": 1}), "pair of labels, but one is 'ab'"),
        (lambda: Problem.qubo({("a", "b"): "1"}), "Q['a', 'b'] is '1'"),
        (lambda: Problem.qubo({("a", "b"): 1}, names="a"), "Q has the label 'b'"),
        (lambda: Problem.qubo({(i, i): 1 for i in range(20_001)}).Q, "20,001 variables"),
        (lambda: Problem.maxcut({(0, 1): 1, (1, 0): 2}), "W[0, 1] is 1.0 and W[1, 0] is 2.0"),
        (lambda: Problem.maxcut(nx.DiGraph([(0, 1)])), "W is a directed graph"),
        (lambda: Problem.ising({"a": np.nan}, {}), "h['a'] is nan"),
    ],
)
def test_bad_labelled_input_is_named(build, message):
    with pytest.raises(InputError, match=re.escape(message)):
        build()


def test_answers_come_under_the_users_labels():
    qubo = {("a", "a"): -2, ("a", 7): 3, (7, "a"): 3, (7, 7): -3}
    assert fixbound.solve_qubo(qubo).sample == {"a": 0, 7: 1}
    assert fixbound.solve_ising({(0, 0): 1}, {((0, 0), "b"): 2}).sample == {(0, 0): -1, "b": 1}
    best = fixbound.solve_boxqp(FRAME, {"a": -20}, upper={"b": 0, "c": 0})
    assert best.sample == {"a": 1, "b": 0, "c": 0}
    side = fixbound.solve_maxcut(nx.MultiGraph(["ab", "ba", "bc", "cb", "ca"])).sample
    assert side["a"] == side["c"] != side["b"]


def test_only_integer_values_of_discrete_variables_are_ints():
    result = fixbound.solve_boxqp(-np.eye(3), upper=[2, 2, 2.5], binary=[0, 2])
    assert [repr(value) for value in result.sample.values()] == ["2", "2.0", "2.5"]


def test_a_column_serves_as_a_vector():
    for c in (np.array([[1], [2], [3]]), pd.DataFrame({"cost": [3, 2, 1]}, index=list("cba"))):
        assert Problem(FRAME, c).c.tolist() == [1, 2, 3]


def test_import_loads_no_optional_library():
    extras = {"scipy.sparse", "pandas", "networkx", "dimod", "rich", "matplotlib", "distributed"}
    code = "import sys, fixbound; fixbound.solve_qubo({(0, 1): -1}); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "fixbound.inputs.labels" in loaded
    assert extras.isdisjoint(loaded)
