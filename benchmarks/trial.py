"""Runs one solver on one instance, and prints a line of JSON. run.py calls it in a fresh process.

The seconds leave out start-up, reading and building the model, for every solver alike. This also
runs under the baseline's Python, so it uses only what every release of fixbound offers.
"""

import compileall
import dataclasses
import json
import math
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import exact
from answer import DEFAULT_GAP, Answer, Declined, Task
from data import Data, with_noise
from instances import GENERATED

import fixbound
from fixbound import Problem, generate, solve

#: Above every listed instance, as these files are trusted.
MAX_VARIABLES = 200_000


def load(task: Task) -> Problem:
    if GENERATED.fullmatch(task["source"]):
        family, n, density, seed = task["source"].split(":")
        problem = getattr(generate, family)(int(n), float(density), int(seed))
    else:
        limit = {"max_variables": MAX_VARIABLES} if hasattr(Problem, "entries") else {}
        problem = fixbound.read(task["source"], maximize=task["maximize"], **limit)
    return with_noise(problem, task["noise"]) if task["noise"] else problem


def with_fixbound(problem: Problem, task: Task) -> Answer:
    """The task's changes are fields of `Settings`, options of `solve`, or ``certify``."""
    options = {"threads": task["threads"], "time_limit": task["time_limit"]} | task["changes"]
    certify = options.pop("certify", task["certify"])
    fields = [field.name for field in dataclasses.fields(fixbound.Settings)]
    if settings := {name: options.pop(name) for name in fields if name in options}:
        options["settings"] = fixbound.Settings(**settings)
    compileall.compile_dir(Path(fixbound.__file__).parent, quiet=2)
    answer = Answer()
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder, "proof.npz")
        with answer.timed():
            result = solve(problem, certificate=proof if certify else None, **options)
        if result.status == "interrupted":
            raise KeyboardInterrupt
        answer.status, answer.nodes = result.status.value, result.nodes
        answer.x, answer.fun, answer.bound = result.x, result.fun, result.bound
        if certify:
            start = time.process_time()
            verdict = fixbound.verify(problem, proof, exact=certify == "exact")
            answer.check_cpu = time.process_time() - start
            answer.proof_megabytes = proof.stat().st_size / 1e6
            answer.fault = "" if verdict.valid else f"certificate rejected: {verdict.message}"
    return answer


def check_point(data: Data, answer: Answer, strict: bool) -> bool:
    """Put the exact value in place of the reported one, and say whether the point is feasible.

    Peers have wider tolerances of their own, so only a ``strict`` check finds fault.
    """
    if answer.x is None:
        return False
    if strict:
        answer.fault = exact.point_fault(data, answer.x, answer.fun) or answer.fault
    answer.fun = float(exact.value(data, answer.x))
    return not exact.infeasibility(data, answer.x)


def run(task: Task) -> dict[str, Any]:
    problem = load(task)
    discrete = bool(getattr(problem, "discrete", problem.binary).all())
    gap = task["changes"].get("gap", 0.0 if discrete else DEFAULT_GAP)
    if ours := task["solver"] == "fixbound":
        answer = with_fixbound(problem, task)
    else:
        import peers

        answer = peers.SOLVERS[task["solver"]](Data.of(problem), task | {"gap": gap})
    data = Data.of(problem)
    checked = check_point(data, answer, strict=ours)
    distance = abs(answer.fun - answer.bound)
    return {name: value for name, value in vars(answer).items() if name != "x"} | {
        "n": data.n,
        "maximize": data.maximize,
        "gap": distance and distance / (abs(answer.fun) or math.nan),
        "asked_gap": gap,
        "checked": checked,
        "has_tolerance": len(data.least) > 0 and not discrete,
    }


if __name__ == "__main__":
    try:
        print(json.dumps(run(json.loads(sys.argv[1]))))
    except (Declined, fixbound.InputError) as reason:
        print(json.dumps({"declined": str(reason)}))
