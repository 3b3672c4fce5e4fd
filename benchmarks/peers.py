"""Other solvers, on the same problem with the same gap. Building a model is not timed."""

import time
from typing import Any

import numpy as np
from answer import Answer, Declined, Task
from biqbin import biqbin
from data import Data
from mqlib import mqlib
from scipy import sparse
from zero_one import ZeroOne

#: Annealing fills its time with about this many runs: long ones cool better, more hedge better.
ANNEALS = 4
#: The sweeps of the first run, which measures their speed.
PILOT_SWEEPS = 100


def gurobi_model(form: ZeroOne, task: Task) -> tuple[Any, Any]:
    """The model and its variables."""
    import gurobipy
    from gurobipy import GRB

    data = form.data
    model = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
    model.Params.Threads, model.Params.TimeLimit = task["threads"], task["time_limit"]
    model.Params.MIPGap = task["gap"]
    z = model.addMVar(data.n, lb=form.lower, ub=form.upper, vtype=form.kinds)
    sense = GRB.MAXIMIZE if data.maximize else GRB.MINIMIZE
    model.setMObjective(form.H.tocsr(), form.c, form.offset, sense=sense)
    equal = form.least == form.most
    for sign, side in (("=", form.least), (">", form.least), ("<", form.most)):
        if (rows := np.flatnonzero(np.isfinite(side) & (equal == (sign == "=")))).size:
            model.addMConstr(form.A[rows], z, sign, side[rows])
    return model, z


def gurobi(data: Data, task: Task) -> Answer:
    """The licence that comes with gurobipy takes up to 200 variables and 2,000 rows."""
    import gurobipy
    from gurobipy import GRB

    form, answer = ZeroOne(data), Answer()
    model, z = gurobi_model(form, task)
    try:
        with answer.timed():
            model.optimize()
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise Declined("too large for the licence") from error
        raise
    names = {GRB.OPTIMAL: "optimal", GRB.INFEASIBLE: "infeasible", GRB.TIME_LIMIT: "time_limit"}
    answer.status = names.get(model.Status, f"status {model.Status}")
    if model.SolCount:
        answer.x, answer.fun = form.point(z.X), model.ObjVal
    answer.bound = getattr(model, "ObjBound", answer.bound)
    answer.nodes = int(model.NodeCount)
    return answer


def scip(data: Data, task: Task) -> Answer:
    """SCIP's search runs on one thread."""
    from pyscipopt import Model, quicksum

    form, answer, model = ZeroOne(data), Answer(), Model()
    model.hideOutput()
    model.setParams({"limits/time": task["time_limit"], "limits/gap": task["gap"]})
    z = [
        model.addVar(lb=max(low, -model.infinity()), ub=min(high, model.infinity()), vtype=kind)
        for low, high, kind in zip(form.lower, form.upper, form.kinds.tolist(), strict=True)
    ]
    for row, (least, most) in enumerate(zip(form.least, form.most, strict=True)):
        span = slice(*form.A.indptr[row : row + 2])
        terms = zip(form.A.data[span], form.A.indices[span], strict=True)
        activity = quicksum(a * z[j] for a, j in terms)
        model.addCons(max(least, -model.infinity()) <= (activity <= min(most, model.infinity())))
    objective = quicksum(c * v for c, v in zip(form.c, z, strict=True)) + form.offset
    if form.H.nnz:
        terms = zip(form.H.data, form.H.row, form.H.col, strict=True)
        objective += quicksum(h * z[i] * z[j] for h, i, j in terms)
        value = model.addVar(lb=None)
        model.addCons(value <= objective if data.maximize else value >= objective)
        objective = value
    model.setObjective(objective, "maximize" if data.maximize else "minimize")
    with answer.timed():
        model.optimize()
    status = model.getStatus()
    answer.status = {"gaplimit": "optimal", "timelimit": "time_limit"}.get(status, status)
    if model.getNSols():
        answer.x, answer.fun = form.point([model.getVal(v) for v in z]), model.getPrimalbound()
    answer.bound, answer.nodes = model.getDualbound(), model.getNTotalNodes()
    return answer


def annealing(data: Data, task: Task) -> Answer:
    """Simulated annealing from dwave-samplers, until the time limit. It proves no bound."""
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler

    if not data.is_qubo:
        raise Declined("not a QUBO")
    form, answer, sense = ZeroOne(data), Answer(), -1 if data.maximize else 1
    H = sparse.triu(sense * form.H, 1, format="coo")
    model = dimod.BQM.from_numpy_vectors(
        sense * (form.c + form.H.diagonal()), (H.row, H.col, H.data), sense * form.offset, "BINARY"
    )
    sampler, sweeps, found = SimulatedAnnealingSampler(), PILOT_SWEEPS, []
    with answer.timed():
        end = time.perf_counter() + task["time_limit"]
        while sweeps >= PILOT_SWEEPS:
            start = time.perf_counter()
            found.append(sampler.sample(model, num_sweeps=sweeps, seed=len(found)).first)
            now = time.perf_counter()
            sweeps = int(sweeps * min(end - now, task["time_limit"] / ANNEALS) / (now - start))
    best = min(found, key=lambda sample: sample.energy)
    answer.x, answer.fun = form.point([best.sample[i] for i in range(data.n)]), sense * best.energy
    return answer


SOLVERS = {"gurobi": gurobi, "scip": scip, "annealing": annealing, "biqbin": biqbin, "mqlib": mqlib}
