"""SCS in a process of its own, because only so can a long factorisation be stopped.

This file is also that process's program, and so it imports nothing from the package.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any

import scs

#: Seconds between two looks at the clock while the process works: promptness against wake-ups.
PATIENCE = 0.05
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OPENBLAS", "MKL", "OMP")}


class Solver:
    """Holds one factorisation at a time."""

    def factorise(
        self, data: dict[str, Any], cone: dict[str, Any], options: dict[str, Any]
    ) -> None:
        self._scs = scs.SCS(data, cone, **options)

    def iterate(self, vectors: tuple[Any, ...]) -> Any:
        return self._scs.solve(True, *vectors)


class SolverProcess:
    """A `Solver` elsewhere. ``OSError`` says that it has failed, or that ``expired`` came true."""

    def __init__(self, expired: Callable[[], bool]) -> None:
        if not sys.executable or getattr(sys, "frozen", False):
            raise ChildProcessError("there is no interpreter to start")
        self._expired = expired
        self._child = subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            start_new_session=True,  # Ctrl-C is the parent's affair
        )
        self._messenger = ThreadPoolExecutor(1)

    def call(self, method: str, *arguments: Any) -> Any:
        """What this method of the `Solver` returns."""
        answer = self._messenger.submit(self._exchange, (method, arguments))
        while not wait([answer], PATIENCE).done:
            if self._expired():
                self._child.kill()
                break
        try:
            return answer.result()
        except (EOFError, pickle.UnpicklingError) as error:
            raise ChildProcessError("SCS's process has ended") from error

    def close(self) -> None:
        """End the process, and wait until it has gone."""
        with suppress(OSError), self._child:
            self._child.kill()
            self._messenger.shutdown()
        self._child.wait()

    def _exchange(self, message: object) -> Any:
        assert self._child.stdin is not None
        assert self._child.stdout is not None
        pickle.dump(message, self._child.stdin)
        self._child.stdin.flush()
        return pickle.load(self._child.stdout)


def _serve() -> None:
    """Answer calls until the parent has gone."""
    solver = Solver()
    with open(os.dup(1), "wb") as answers:
        os.dup2(2, 1)  # SCS prints its failures
        while True:
            method, arguments = pickle.load(sys.stdin.buffer)
            pickle.dump(getattr(solver, method)(*arguments), answers)
            answers.flush()


if __name__ == "__main__":
    _serve()
