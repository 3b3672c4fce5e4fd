from dataclasses import fields, replace

import numpy as np

from fixbound import Settings, generate
from fixbound.model.dense.model import DenseModel
from fixbound.node.dense.node import DenseNode
from fixbound.node.node import Incumbent, Job
from fixbound.node.process import process
from fixbound.search.packing import pack, unpack
from fixbound.system.clock import Clock


def assert_same(left, right):
    if isinstance(left, np.ndarray):
        np.testing.assert_array_equal(left, right, strict=True)
    elif hasattr(left, "__dataclass_fields__"):
        for field in fields(left):
            assert_same(getattr(left, field.name), getattr(right, field.name))
    else:
        assert left == right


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
    unpacked = unpack(packed)
    for node, copy in zip(nodes, unpacked, strict=True):
        assert_same(node, copy)
    assert unpacked[1].warm is unpacked[2].warm
    assert sum(array.nbytes for array in packed.values()) < children[0].warm.nbytes
    assert unpack(pack([])) == []
