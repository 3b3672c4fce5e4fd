"""The one place that long computations ask whether they must stop."""

import math
import time
from collections.abc import Callable


class Clock:
    """A deadline and a stop flag, shared by all threads of one search."""

    def __init__(self, seconds: float | None = None) -> None:
        self.start = time.monotonic()
        self.deadline = math.inf if seconds is None else self.start + seconds
        self.interrupted = False
        #: Called by every `expired`, from any thread, so that long nodes can show signs of life.
        self.on_tick: Callable[[], None] | None = None

    def interrupt(self) -> None:
        """Make every later `expired` true."""
        self.interrupted = True

    def elapsed(self) -> float:
        """Seconds since the start."""
        return time.monotonic() - self.start

    def remaining(self) -> float:
        """Seconds to the deadline, which may be infinite or negative."""
        return self.deadline - time.monotonic()

    def expired(self) -> bool:
        """Whether to wind up now."""
        if self.on_tick is not None:
            self.on_tick()
        return self.interrupted or self.remaining() <= 0

    def within(self, seconds: float) -> "Clock":
        """A clock for one piece of work, which also expires so many seconds from now."""
        return _Sooner(self, seconds)


class _Sooner(Clock):
    def __init__(self, whole: Clock, seconds: float) -> None:
        super().__init__(seconds)
        self._whole, self.start = whole, whole.start
        self.deadline = min(self.deadline, whole.deadline)

    def expired(self) -> bool:
        self.interrupted |= self._whole.expired()
        return super().expired()
