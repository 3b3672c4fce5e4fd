"""Value and bound against exhaustive enumeration, with each aid of the search taken away."""

from dataclasses import replace

import numpy as np
import pytest
from exhaustive import FAMILIES, draw, enumerated, solved
from known import Case
from scipy.linalg import block_diag

from fixbound import Problem, Settings, verify
from fixbound.node.dense.region import Region

BARE = Settings(heuristics=False, cuts="none", presolve=False, enumerate_up_to=0, fixing=False)

VARIANTS = {
    "no heuristics": Settings(heuristics=False, enumerate_up_to=0),
    "no presolve": Settings(presolve=False, enumerate_up_to=0),
    "rlt": Settings(cuts="rlt", enumerate_up_to=0),
    "triangles": Settings(cuts="triangles", enumerate_up_to=0, fixing=False),
    "depth": replace(BARE, search="depth"),
    # Without heuristics this order would meet its first point only after the whole tree.
    "breadth": replace(BARE, search="breadth", heuristics=True),
    "tiny memory": replace(BARE, memory=1e-6),
}


@pytest.mark.parametrize("family", FAMILIES)
def test_defaults(family):
    for seed in range(20):
        solved(enumerated(draw(family, seed)))


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("variant", VARIANTS)
def test_settings(variant, family):
    for seed in (20, 21):
        solved(enumerated(draw(family, seed)), settings=VARIANTS[variant])


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(("family", "children"), [("binary", 2), ("interior", 3)])
def test_branching_alone(family, children, threads, monkeypatch):
    counts, branch = [], Region.branch

    def counted(*arguments):
        nodes = branch(*arguments)
        counts.append(len(nodes))
        return nodes

    monkeypatch.setattr(Region, "branch", counted)
    for seed in range(5):
        solved(enumerated(draw(family, seed)), settings=BARE, threads=threads)
    assert children in counts


def test_slack_fixing_keeps_the_optimum(tmp_path):
    settings = replace(BARE, heuristics=True, fixing=True, multiple_fixing="off")
    path = tmp_path / "proof.npz"
    fixed = pairs = 0
    for seed in range(16):
        case = enumerated(draw(("binary", "binary", "mixed")[seed % 3], seed, 12))
        stats = solved(case, settings=settings, certificate=path).stats
        assert verify(case.problem, path)
        fixed += stats.get("slack_fixed", 0)
        pairs += stats.get("slack_fixed_pairs", 0)
    assert fixed > pairs > 0


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("settings", [Settings(), BARE], ids=["default", "bare"])
def test_independent_parts(settings, threads):
    cases = [enumerated(draw(family, 2)) for family in FAMILIES]
    joined = {
        name: np.concatenate([getattr(case.problem, name) for case in cases])
        for name in ("c", "lower", "upper", "binary")
    }
    problem = Problem(block_diag(*(case.problem.Q for case in cases)), **joined)
    whole = Case(problem, np.concatenate([case.best for case in cases]))
    assert solved(whole, settings=settings, threads=threads).stats["parts"] >= len(cases)
