from dataclasses import dataclass, fields, replace

import numpy as np
import pytest

from fixbound import Settings, generate
from fixbound.model.dense.model import DenseModel
from fixbound.node.dense.node import DenseNode
from fixbound.node.node import Incumbent, Job, Node
from fixbound.node.process import process
from fixbound.search.packing import pack, unpack
from fixbound.system.arrays import Floats, Ints, Mask
from fixbound.system.clock import Clock


def assert_same(left, right):
    if isinstance(left, np.ndarray):
        np.testing.assert_array_equal(left, right, strict=True)
    elif hasattr(left, "__dataclass_fields__"):
        for field in fields(left):
            assert_same(getattr(left, field.name), getattr(right, field.name))
    elif isinstance(left, tuple):
        for pair in zip(left, right, strict=True):
            assert_same(*pair)
    else:
        assert (type(left), left) == (type(right), right)


def test_nodes_come_back_whole_and_share_their_warm_start():
    settings = Settings(cuts="triangles", fixing=False)
    (part,) = DenseModel.prepare(generate.g05(70), settings).parts
    root, corner = DenseNode.root(0, part), np.ones(part.root.size)
    incumbent = Incumbent(corner @ part.root.C @ corner, corner)
    children = (root,)
    while len(children) == 1:
        children = process(
            children[0], incumbent, Job((part,), settings, 0, False), Clock()
        ).children
    rows = np.arange(2.0 * len(children[0].kinds)).reshape(2, -1)
    nodes = [root, *children, replace(children[0], rows=rows, level=1, visits=300)]

    packed = pack(nodes)
    unpacked = unpack(packed, [part])
    for node, copy in zip(nodes, unpacked, strict=True):
        node = replace(node, bound=float(node.bound), estimate=float(node.estimate))
        assert_same(node, copy.expanded())
    assert unpacked[1].warm is unpacked[2].warm
    assert sum(array.nbytes for array in packed.values()) < children[0].warm.nbytes
    assert unpack(pack([]), [part]) == []


@dataclass(frozen=True, eq=False)
class Basis:
    flags: Mask
    width: int | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class OtherNode(Node):
    box: Floats
    cycles: tuple[Ints, ...] = ()
    basis: Basis | None = None
    fresh: bool = True

    size = nbytes = 0

    def check(self, part):
        raise NotImplementedError


def other_nodes():
    basis, box = Basis(np.array([[True], [False]])), np.array([[-np.inf, 0.1]])
    cycles = np.array([-1, 70_000], np.int32), np.empty((0, 3), np.int32)
    first = OtherNode(part=300, bound=-np.inf, estimate=0.5, box=box)
    return [first, replace(first, path=b"\0\2", cycles=cycles, basis=basis, fresh=False)]


def test_any_kind_of_node_packs_and_keeps_its_place():
    (part,) = DenseModel.prepare(generate.g05(20), Settings()).parts
    first, second = other_nodes()
    nodes = [first, replace(DenseNode.root(0, part), bound=1.0, estimate=1.0), second]
    assert_same(tuple(nodes), tuple(unpack(pack(nodes), [part])))


def test_a_field_that_the_file_lacks_takes_its_default():
    packed = {name: array for name, array in pack(other_nodes()).items() if "basis" not in name}
    assert [node.basis for node in unpack(packed, [])] == [None, None]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("classes", ["Basis"]),
        ("order", [0, 1]),
        ("OtherNode.part", [1.0, 2.0]),
        ("OtherNode.bound", [0.0, np.nan]),
        ("OtherNode.basis", [1]),
        ("OtherNode.path.lengths", [-1, 3]),
        ("OtherNode.box.shapes.items", [1, 2, 2**40, 2**40]),
        ("OtherNode.cycles.items", [0, 2**31]),
    ],
)
def test_columns_that_do_not_fit_are_refused(name, value):
    packed = pack(other_nodes())
    assert name in packed
    with pytest.raises(ValueError, match=r"OtherNode|no known kind"):
        unpack(packed | {name: np.array(value)}, [])
