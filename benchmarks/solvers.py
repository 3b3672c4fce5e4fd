"""Runs one solver on one file, and prints a line of JSON. run.py calls it in a fresh process.

The seconds leave out start-up, reading and building the model, for every solver alike.
"""

import json
import math
import re
import resource
import subprocess
import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

import fixbound
from fixbound import Problem

Task = dict[str, Any]
Report = dict[str, Any]


def gap_for(problem: Problem) -> float:
    """fixbound's default gap: every two-valued instance here has integer data."""
    return 0.0 if problem.binary.all() else 1e-4


def exact_value(problem: Problem, x: np.ndarray) -> float:
    """The objective in rational arithmetic, independently of the solver."""
    point = [Fraction(v) for v in x]
    value = Fraction(problem.offset) + sum(map(lambda c, v: Fraction(c) * v, problem.c, point))
    for i, j in zip(*np.nonzero(problem.Q * np.outer(x != 0, x != 0)), strict=True):
        value += Fraction(problem.Q[i, j]) * point[i] * point[j] / 2
    return float(value)


def with_fixbound(problem: Problem, task: Task) -> Report:
    start = time.perf_counter()
    result = fixbound.solve(
        problem,
        threads=task["threads"],
        time_limit=task["time_limit"],
        settings=fixbound.Settings(**task["settings"]),
    )
    seconds = time.perf_counter() - start
    fun = exact_value(problem, result.x) if task["listed"] else result.fun
    return report(result.status.value, fun, result.bound, result.nodes, seconds)


def with_yardstick(_: Problem, task: Task) -> Report:
    command = [sys.executable, task["program"], task["file"], f"--time-limit={task['time_limit']}"]
    line = json.loads(subprocess.check_output(command))
    return report(line["status"], line["fun"], math.nan, line["nodes"], line["seconds"])


def with_gurobi(problem: Problem, task: Task) -> Report | None:
    """The licence that comes with gurobipy takes up to 200 variables."""
    import gurobipy

    model = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
    model.Params.Threads, model.Params.TimeLimit = task["threads"], task["time_limit"]
    model.Params.MIPGap = gap_for(problem)
    kinds = np.where(problem.binary, "B", "C")
    x = model.addMVar(problem.n, lb=problem.lower, ub=problem.upper, vtype=kinds)
    sense = gurobipy.GRB.MAXIMIZE if problem.maximize else gurobipy.GRB.MINIMIZE
    model.setObjective(x @ (problem.Q / 2) @ x + problem.c @ x + problem.offset, sense)
    try:
        model.optimize()
    except gurobipy.GurobiError as error:
        if error.errno == gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
            return None
        raise
    status = "optimal" if model.Status == gurobipy.GRB.OPTIMAL else "time_limit"
    return report(status, model.ObjVal, model.ObjBound, model.NodeCount, model.Runtime)


def with_scip(problem: Problem, task: Task) -> Report:
    """SCIP's search runs on one thread."""
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/time": task["time_limit"], "limits/gap": gap_for(problem)})
    x = [
        model.addVar(lb=low, ub=high, vtype="B" if binary else "C")
        for low, high, binary in zip(problem.lower, problem.upper, problem.binary, strict=True)
    ]
    terms = np.triu(problem.Q) - np.diag(problem.Q.diagonal()) / 2
    objective = pyscipopt.quicksum(terms[i, j] * x[i] * x[j] for i, j in np.argwhere(terms))
    objective += pyscipopt.quicksum(c * v for c, v in zip(problem.c, x, strict=True))
    value = model.addVar(lb=None)
    model.addCons(value <= objective if problem.maximize else value >= objective)
    model.setObjective(value + problem.offset, "maximize" if problem.maximize else "minimize")
    model.optimize()
    status = "optimal" if model.getStatus() in ("optimal", "gaplimit") else "time_limit"
    bounds = model.getPrimalbound(), model.getDualbound()
    return report(status, *bounds, model.getNNodes(), model.getSolvingTime())


def with_biqbin(problem: Problem, task: Task) -> Report | None:
    """Serial BiqBin, with the `params` file beside it, on the problem as a Max-Cut."""
    if not problem.binary.all():
        return None
    sense = 1 if problem.maximize else -1
    weights = np.zeros((problem.n + 1, problem.n + 1))
    weights[:-1, :-1] = np.triu(-sense * problem.Q / 2, 1)
    weights[:-1, -1] = sense * (problem.c + problem.Q.sum(axis=1) / 2)
    edges = np.argwhere(weights)
    lines = [f"{edges.max() + 1} {len(edges)}"]
    lines += [f"{i + 1} {j + 1} {weights[i, j]:.0f}" for i, j in edges]
    program = Path(task["program"]).resolve()
    with tempfile.TemporaryDirectory() as folder:
        graph = Path(folder, "graph")
        graph.write_text("\n".join(lines) + "\n")
        command = [program, graph, program.with_name("params")]
        try:
            output = subprocess.check_output(command, text=True, timeout=task["time_limit"])
        except subprocess.TimeoutExpired:
            return report("time_limit", math.nan, math.nan, 0, task["time_limit"])
    nodes, cut, seconds = (
        float(re.findall(rf"{label} = ([-\d.]+)", output)[-1])
        for label in ("Nodes", "Maximum value", "Wall clock time")
    )
    fun = sense * cut + problem.offset
    return report("optimal", fun, fun, nodes, seconds)


def report(status: str, fun: float, bound: float, nodes: float, seconds: float) -> Report:
    return {"status": status, "fun": fun, "bound": bound, "nodes": int(nodes), "seconds": seconds}


SOLVERS = {
    "fixbound": with_fixbound,
    "yardstick": with_yardstick,
    "gurobi": with_gurobi,
    "scip": with_scip,
    "biqbin": with_biqbin,
}


def main() -> None:
    task = json.loads(sys.argv[1])
    problem = fixbound.read(task["file"], maximize=task["maximize"])
    found = SOLVERS[task["solver"]](problem, task)
    if found is not None:
        own = task["solver"] not in ("yardstick", "biqbin")
        usage = resource.getrusage(resource.RUSAGE_SELF if own else resource.RUSAGE_CHILDREN)
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        found |= {"n": problem.n, "megabytes": round(megabytes)}
    print(json.dumps(found))


if __name__ == "__main__":
    main()
