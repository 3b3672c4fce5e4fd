"""fixbound as a dimod sampler. Needs dimod."""

from typing import Any, cast

import numpy as np

from fixbound.api.solving import solve
from fixbound.inputs.extras import needing
from fixbound.result import Result
from fixbound.search.options import Keywords

with needing("dimod", "fixbound.sampler"):
    import dimod
    from dimod.core.sampler import Sampler

__all__ = ["FixboundSampler"]


class FixboundSampler(Sampler):
    """Returns one sample of least energy, with the proven bound and the status in ``info``.

    Every method takes the options of `fixbound.solve`. Options of other samplers, such as
    ``num_reads``, only warn.

    Examples
    --------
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
        """Minimise a binary quadratic model.

        Parameters
        ----------
        bqm : dimod.BinaryQuadraticModel
            Over binary variables or spins.
        **parameters
            The options of `fixbound.solve`.

        Returns
        -------
        dimod.SampleSet
            The best sample. ``info`` has the ``status``, ``bound``, ``gap``, ``message``, ``nodes``
            and ``seconds`` of the `fixbound.Result`.
        """
        result = solve(bqm, **self.remove_unknown_kwargs(**parameters))
        samples = result.x.astype(np.int8)[np.newaxis], list(bqm.variables)
        sampleset = dimod.SampleSet.from_samples_bqm(samples, bqm, info=_info(result))  # type: ignore[no-untyped-call]
        return cast(dimod.SampleSet, sampleset)

    def sample_cqm(
        self, cqm: dimod.ConstrainedQuadraticModel, **parameters: Any
    ) -> dimod.SampleSet:
        """Minimise a constrained quadratic model.

        Parameters
        ----------
        cqm : dimod.ConstrainedQuadraticModel
            Its constraints must be linear and hard.
        **parameters
            The options of `fixbound.solve`.

        Returns
        -------
        dimod.SampleSet
            The best sample, with ``is_feasible`` and ``is_satisfied``, and ``info`` as in `sample`.
            It is empty if no feasible point was found, and ``info["status"]`` then tells why.
        """
        result = solve(cqm, **self.remove_unknown_kwargs(**parameters))
        names = list(cqm.variables)
        points = np.empty((0, len(names))) if result.x is None else result.x[np.newaxis]
        sampleset = dimod.SampleSet.from_samples_cqm((points, names), cqm)  # type: ignore[no-untyped-call]
        sampleset.info.update(_info(result))
        return cast(dimod.SampleSet, sampleset)


def _info(result: Result) -> dict[str, Any]:
    fields = ("bound", "gap", "message", "nodes", "seconds")
    return {"status": result.status.value} | {name: getattr(result, name) for name in fields}
