"""fixbound as a dimod sampler. Needs dimod."""

import warnings
from typing import Any, cast

import numpy as np

from fixbound.api.listing import solve_all
from fixbound.api.solving import solve
from fixbound.errors import InputError
from fixbound.inputs.extras import needing
from fixbound.result import Result
from fixbound.search.options import Keywords, whole_number
from fixbound.solutions import Solutions
from fixbound.system.arrays import Floats

with needing("dimod", "fixbound.sampler"):
    import dimod
    from dimod.core.sampler import Sampler
    from dimod.exceptions import SamplerUnknownArgWarning

__all__ = ["FixboundSampler"]


class FixboundSampler(Sampler):
    """Returns the samples of least energy, with the proven bound and the status in ``info``.

    Every method takes the options of `fixbound.solve`, and ``num_reads`` for that many best
    distinct samples in place of one. Options of other samplers, such as ``num_sweeps``, only warn.

    Examples
    --------
    >>> FixboundSampler().sample_ising({"a": 1}, {("a", "b"): -2}).info["bound"]
    -3.0
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The options of ``fixbound.solve``, and ``num_reads``."""
        return {name: [] for name in [*Keywords.__annotations__, "num_reads"]}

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
            ``num_reads``, and the options of `fixbound.solve`.

        Returns
        -------
        dimod.SampleSet
            The best samples. ``info`` has the ``status``, ``bound``, ``gap``, ``message``,
            ``nodes`` and ``seconds`` of the `fixbound.Result`. With several reads it also has
            ``complete``, and ``rest``, an energy that no sample left out is below.
        """
        points, info = _best(bqm, **self.remove_unknown_kwargs(**parameters))
        samples = points.astype(np.int8), list(bqm.variables)
        sampleset = dimod.SampleSet.from_samples_bqm(samples, bqm, info=info)  # type: ignore[no-untyped-call]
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
            ``num_reads``, and the options of `fixbound.solve`.

        Returns
        -------
        dimod.SampleSet
            The best samples, with ``is_feasible`` and ``is_satisfied``; ``info`` is as in `sample`.
            It is empty if no feasible point was found, and ``info["status"]`` then tells why.
        """
        points, info = _best(cqm, **self.remove_unknown_kwargs(**parameters))
        names = list(cqm.variables)
        sampleset = dimod.SampleSet.from_samples_cqm((points, names), cqm)  # type: ignore[no-untyped-call]
        sampleset.info.update(info)
        return cast(dimod.SampleSet, sampleset)


def _best(model: Any, num_reads: Any = None, **options: Any) -> tuple[Floats, dict[str, Any]]:
    """The points and the ``info``. What cannot be listed still gets its one best point."""
    count = whole_number("num_reads", num_reads, 1) or 1
    refusal = None
    if count > 1:
        try:
            return _listed(solve_all(model, best=count, limit=count, **options))
        except InputError as error:
            refusal = error
    result = solve(model, **options)
    if refusal is not None:
        warnings.warn(f"num_reads is ignored: {refusal}", SamplerUnknownArgWarning, stacklevel=3)
    points = np.empty((0, len(model.variables))) if result.x is None else result.x[np.newaxis]
    return points, _info(result) | {"bound": result.bound, "gap": result.gap}


def _listed(found: Solutions) -> tuple[Floats, dict[str, Any]]:
    """``bound`` and ``gap`` are about the least energy, as they are with one read."""
    least = float(found.fun.min(initial=np.inf))
    bound = min(found.bound, least)
    gap = 0.0 if bound == least else (least - bound) / (abs(least) or abs(bound))
    info = {"bound": bound, "gap": np.inf if np.isnan(gap) else gap}
    return found.x, _info(found) | info | {"complete": found.complete, "rest": found.bound}


def _info(end: Result | Solutions) -> dict[str, Any]:
    fields = ("message", "nodes", "seconds")
    return {"status": end.status.value} | {name: getattr(end, name) for name in fields}
