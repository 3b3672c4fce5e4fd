import json

import numpy as np
import pytest
from format_samples import saved_dimod

from fixbound import InputError

dimod = pytest.importorskip("dimod")


def as_json(model):
    return json.dumps(model.to_serializable())


def as_general(model):
    return saved_dimod(dimod.QuadraticModel.from_bqm(model))


@pytest.mark.parametrize(
    "save", [saved_dimod, lambda model: saved_dimod(model, version=1), as_json, as_general]
)
@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
def test_energies_are_dimods(read, save, vartype):
    for seed in range(5):
        model = dimod.generators.gnp_random_bqm(4, 0.6, vartype, random_state=seed)
        model.relabel_variables({0: "ä", 1: ("x", 2)})
        model = dimod.BQM(model, dtype=np.float32 if seed % 2 else np.float64)
        problem = read("model", save(model))
        for sample, energy in dimod.ExactSolver().sample(model).data(["sample", "energy"]):
            assert problem.evaluate(dict(sample)) == pytest.approx(energy, abs=1e-6)
        assert problem.binary.all()
        assert set(problem.lower) == {min(model.vartype.value)}


def constrained():
    x, k = dimod.Binary("x"), dimod.Integer("k", lower_bound=-2, upper_bound=5)
    model = dimod.ConstrainedQuadraticModel()
    model.set_objective(3 * x * k - k * k + 7)
    for side in range(12):
        model.add_constraint(x + 2 * k <= side, label=("cap", side) if side % 2 else f"c{side}")
    return model, x, k


@pytest.mark.parametrize("compress", [False, True])
def test_constraints_keep_their_order(read, compress):
    model, _, _ = constrained()
    problem = read("a.cqm", saved_dimod(model, compress=compress))
    assert problem.rows.names == tuple(model.constraints)
    assert problem.rows.upper.tolist() == list(range(12))
    assert (problem.names, problem.lower.tolist()) == (("x", "k"), [0, -2])
    assert problem.evaluate([1, 4]) == 3


def test_quadratic_constraint_is_refused_by_name(read):
    model, x, k = constrained()
    model.add_constraint(x * k <= 1, label="both")
    with pytest.raises(InputError, match=r"a\.cqm: .*'both' is quadratic"):
        read("a.cqm", saved_dimod(model))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"quadratic_head": [10**9]}, "quadratic_head must hold"),
        ({"variable_labels": ["a"]}, "labels"),
        ({"variable_labels": ["a", "a"]}, "repeated|damaged"),
        ({"offset": None}, "damaged"),
    ],
)
def test_bad_json(read, change, message):
    record = dimod.BQM({}, {"ab": 1}, 0, "SPIN").to_serializable() | change
    with pytest.raises(InputError, match=message):
        read("a.json", json.dumps(record))


@pytest.mark.parametrize("save", [saved_dimod, as_general])
def test_no_word_of_a_file_can_crash_dimod(read, save):
    content = save(dimod.BQM({}, {"ab": 1, "bc": 2}, 0, "SPIN"))
    refused = 0
    for k in range(0, len(content), 4):
        try:
            read("a.bqm", content[:k] + b"\xff\xff\xff\x3f" + content[k + 4 :])
        except InputError:
            refused += 1
    assert refused
