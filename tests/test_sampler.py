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
        sampleset = FixboundSampler().sample_qubo({("a", "a"): -1}, num_reads=10)
    assert sampleset.first.sample == {"a": 1}
