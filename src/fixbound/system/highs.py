"""HiGHS, such that the user's own calls of it never notice ours.

A thread's first run of HiGHS gives that thread a scheduler, and later runs that ask for another
number of threads fail. Importing this module loads highspy, so import it where it is needed.
"""

from concurrent.futures import ThreadPoolExecutor

import highspy

#: Older releases have it under a name that misleads, for it too concerns only the calling thread.
_end_scheduler = (
    getattr(highspy.Highs, "resetThreadScheduler", None) or highspy.Highs.resetGlobalScheduler
)


class Highs(highspy.Highs):
    """A silent solver without workers, with these options. Start it by `run`."""

    def __init__(self, **options: bool | int | float | str) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        for name, value in {"output_flag": False, "threads": 1, **options}.items():
            if self.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise ValueError(f"HiGHS refuses the option {name}={value!r}")

    def run(self) -> highspy.HighsStatus:
        """Solve in a thread of its own, whose scheduler ends with it."""
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(self._run_here).result()

    def _run_here(self) -> highspy.HighsStatus:
        try:
            return super().run()
        finally:
            _end_scheduler(True)  # or on Windows the thread may hang as it ends
