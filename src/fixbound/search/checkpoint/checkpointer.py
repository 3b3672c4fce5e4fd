"""Saves one search to its checkpoint, and keeps the journal that belongs to it."""

import warnings
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from fixbound.errors import InputError
from fixbound.model.interface import Model
from fixbound.problem import Problem
from fixbound.proof.journal import Journal
from fixbound.result import Result, Status
from fixbound.search.certifying import unwritten
from fixbound.search.checkpoint import archive, lock, restore
from fixbound.search.checkpoint.digest import problem_digest
from fixbound.search.checkpoint.restore import Saved
from fixbound.search.monitor import Hook
from fixbound.search.options import Options
from fixbound.search.report import Reporter
from fixbound.search.tree import Tree
from fixbound.system import atomic
from fixbound.system.clock import Clock

#: A save that takes longer than this many seconds puts off the next,
SLOW_SAVE = 1.0
#: so that saving takes at most this share of the time: speed, against what a kill can lose.
SAVING_SHARE = 0.05


def claim(path: Path, problem: Problem, options: Options, stack: ExitStack) -> Saved | None:
    """Lock the checkpoint until ``stack`` closes, and read it if it exists. No file changes."""
    if path.exists() and not path.is_file():
        raise InputError(f"checkpoint: {path} is a device or a pipe, which cannot be read again")
    own = [path, *(path.with_name(path.name + ending) for ending in (".journal", ".lock"))]
    if options.certificate is not None and options.certificate.resolve() in own:
        raise InputError(f"certificate: {options.certificate} belongs to the checkpoint")
    stack.enter_context(lock.exclusive(path))
    if not path.exists():
        return None
    if not options.resume:
        raise InputError(
            f"checkpoint: {path} exists; "
            "go on from it with resume=True (--resume), or delete it to start afresh"
        )
    return restore.load(path, problem, options.settings)


class Checkpointer:
    """For a checkpoint that has been claimed. If it refuses, it has changed no file."""

    def __init__(
        self, path: Path, model: Model, saved: Saved | None, options: Options, clock: Clock
    ) -> None:
        self._path, self._clock, self._every = path, clock, options.checkpoint_every
        self._fixed = archive.foundation(model) | {
            "problem": np.array(problem_digest(model.problem)),
            "default_gap": np.array(0.0 if saved is None else saved.default_gap),
        }
        self._earlier = 0.0 if saved is None else saved.seconds
        self._due = 0.0 if saved is None else self._every
        self._complaint = ""
        self.journal = self._open_journal(saved, needed=options.certificate is not None)
        atomic.remove_drafts(path)

    def follow(self, tree: Tree, reporter: Reporter) -> Hook:
        """The hook that saves at the interval."""

        def save_if_due() -> None:
            if (start := self._clock.elapsed()) >= self._due:
                self._save(tree, reporter.result(tree, Status.INTERRUPTED, start))
                cost = self._clock.elapsed() - start
                rest = cost / SAVING_SHARE if cost > SLOW_SAVE else 0.0
                self._due = start + cost + max(self._every, rest)

        return save_if_due

    def finish(self, tree: Tree, result: Result) -> Result:
        """Save for the last time. The result gains the time of all runs, and word of a failure."""
        self._save(tree, result)
        stats = result.stats | {"total_seconds": self._earlier + result.seconds}
        result = replace(result, stats=stats)
        return unwritten(result, self._complaint) if self._complaint else result

    def _open_journal(self, saved: Saved | None, needed: bool) -> Journal | None:
        """A journal that has been begun is kept up, so that a later run can still certify."""
        path = self._path.with_name(self._path.name + ".journal")
        if saved is None:
            return Journal.create(path) if needed else None
        length, crc = saved.journal
        if length < 0:
            trouble = f"{self._path} was saved without the proof so far"
        else:
            try:
                return Journal.resume(path, length, crc)
            except (FileNotFoundError, ValueError):
                trouble = f"{path}, the proof so far, is missing, damaged or from another search"
            except OSError as error:
                raise InputError(f"{path}: cannot open the journal: {error.strerror}") from error
        if needed:
            raise InputError(f"certificate: {trouble}; resume without one, or start afresh")
        if length >= 0:
            warnings.warn(f"{trouble}; no certificate can follow", RuntimeWarning, stacklevel=6)
        return None

    def _save(self, tree: Tree, result: Result) -> None:
        """A failure leaves the last file as it is, with one warning until a save succeeds."""
        try:
            length, crc = -1, 0
            if self.journal is not None and self.journal.lost is None:
                length, crc = self.journal.flush(), self.journal.crc
            run = {
                "seconds": np.array(self._earlier + result.seconds),
                "journal_length": np.array(length, np.int64),
                "journal_crc": np.array(crc, np.int64),
            }
            archive.write(self._path, self._fixed | run | archive.state(tree.snapshot(), result))
            self._complaint = ""
        except (OSError, MemoryError) as error:
            cause = error.strerror if isinstance(error, OSError) else "there is not enough memory"
            complaint = f"The checkpoint {self._path} could not be written: {cause}."
            if complaint != self._complaint:
                warnings.warn(complaint, RuntimeWarning, stacklevel=1)
            self._complaint = complaint
