import dimod
import numpy as np
import pytest

import fixbound
from fixbound import InputError, Problem


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32, object])
def test_a_binary_model_in_every_form(vartype, dtype):
    bqm = dimod.BQM(dimod.generators.randint(9, vartype, low=-9, high=9, seed=2), dtype=dtype)
    bqm.relabel_variables({0: "z", 5: ("a", 1)})
    least = dimod.ExactSolver().sample(bqm).first.energy
    result = fixbound.solve(bqm, threads=1)
    assert result.fun == result.bound == bqm.energy(result.sample) == least
    assert fixbound.solve_many([bqm], threads=1)[0].fun == least
    qubo, ising = bqm.to_qubo(), bqm.to_ising()
    assert fixbound.solve_qubo(qubo).fun == fixbound.solve_qubo(*qubo).fun == least
    assert fixbound.solve_ising(ising).fun == fixbound.solve_ising(*ising).fun == least
    assert (
        fixbound.solve_qubo(qubo, offset=2).fun
        == fixbound.solve_ising(ising, offset=2).fun
        == least + 2
    )


def test_a_constrained_model_means_the_same_at_every_point():
    x, s, k = dimod.Binary("x"), dimod.Spin("s"), dimod.Integer("k", lower_bound=-2, upper_bound=3)
    cqm = dimod.CQM()
    cqm.set_objective(3 * x * s - 2 * k * k + k * s + 0.5 * x + 7)
    cqm.add_constraint(2 * x + k + 1 <= 3, label="most")
    cqm.add_constraint(s - k >= -2, label=("least", 1))
    cqm.add_constraint(x + dimod.Binary("y") == 1, label="one")
    problem = Problem.from_dimod(cqm)
    assert problem.rows.names == ("most", ("least", 1), "one")
    for row in dimod.ExactCQMSolver().sample_cqm(cqm).data():
        point = np.array([row.sample[name] for name in problem.names], float)
        assert problem.evaluate(point) == row.energy
        assert (~problem.rows.violated(problem, point) == row.is_satisfied).all()
    domains = zip(problem.lower, problem.upper, problem.binary, strict=True)
    assert dict(zip(problem.names, domains, strict=True)) == {
        "x": (0, 1, True),
        "y": (0, 1, True),
        "s": (-1, 1, True),
        "k": (-2, 3, False),
    }


def test_default_bounds_stand_for_none():
    problem = Problem.from_dimod(dimod.Integer("k") ** 2 + dimod.Real("r"))
    assert problem.upper.tolist() == [np.inf, np.inf]
    assert problem.integer.tolist() == [True, False]


def test_constraints_that_would_be_misread_are_refused():
    x, y = dimod.Binaries("xy")
    for kind, comparison, weight in ("quadratic", x * y <= 0, None), ("soft", x + y <= 1, 2.0):
        cqm = dimod.CQM()
        cqm.add_constraint(comparison, label="rule", weight=weight)
        with pytest.raises(InputError, match=f"the constraint 'rule' is {kind}"):
            fixbound.solve(cqm)


def test_an_ising_model_needs_couplings():
    with pytest.raises(InputError, match="J is missing"):
        fixbound.solve_ising([1, 2])


def test_a_model_in_place_of_a_matrix_is_sent_to_solve():
    with pytest.raises(InputError, match=r"pass it to fixbound\.solve"):
        fixbound.solve_qubo(dimod.Binary("x"))


def test_pyqubo_decodes_the_sample():
    pyqubo = pytest.importorskip("pyqubo")
    a, b = pyqubo.Binary("a"), pyqubo.Binary("b")
    model = (5 * pyqubo.Constraint((a + b - 1) ** 2, label="one") + 3 * a + 2 * b).compile()
    for vartype, result in (
        ("BINARY", fixbound.solve_qubo(model.to_qubo())),
        ("SPIN", fixbound.solve_ising(model.to_ising())),
    ):
        decoded = model.decode_sample(result.sample, vartype=vartype)
        assert decoded.energy == result.fun == 2
        assert not decoded.constraints(only_broken=True)
