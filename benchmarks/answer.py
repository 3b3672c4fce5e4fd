"""What every solver of a benchmark reports, and the stopwatch that they share."""

import resource
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

#: The relative gap that fixbound closes by default, unless all variables are discrete.
DEFAULT_GAP = 1e-4

#: What a solver is to do, as run.py hands it to trial.py.
Task = dict[str, Any]


class Declined(Exception):
    """The solver does not take such a problem."""


@dataclass
class Answer:
    status: str = "time_limit"
    x: Any = None
    fun: float = float("nan")
    bound: float = float("nan")
    nodes: int = 0
    seconds: float = 0.0
    cpu: float = 0.0
    megabytes: int = 0
    check_cpu: float = 0.0  #: of verifying the certificate
    proof_megabytes: float = 0.0
    fault: str = ""

    @contextmanager
    def timed(self, who: int = resource.RUSAGE_SELF) -> Iterator[None]:
        """Record the wall and processor seconds of a block, and the peak memory at its end."""
        before, start = resource.getrusage(who), time.perf_counter()
        try:
            yield
        finally:
            self.seconds, after = time.perf_counter() - start, resource.getrusage(who)
            self.cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
            self.megabytes = round(after.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
