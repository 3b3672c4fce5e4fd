"""Looks after the checkpoint of one search: opens it, checks that it fits, and saves to it."""

import glob
import math
import os
import warnings
import zlib
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from fixbound.errors import InputError
from fixbound.model.interface import Model
from fixbound.model.prepare import prepare, replay
from fixbound.problem import Problem
from fixbound.proof.journal import Journal
from fixbound.proof.steps import Members
from fixbound.result import Result, Status
from fixbound.search.checkpoint import archive, lock, restore
from fixbound.search.monitor import Hook
from fixbound.search.options import Options
from fixbound.search.report import Reporter
from fixbound.search.tree import Snapshot, Tree
from fixbound.settings import Settings
from fixbound.system.clock import Clock

#: Bytes of the journal that are read at once for its checksum: memory against calls.
CHUNK = 2**22


class Checkpointer:
    """Its files stay open until ``stack`` closes. If it refuses, it has changed none of them."""

    def __init__(
        self, path: Path, problem: Problem, options: Options, clock: Clock, stack: ExitStack
    ) -> None:
        self._path, self._clock, self._every = path.resolve(), clock, options.checkpoint_every
        stack.enter_context(lock.exclusive(self._path))
        digest = archive.problem_digest(problem)
        saved = self._open(digest, options.resume)
        self.model = self._model(problem, options.settings, saved)
        self._fixed = archive.foundation(self.model) | {
            "problem": np.array(digest),
            "gaps": np.array([part.tolerance.gap for part in self.model.parts], float),
        }
        self.resumed = None if saved is None else self._restore(saved)
        self._earlier = 0.0 if saved is None else float(saved["seconds"])
        self._due = 0.0 if saved is None else self._every
        self._complaint = ""

        self._summed = self._crc = 0
        self.journal = self._open_journal(saved, needed=options.certificate is not None)
        if self.journal is not None:
            stack.callback(self.journal.close)
        for draft in self._path.parent.glob(f".{glob.escape(self._path.name)}.{'?' * 8}.tmp"):
            with suppress(OSError):  # left by a kill in the middle of a save
                draft.unlink()

    def follow(self, tree: Tree, reporter: Reporter) -> Hook:
        """The hook that saves at the interval."""

        def save_if_due() -> None:
            if self._clock.elapsed() >= self._due:
                self._save(tree, reporter.result(tree, Status.INTERRUPTED, self._clock.elapsed()))
                self._due = self._clock.elapsed() + self._every

        return save_if_due

    def finish(self, tree: Tree, result: Result) -> Result:
        """Save for the last time. The result gains the time of all runs, and word of a failure."""
        self._save(tree, result)
        stats = result.stats | {"total_seconds": self._earlier + result.seconds}
        return replace(result, stats=stats, message=f"{result.message} {self._complaint}".strip())

    def _open(self, digest: str, resume: bool) -> Members | None:
        if not self._path.exists():
            return None
        if not resume:
            raise InputError(
                f"checkpoint: {self._path} exists; "
                "go on from it with resume=True (--resume), or delete it to start afresh"
            )
        saved = archive.read(self._path)
        if saved["problem"] != digest:
            raise InputError(f"{self._path}: this checkpoint belongs to another problem")
        return saved

    def _model(self, problem: Problem, settings: Settings, saved: Members | None) -> Model:
        if saved is None:
            return prepare(problem, settings, recorded=True)
        try:
            return replay(str(saved["kind"]), problem, settings, archive.record_in(saved))
        except (ValueError, KeyError, TypeError) as error:
            raise archive.damaged(self._path, error) from error

    def _restore(self, saved: Members) -> Snapshot:
        try:
            snapshot = restore.snapshot_in(saved, self.model)
        except ValueError as error:
            raise archive.damaged(self._path, error) from error
        too_coarse = (saved["gaps"] > self._fixed["gaps"]) & (saved["settled"] < math.inf)
        if too_coarse.any():
            gap = saved["gaps"][too_coarse].max()
            raise InputError(
                f"{self._path}: nodes were closed at a gap of {gap}, so it cannot prove a smaller "
                f"one; resume with gap={gap} or more, or start afresh"
            )
        return snapshot

    def _open_journal(self, saved: Members | None, needed: bool) -> Journal | None:
        """A journal that has been begun is kept up, so that a later run can still certify."""
        path = self._path.with_name(self._path.name + ".journal")
        if saved is None:
            return Journal(path) if needed else None
        length = int(saved["journal_length"])
        if length < 0:
            trouble = f"{self._path} was saved without the proof so far"
        else:
            with suppress(OSError):
                self._sum_up(path, length)
                if (self._summed, self._crc) == (length, int(saved["journal_crc"])):
                    return Journal(path, resume_at=length)
            trouble = f"{path}, the proof so far, is missing, damaged or from another search"
        if needed:
            raise InputError(f"certificate: {trouble}; resume without one, or start afresh")
        if length >= 0:
            warnings.warn(f"{trouble}; no certificate can follow", RuntimeWarning, stacklevel=6)
        return None

    def _sum_up(self, journal: os.PathLike[str], length: int) -> None:
        """Extend the checksum to the first ``length`` bytes."""
        with open(journal, "rb") as file:
            file.seek(self._summed)
            while chunk := file.read(min(CHUNK, length - self._summed)):
                self._summed, self._crc = self._summed + len(chunk), zlib.crc32(chunk, self._crc)

    def _save(self, tree: Tree, result: Result) -> None:
        """A failure leaves the last file as it is, with one warning until a save succeeds."""
        try:
            length = -1
            if self.journal is not None and self.journal.lost is None:
                length = self.journal.flush()
                self._sum_up(self.journal.path, length)
            run = {
                "seconds": np.array(self._earlier + result.seconds),
                "journal_length": np.array(length, np.int64),
                "journal_crc": np.array(self._crc, np.int64),
            }
            archive.write(self._path, self._fixed | run | archive.state(tree.snapshot(), result))
            self._complaint = ""
        except OSError as error:
            complaint = f"The checkpoint {self._path} could not be written: {error.strerror}."
            if complaint != self._complaint:
                warnings.warn(complaint, RuntimeWarning, stacklevel=1)
            self._complaint = complaint
