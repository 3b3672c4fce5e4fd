"""Writes proofs by hand, and takes certificates apart."""

import math
from dataclasses import dataclass

import numpy as np

from fixbound import Problem, verify
from fixbound.checker.dense.forest import preamble_in
from fixbound.checker.reader import open_certificate
from fixbound.proof.encoding import encode
from fixbound.proof.journal import Journal
from fixbound.proof.steps import Dual, Preamble, Record
from fixbound.proof.writer import write_certificate


@dataclass(frozen=True)
class Contents:
    preamble: Preamble
    records: list
    x: np.ndarray
    fun: float
    bound: float


def ints(*values):
    return np.array(values, dtype=np.int32)


def dual(d, cuts=(), lam=(), nu=(), W=()):
    padded = np.full((len(cuts), 11), -1, dtype=np.int32)
    for row, cut in zip(padded, cuts, strict=True):
        row[: len(cut)] = cut
    return Dual(padded, *(np.array(values, dtype=float) for values in (lam, d, nu, W)))


def at(path, *steps, part=0):
    return Record(part, bytes(path), steps)


def save(path, preamble, records, **claims):
    journal = Journal.beside(path)
    for record in records:
        journal.write(encode(record))
    write_certificate(path, "dense", preamble.members(), journal, **claims)
    journal.close()
    return path


def load(path):
    with open_certificate(path) as certificate:
        claims = {name: getattr(certificate, name) for name in ("x", "fun", "bound")}
        return Contents(preamble_in(certificate), list(certificate.records), **claims)


def resave(path, certificate, **changes):
    return save(path, **(vars(certificate) | changes))


def problem_of(C, binary):
    """The problem whose standard form is C, with the exponent 0."""
    return Problem(2 * C[1:, 1:], 2 * C[0, 1:], lower=-1, upper=1, binary=binary)


def judge(folder, C, *records, binary=True, reductions=(), exact=False):
    """The verdict on records that claim nothing, so that `lower` is what they prove."""
    C = np.array(C, dtype=float)
    problem = problem_of(C, binary)
    x = np.ones(problem.n)
    preamble = Preamble(C, 0, ints(*reductions))
    claims = {"x": x, "fun": problem.evaluate(x), "bound": -math.inf}
    return verify(problem, save(folder / "proof.npz", preamble, records, **claims), exact=exact)
