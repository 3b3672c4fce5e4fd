import unittest

import dimod
import dimod.testing
import pytest

from fixbound.sampler import FixboundSampler


@dimod.testing.load_sampler_bqm_tests(FixboundSampler)
class TestConformance(unittest.TestCase):
    def test_interface(self):
        dimod.testing.assert_sampler_api(FixboundSampler())


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_agrees_with_dimods_enumeration(vartype):
    bqm = dimod.generators.randint(12, vartype, low=-9, high=9, seed=1)
    bqm.relabel_variables({0: "z", 5: ("a", 1), 11: 0})
    sampleset = FixboundSampler().sample(bqm, threads=1)
    least = dimod.ExactSolver().sample(bqm).first.energy
    assert sampleset.first.energy == sampleset.info["bound"] == least
    assert sampleset.info["status"] == "optimal"


def test_a_limit_is_passed_on_and_reported():
    bqm = dimod.generators.ran_r(1, 150, seed=1)
    sampleset = FixboundSampler().sample(bqm, time_limit=0.01)
    assert sampleset.info["status"] == "time_limit"
    assert sampleset.info["bound"] < sampleset.first.energy


def test_options_of_other_samplers_only_warn():
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning):
        sampleset = FixboundSampler().sample_qubo({("a", "a"): -1}, num_sweeps=10)
    assert sampleset.first.sample == {"a": 1}


@pytest.mark.parametrize("reads", [7, 1000])
def test_several_reads_are_the_best_distinct_samples(reads):
    bqm = dimod.generators.randint(8, "SPIN", low=-2, high=2, seed=2)
    sampleset = FixboundSampler().sample(bqm, num_reads=reads, threads=1)
    energies = sorted(dimod.ExactSolver().sample(bqm).record.energy)
    assert sampleset.record.energy.tolist() == energies[:reads]
    assert len(sampleset.aggregate()) == len(sampleset)
    assert sampleset.info["complete"]
    assert (sampleset.info["bound"], sampleset.info["gap"]) == (energies[0], 0)


def test_several_reads_of_a_constrained_model_are_feasible():
    cqm, _ = constrained()
    everything = dimod.ExactCQMSolver().sample_cqm(cqm).filter(lambda row: row.is_feasible)
    sampleset = FixboundSampler().sample_cqm(cqm, num_reads=5, threads=1)
    assert sampleset.record.energy.tolist() == sorted(everything.record.energy)[:5]
    assert sampleset.record.is_feasible.all()


def test_what_cannot_be_listed_gives_one_sample_and_a_warning():
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning, match="does not take gap"):
        sampleset = FixboundSampler().sample_qubo({("a", "a"): -1}, num_reads=10, gap=0.1)
    assert len(sampleset) == 1


def constrained():
    cqm = dimod.CQM.from_bqm(dimod.generators.randint(7, "BINARY", low=-9, high=9, seed=3))
    x = list(dimod.Binaries(range(7)))
    cqm.add_discrete(range(3), label="one")
    cqm.add_constraint(3 * x[3] + 2 * x[4] + 4 * x[5] + x[0] + 1 <= 6, label="load")
    cqm.add_constraint(dimod.Spin("s") + x[6] >= 2, label="both")
    return cqm, x


def assert_agrees_with_enumeration(cqm):
    everything = dimod.ExactCQMSolver().sample_cqm(cqm)
    least = everything.filter(lambda row: row.is_feasible).first.energy
    sampleset = FixboundSampler().sample_cqm(cqm, threads=1)
    assert sampleset.first.is_feasible
    assert sampleset.first.energy == sampleset.info["bound"] == least
    assert sampleset.info["constraint_labels"] == list(cqm.constraint_labels)


def test_a_constrained_model_agrees_with_dimods_enumeration():
    assert_agrees_with_enumeration(constrained()[0])


def test_integers_agree_with_dimods_enumeration():
    cqm, x = constrained()
    k = dimod.Integer("k", lower_bound=-2, upper_bound=4)
    cqm.set_objective(cqm.objective + k * k - 5 * k * x[3] + 2 * k)
    cqm.add_constraint(k + 2 * x[4] <= 3)
    assert_agrees_with_enumeration(cqm)


def test_an_infeasible_model_gives_no_sample():
    cqm, x = constrained()
    cqm.add_constraint(x[1] + x[2] == 2)
    sampleset = FixboundSampler().sample_cqm(cqm, threads=1)
    assert len(sampleset.filter(lambda row: row.is_feasible)) == len(sampleset) == 0
    assert sampleset.info["status"] == "infeasible"
