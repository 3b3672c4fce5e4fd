"""A small file cannot keep the checker busy for long."""

import numpy as np
from proofs import at, judge

from fixbound.checker.dense import tree
from fixbound.proof.steps import Branch, Enumerate


def test_no_point_is_enumerated_twice(tmp_path, monkeypatch):
    sizes, real = [], tree._least_over_signs
    monkeypatch.setattr(tree, "_least_over_signs", lambda r: sizes.append(len(r.kinds)) or real(r))
    again = [Enumerate()] * 50
    records = [
        at([], Branch(1, 0)),
        at([0], *again),
        at([0], *again, Branch(1, 0)),
        at([0, 1], *again),
        at([1], *again),
    ]
    assert judge(tmp_path, 1 - np.eye(6), *records).lower == -6
    assert sizes == [5, 5]
