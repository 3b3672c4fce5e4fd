"""HiGHS, such that the user's own calls of it never notice ours.

A thread's first run of HiGHS gives that thread a scheduler, and later runs that ask for another
number of threads fail. Importing this module loads highspy, so import it where it is needed.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import highspy


class Highs(highspy.Highs):
    """A silent solver with these options. Start it by `run`, and leave ``threads`` to it."""

    def __init__(self, **options: bool | int | float | str) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        for name, value in {"output_flag": False, **options}.items():
            if self.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise ValueError(f"HiGHS refuses the option {name}={value!r}")

    def run(self) -> highspy.HighsStatus:
        with self._scheduler():
            return super().run()

    def presolve(self) -> highspy.HighsStatus:
        with self._scheduler():
            return super().presolve()

    @contextmanager
    def _scheduler(self) -> Iterator[None]:
        """Borrow this thread's scheduler, or have one without workers for a single call."""
        threads = self.getThreadSchedulerNumThreads()
        self.setOptionValue("threads", threads or 1)
        try:
            yield
        finally:
            if not threads:
                self.resetThreadScheduler(True)
