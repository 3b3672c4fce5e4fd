"""The keyword options of `solve`, validated once."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal, TypedDict

from fixbound.errors import InputError
from fixbound.inputs import validation, variables
from fixbound.problem import Problem
from fixbound.result import Progress
from fixbound.search.unknown_options import complaint
from fixbound.settings import Settings
from fixbound.system.arrays import Floats

#: Seconds between checkpoints: the most work that a kill can lose, against the cost of writing.
CHECKPOINT_EVERY = 60.0


class Keywords(TypedDict, total=False):
    """What `solve` and its wrappers accept. `solve` documents each."""

    gap: float | None
    time_limit: float | None
    node_limit: int | None
    threads: int | None
    seed: int | None
    x0: Any
    callback: Callable[[Progress], object] | None
    verbose: bool
    method: Literal["auto", "paper"]
    engine: Literal["auto", "lowrank", "scs"] | None
    fixing: bool | None
    search: Literal["best", "depth", "breadth"] | None
    settings: Settings | None
    certificate: str | os.PathLike[str] | None
    checkpoint: str | os.PathLike[str] | None
    checkpoint_every: float | None
    resume: bool
    executor: Any


@dataclass(frozen=True, eq=False)
class Options:
    """How one search is run."""

    settings: Settings
    time_limit: float | None
    node_limit: int | None
    threads: int
    seed: int
    x0: Floats | None
    callback: Callable[[Progress], object] | None
    verbose: bool
    certificate: Path | None
    checkpoint: Path | None
    checkpoint_every: float
    resume: bool
    executor: Any


def parse(problem: Problem, given: Keywords) -> Options:
    """Check the options and fill in their defaults."""
    for name in given.keys() - Keywords.__annotations__.keys():
        raise InputError(complaint(name, Keywords.__annotations__))
    callback = given.get("callback")
    if callback is not None and not callable(callback):
        raise InputError("callback must be a function that takes a Progress")
    every = _seconds("checkpoint_every", given.get("checkpoint_every"))
    x0 = given.get("x0")
    options = Options(
        settings=_settings(given),
        time_limit=_seconds("time_limit", given.get("time_limit")),
        node_limit=whole_number("node_limit", given.get("node_limit"), 0),
        threads=whole_number("threads", given.get("threads"), 1) or available_cores(),
        seed=whole_number("seed", given.get("seed"), 0) or 0,
        x0=None if x0 is None else variables.feasible_point("x0", x0, problem),
        callback=callback,
        verbose=bool(given.get("verbose")),
        certificate=_target("certificate", given.get("certificate")),
        checkpoint=_target("checkpoint", given.get("checkpoint")),
        checkpoint_every=CHECKPOINT_EVERY if every is None else every,
        resume=validation.flag("resume", given.get("resume", False)),
        executor=given.get("executor"),
    )
    if options.checkpoint is None and (options.resume or every is not None):
        raise InputError("resume and checkpoint_every need a checkpoint file")
    if options.checkpoint and options.certificate == options.checkpoint:
        raise InputError("certificate and checkpoint must be different files")
    return options


def available_cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


_PRESETS = {"auto": Settings(), "paper": Settings.paper()}


def _settings(given: Keywords) -> Settings:
    method, settings = given.get("method", "auto"), given.get("settings")
    if not isinstance(method, str) or method not in _PRESETS:
        raise InputError(f"method must be 'auto' or 'paper', not {method!r}")
    if settings is None:
        settings = _PRESETS[method]
    elif not isinstance(settings, Settings):
        raise InputError("settings must be a fixbound.Settings")
    elif method == "paper":
        raise InputError("give method='paper' or settings=Settings.paper(...), not both")
    names = ("gap", "engine", "fixing", "search")
    changes: dict[str, Any] = {n: given.get(n) for n in names if given.get(n) is not None}
    return replace(settings, **changes) if changes else settings


def _seconds(argument: str, value: Any) -> float | None:
    if value is None:
        return None
    if not isinstance(value, Real) or isinstance(value, bool) or not float(value) >= 0:
        raise InputError(f"{argument} must be a number of seconds, at least 0, not {value!r}")
    return float(value)


def whole_number(argument: str, value: Any, least: int) -> int | None:
    """A count of at least ``least``, or None."""
    if value is None or (
        argument == "node_limit" and isinstance(value, float) and value == math.inf
    ):
        return None
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if not whole or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{argument} must be an integer, at least {least}, not {value!r}")
    return int(value)


def _target(argument: str, value: Any) -> Path | None:
    """A file to write, checked now so that a long search does not fail at its end."""
    if value is None:
        return None
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{argument} must be a path, not {value!r}")
    path = Path(os.path.abspath(value))
    if path.is_dir():
        raise InputError(f"{argument}: {value} is a folder")
    if not path.parent.is_dir():
        raise InputError(f"{argument}: the folder of {value} does not exist")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{argument}: the folder of {value} cannot be written")
    return path
