"""fixbound as a dimod sampler. Needs dimod."""

from typing import Any, cast

import dimod
import numpy as np
from dimod.core.sampler import Sampler
from scipy.sparse import coo_array

from fixbound.api.solving import solve
from fixbound.problem import Problem
from fixbound.search.options import Keywords

__all__ = ["FixboundSampler"]


class FixboundSampler(Sampler):
    """Returns one sample of least energy, with the proven bound and the status in ``info``.

    >>> FixboundSampler().sample_ising({"a": 1}, {("a", "b"): -2}).info["bound"]
    -3.0
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The options of ``fixbound.solve``."""
        return {name: [] for name in Keywords.__annotations__}

    @property
    def properties(self) -> dict[str, Any]:
        """Empty: the sampler has no structure and no hardware."""
        return {}

    def sample(self, bqm: dimod.BinaryQuadraticModel, **parameters: Any) -> dimod.SampleSet:
        """Minimise ``bqm``. Options of other samplers, such as ``num_reads``, only warn."""
        names = list(bqm.variables)
        linear, (rows, columns, biases), offset = bqm.to_numpy_vectors(names)[:3]
        pairs = coo_array((biases.astype(np.float64), (rows, columns)), shape=(len(names),) * 2)
        problem = Problem(
            pairs + pairs.T,
            linear,
            lower=min(bqm.vartype.value),
            binary=True,
            offset=float(offset),
            names=names,
        )
        result = solve(problem, **self.remove_unknown_kwargs(**parameters))
        info = {
            "status": result.status.value,
            "bound": result.bound,
            "gap": result.gap,
            "message": result.message,
            "nodes": result.nodes,
            "seconds": result.seconds,
        }
        samples = result.x.astype(np.int8)[np.newaxis], names
        sampleset = dimod.SampleSet.from_samples_bqm(samples, bqm, info=info)  # type: ignore[no-untyped-call]
        return cast(dimod.SampleSet, sampleset)
