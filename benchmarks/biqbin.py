"""Serial BiqBin as a peer: the version for Max-Cut, or the one for problems with equalities."""

import re
import resource
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from answer import Answer, Declined, Task
from data import Data
from zero_one import ZeroOne


def biqbin(data: Data, task: Task) -> Answer:
    """The program needs its `params` file beside it. Its time includes reading."""
    if not data.binary.all() or (data.least != data.most).any():
        raise Declined("not binary with equalities")
    if data.is_qubo == task["equalities"]:
        raise Declined("it is for the other version")
    form, answer, sense = ZeroOne(data), Answer(), -1 if data.maximize else 1
    H, c = sense * form.H.toarray(), sense * form.c
    lines, label, unit = _with_equalities(H, c, form) if task["equalities"] else _graph(H, c)
    program = Path(task["program"]).resolve()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem")
        path.write_text("\n".join(lines) + "\n")
        command = [program, path, program.with_name("params")]
        try:
            with answer.timed(resource.RUSAGE_CHILDREN):
                output = subprocess.check_output(command, text=True, timeout=task["time_limit"])
        except subprocess.TimeoutExpired:
            return answer
    nodes, value = (re.findall(rf"{text} (-?[\d.]+)", output) for text in ("Nodes =", label))
    answer.status, answer.nodes = (
        "optimal" if value else "no answer",
        int(nodes[-1]) if nodes else 0,
    )
    if value:
        answer.fun = answer.bound = sense * unit * float(value[-1]) + form.offset
    return answer


def _graph(H: np.ndarray, c: np.ndarray) -> tuple[list[str], str, float]:
    """The input's lines, the label of the answer, and what one unit of the answer is worth."""
    unit = 1 if (H % 2 == 0).all() else 0.5
    weights = np.column_stack([np.triu(H / 2, 1), -c - (H + H.T).sum(axis=1) / 2]) / unit
    edges = _entries(weights)
    return [f"{np.argwhere(weights).max() + 1} {len(edges)}", *edges], "Maximum value =", -unit


def _with_equalities(H: np.ndarray, c: np.ndarray, form: ZeroOne) -> tuple[list[str], str, float]:
    """The same. BiqBin mirrors each entry, and wants integers, so odd entries double all."""
    unit = 1 if (np.triu(H, 1) % 2 == 0).all() else 0.5
    F = np.triu(H + H.T) / 2
    blocks = {"A": form.A.toarray(), "b": form.least, "F": F / unit, "c": c / unit}
    lines = [line for name, block in blocks.items() for line in (name, *_entries(block))]
    return [f"{len(c)} {len(form.least)}", *lines], "const_val - Maximum value:", unit


def _entries(array: np.ndarray) -> list[str]:
    if (array != array.round()).any():
        raise Declined("the data are not integers")
    return [" ".join(map(str, [*at + 1, int(array[tuple(at)])])) for at in np.argwhere(array)]
