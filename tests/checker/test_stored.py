"""Certificates of version 2 stay valid. Each has its problem beside it; never write one anew."""

from pathlib import Path

import pytest

import fixbound
from fixbound.checker.reader import open_certificate

DATA = Path(__file__).parent / "data" / "version-2"
#: The kind of model in each file, and the steps for whose sake it is kept.
STORED = {
    "dense": ("dense", "Bound"),
    "dense-tree": ("dense", "Branch Monotone SlackFix TwoValued"),
    "rows": ("dense", "Bound Branch Propagate"),
    "rows-infeasible": ("dense", "Infeasible"),
    "rows-independent": ("dense", "Independent"),
    "exhaustive": ("dense", ""),
    "general-mixed": ("general", "Dual Split"),
    "general-point": ("general", "Evaluate"),
    "general-convex": ("general", "Sieve"),
    "general-unbounded": ("general", "Narrow"),
    "general-implied": ("general", "Tighten"),
    "general-infeasible": ("general", "Refute"),
    "expanded": ("expanded", "Enumerate"),
    "sparse-elimination": ("sparse", "Eliminate"),
    "sparse-cycles": ("sparse", "Branch Packing RoomFix"),
    "sparse-handed-over": ("sparse", "HandOver"),
    "sparse-semidefinite": ("sparse", "Semidefinite"),
    "penalties": ("penalties", "Bound"),
    "listing": ("listing", "Collect"),
    "listing-decoded": ("listing", "Decode"),
}


@pytest.mark.parametrize("name", STORED)
def test_a_stored_certificate_proves_the_optimum(name):
    problem, path = fixbound.read(DATA / f"{name}.npz"), DATA / f"{name}.proof.npz"
    kind, wanted = STORED[name]
    with open_certificate(path) as certificate:
        steps = {type(step).__name__ for record in certificate.records for step in record.steps}
        assert (certificate.kind, set(wanted.split()) - steps) == (kind, set())
        assert ("exhaustive" in certificate.names) == (name == "exhaustive")
    optimum = fixbound.solve(problem, threads=1).fun
    for exact in (False, True):
        verdict = fixbound.verify(problem, path, exact=exact, threads=1)
        assert verdict.valid, verdict.message
        expected = optimum if problem.discrete.all() else pytest.approx(optimum, rel=2e-4)
        assert (verdict.lower, verdict.upper) == (expected, expected)
