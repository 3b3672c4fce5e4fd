"""Writes the certificate of a search that has ended, without risking its result."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from fixbound.model.interface import Model
from fixbound.proof.journal import Journal
from fixbound.proof.steps import Members
from fixbound.proof.writer import write_certificate
from fixbound.result import Result
from fixbound.search.tree import Tree
from fixbound.system.atomic import is_stream


def certify(
    path: Path,
    model: Model,
    tree: Tree,
    journal: Journal,
    result: Result,
    more: Members | None = None,
) -> Result:
    """If the disk refuses, the result says so, and no older file can pass for this search's."""
    flags = {"exhaustive": np.array(True)} if "exhaustive" in result.stats else {}
    record = model.record() | flags | (more or {})
    unclosed = [(node.part, node.path) for node in tree.open_nodes()]
    try:
        write_certificate(
            path,
            model.kind,
            record,
            journal,
            x=result.x,
            fun=result.fun,
            bound=result.bound,
            unclosed=unclosed,
        )
    except OSError as error:
        complaint = f"The certificate {path} could not be written: {error.strerror}."
        complaint += _remove_older(path)
        warnings.warn(complaint, RuntimeWarning, stacklevel=4)
        return unwritten(result, complaint)
    return result


def unwritten(result: Result, complaint: str) -> Result:
    """The result, with word of a file that the disk has refused."""
    stats = result.stats | {"unwritten_files": result.stats.get("unwritten_files", 0) + 1}
    return replace(result, message=f"{result.message} {complaint}", stats=stats)


def _remove_older(path: Path) -> str:
    if is_stream(path) or not path.exists():
        return ""
    try:
        path.resolve().unlink()
    except OSError:
        return " The file there is an older one."
    return " The older file there has been removed."
