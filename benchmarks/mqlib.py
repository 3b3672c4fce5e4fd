"""MQLib's version of the rank-two heuristic of Burer, Monteiro and Zhang, as a peer."""

import resource
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from answer import Answer, Declined, Task
from data import Data
from scipy import sparse
from zero_one import ZeroOne


def mqlib(data: Data, task: Task) -> Answer:
    """It runs to the time limit, after reading, and proves no bound."""
    if not data.is_qubo:
        raise Declined("not a QUBO")
    form, answer, sense = ZeroOne(data), Answer(), -1 if data.maximize else 1
    H = sparse.triu(sense * form.H, 1) / 2
    last = -sense * (form.c + form.H.diagonal()) - H.sum(axis=0) - H.sum(axis=1)
    W = sparse.hstack([H, sparse.coo_array(np.reshape(last, (-1, 1)))], format="coo")
    edges = [f"{i + 1} {j + 1} {w:.17g}" for i, j, w in zip(W.row, W.col, W.data, strict=True)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "graph")
        path.write_text("\n".join([f"{data.n + 1} {len(edges)}", *edges, ""]))
        options = ["-h", "BURER2002", "-fM", path, "-r", str(task["time_limit"]), "-s", "0"]
        with answer.timed(resource.RUSAGE_CHILDREN):
            output = subprocess.check_output([task["program"], *options, "-nv", "-ps"], text=True)
    sides = np.array(output.partition("Solution:")[2].split())
    answer.x = form.point((sides[:-1] != sides[-1]).astype(float))
    return answer
