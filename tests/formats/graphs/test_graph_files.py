import io
import re

import numpy as np
import pytest

from fixbound import InputError

nx = pytest.importorskip("networkx")


def lines(layout, graph, shift=0):
    return "".join(layout.format(u + shift, v + shift, w) for u, v, w in graph.edges(data="weight"))


def written(write):
    def text(graph):
        file = io.BytesIO()
        write(graph, file)
        return file.getvalue()

    return text


def counts(graph):
    return f"{len(graph)} {len(graph.edges)}\n"


WEIGHTED = {
    "plain": lambda graph: lines("{} {} {}\n", graph),
    "tabs and a title": lambda graph: "Roads of the county\n" + lines("{}\t{}\t{}\n", graph),
    "unknown header": lambda graph: "town a,town b,km\n" + lines("{},{},{}\n", graph),
    "other order": lambda graph: "Weight;Type;To;From\n" + lines("{2};road;{1};{0}\n", graph),
    "pandas": lambda graph: nx.to_pandas_edgelist(graph).to_csv(),
    "both directions": lambda graph: lines("{0} {1} {2}\n{1} {0} {2}\n", graph),
    "edgelist": written(nx.write_edgelist),
    "graphml": written(nx.write_graphml),
    "directed graphml": lambda graph: written(nx.write_graphml)(graph.to_directed()),
    "gml": written(nx.write_gml),
    "dimacs": lambda graph: f"c hi\np edge {counts(graph)}" + lines("e {} {} {}\n", graph, 1),
}
UNWEIGHTED = {
    "pairs": lambda graph: lines("{} {}\n", graph),
    "snap": lambda graph: "# FromNodeId\tToNodeId\n" + lines("{}\t{}\n", graph),
    "source and target": lambda graph: "source,target\n" + lines("{},{}\n", graph),
    "empty dicts": lambda graph: lines("{} {} {{}}\n", graph),
    "rudy": lambda graph: counts(graph) + lines("{} {}\n", graph, 1),
    "col": lambda graph: f"p col {counts(graph)}" + lines("e {0} {1}\ne {1} {0}\n", graph, 1),
}


@pytest.mark.parametrize("form", [*WEIGHTED, *UNWEIGHTED])
def test_cuts_weigh_what_networkx_says(read, form):
    rng = np.random.default_rng(0)
    for seed in range(8):
        graph = nx.compose(nx.cycle_graph(7), nx.gnm_random_graph(7, 2 * seed, seed))
        for _, _, data in graph.edges(data=True):
            data["weight"] = int(rng.integers(-40, 40)) / 4 if form in WEIGHTED else 1
        problem = read("graph.txt", (WEIGHTED | UNWEIGHTED)[form](graph))
        assert problem.maximize
        assert problem.names in (None, tuple(range(7)))
        for x in rng.integers(0, 2, (10, 7)):
            assert problem.evaluate(x) == nx.cut_size(graph, np.flatnonzero(x), weight="weight")


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("10 9\n-1 9\n9 5\n5 10\n", (-1, 5, 9, 10)),
        ("007 8\n8 9\n9 007\n9 10\n10 8", ("007", "8", "9", "10")),
        ("New York,Köln,2\nKöln,c,3\n", ("New York", "Köln", "c")),
        ("u v\nv w # a remark\n", ("u", "v", "w")),
        ("a,Zo\u00eb\nZoe\u0308,c\n", ("a", "Zo\u00eb", "c")),
        ("from,to\nLee; A.,b\nb,c\n", ("Lee; A.", "b", "c")),
        ("a\tb\nb\tc\nc\tx;y\n", ("a", "b", "c", "x;y")),
    ],
)
def test_labels(read, text, names):
    assert read("a.edges", text).names == names


@pytest.mark.parametrize("other", ["ANN", "Ann.", "\uff21nn"])
def test_labels_that_nearly_agree_are_pointed_out(read, other):
    problem = read("a.csv", f"from,to\nAnn,Bo\nBo,{other}\n")
    assert problem.n == 3
    assert f"'Ann' and {other!r}" in problem.notes[-1]


@pytest.mark.parametrize(("cell", "weight"), [("2.5", 2.5), ("ferry", 1)])
def test_column_of_another_name_is_the_weight_unless_it_holds_words(read, cell, weight):
    assert read("a.csv", f"from,to,link\na,b,{cell}\n").evaluate([0, 1]) == weight


def test_first_line_that_may_be_a_header_is_pointed_out(read):
    assert "Line 1 was read as an edge" in read("a.txt", "boss,aide\nann,bo\nbo,cy\n").notes[-1]


@pytest.mark.parametrize(
    ("name", "text", "options", "ways"),
    [
        ("a.txt", "0 1 2\n0 2 3\n1 2 4\n", {}, {"edges"}),
        ("a.txt", "0 1 2\n0 2 3\n1 2 4\n", {"meaning": "maxcut"}, {"edges"}),
        ("a.csv", "0,1\n1,2\n", {}, {"edges"}),
        ("a.txt", "3 2\n1 2\n1 3\n", {}, {"edges", "maxcut"}),
        ("a.txt", "4 6\n1 2\n1 3\n3 4\n", {}, {"edges"}),
        ("a.txt", "0 0 1\n0 1 2\n0 2 3\n1 2 4\n2 3 1\n", {}, {"edges", "coo"}),
        ("a.mc", "1 2 1\n2 3 1\n", {}, {"edges"}),
    ],
)
def test_advice_works_when_followed(read, name, text, options, ways):
    with pytest.raises(InputError) as error:
        read(name, text, **options)
    assert set(re.findall(r"--format (\w+)", str(error.value))) == ways
    for format in ways:
        assert read(name, text, format=format, **options).n >= 3


@pytest.mark.parametrize(("meaning", "value"), [("maxcut", 5), ("qubo", 2)])
def test_meaning_of_a_list(read, meaning, value):
    problem = read("a.csv", "0,1,2\n1,2,5\n2,3,1\n3,4,1\n2,4,1\n", meaning=meaning)
    assert problem.evaluate([1, 1, 0, 0, 0]) == value


GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{}</graphml>'
EDGE = '<graph><node id="a"/><node id="b"/><edge source="a" target="b">{}</edge></graph>'
KEY = '<key id="w" for="edge" attr.name="{}" attr.type="double"><default>4</default></key>'


def test_attributes_of_graphml(read):
    assert read("a", GRAPHML.format(KEY.format("Weight") + EDGE.format(""))).evaluate([0, 1]) == 4
    other = read("a", GRAPHML.format(KEY.format("km") + EDGE.format('<data key="w">9</data>')))
    assert other.evaluate([0, 1]) == 1
    assert "'km' is not taken" in other.notes[-1]


def test_declared_encoding(read):
    text = '<?xml version="1.0" encoding="ISO-8859-1"?>' + GRAPHML.format(EDGE.format(""))
    assert read("a.graphml", text.replace('"b"', '"é"').encode("latin-1")).names == ("a", "é")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.edges", "0 1 1\n1 0 2\n", "line 2: .*both directions"),
        ("a.edges", "O 1 2\n1 2\n2 3 1\n3 4 1\n", "line 2: expected 3 fields"),
        ("a.edges", "a b 1O\nb c 1\n", "line 1: '1O'"),
        ("a.edges", "a b n/a\nb c 1\na c 1\n", "line 1: 'n/a'"),
        ("a.edges", "0 1\n1.0 2\n", "one vertex or two"),
        ("a.edges", "0 1 #N/A\n1 2 #N/A\n", "line 1: column 3 .*#N/A"),
        ("a.csv", "source,target,weight\na,,1\n", "line 2: an end"),
        ("a.csv", "source,target,weight\na,b,\n", "line 2: expected 3"),
        ("a.col", "p edge 3 3\ne 1 2\ne 2 3\n", "2 edges, but line 1 announces 3"),
        ("a.col", "p edge 3 1\ne 1 4\n", "line 2: .*outside"),
        ("a.dimacs", "p cnf 3 1\n1 2 0\n", "'cnf' is not a graph"),
        ("a.graphml", GRAPHML.format(2 * EDGE.format("")), "holds 2"),
        ("a.graphml", GRAPHML[:-5], "line 1: this is not XML"),
        ("a.graphml", '<!DOCTYPE g [<!ENTITY e "a">]>' + GRAPHML.format("&e;"), "entities"),
        ("a.gml", 'graph [ node [ id 0 ] edge [ source 0 target 0 weight "x" ] ]', "weight 'x'"),
        ("a.gml", "graph [ " + "a [ " * 3000, "NetworkX cannot read"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(read, name, text, message):
    with pytest.raises(InputError, match=message):
        read(name, text)
