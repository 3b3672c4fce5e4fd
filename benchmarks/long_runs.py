"""Measures what matters to those who wait: the forecast, a full memory budget, and the start-up.

    python benchmarks/long_runs.py forecast g05:115:3 g05:120:0 spar200-050-1.in
    python benchmarks/long_runs.py memory g05:140:0 --nodes 300 --megabytes 1
    python benchmarks/long_runs.py start --python ../release/.venv/bin/python

An instance is a file, or FAMILY:SIZE:SEED. Times are the processor's, on one thread.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

import fixbound
from fixbound import generate
from fixbound.system.clock import Clock

SHARES = (0.02, 0.05, 0.1, 0.25, 0.5, 0.75)
STARTS = 9


def instance(name):
    if Path(name).exists():
        return fixbound.read(name)
    family, size, seed = name.split(":")
    return getattr(generate, family)(int(size), seed=int(seed))


def watched(problem, **options):
    """Every state of a search whose clock shows processor time."""
    states, start = [], time.process_time()
    with patch.object(Clock, "elapsed", lambda _: time.process_time() - start):
        fixbound.solve(problem, threads=1, callback=states.append, **options)
    return states


def forecast(arguments):
    """The estimate over the true time to go, after each share of the run."""
    print(f"{'':22} nodes seconds", *(f"{share:5.0%}" for share in SHARES))
    for name in arguments.instances:
        states = watched(instance(name))
        end, cells = states[-1], []
        for share in SHARES:
            now = next(state for state in states if state.seconds >= share * end.seconds)
            known = now.remaining is not None and now.seconds < end.seconds
            cells.append(
                f"{now.remaining / (end.seconds - now.seconds):5.2f}" if known else "    -"
            )
        print(f"{Path(name).name:22} {end.nodes:5} {end.seconds:7.1f}", *cells, flush=True)


def memory(arguments):
    """The bound after each quarter of a run, with all the memory and with little."""
    for name in arguments.instances:
        for megabytes in (None, arguments.megabytes):
            settings = replace(fixbound.Settings(), memory=megabytes)
            states = watched(instance(name), settings=settings, node_limit=arguments.nodes)
            marks = np.linspace(0, states[-1].nodes, 5)[1:]
            bounds = [next(s.bound for s in states if s.nodes >= mark) for mark in marks]
            print(f"{name} {megabytes} MB: {states[-1].seconds:.1f} s, bounds", *bounds, flush=True)


def start(arguments):
    """The least time of a whole process, for this installation and for another."""
    with tempfile.TemporaryDirectory() as folder:
        fixbound.write(generate.spar(20), path := Path(folder, "small.in"))
        lines = {
            "import numpy": ["-c", "import numpy"],
            "import fixbound": ["-c", "import fixbound"],
            "and a first solve": ["-c", "import fixbound; fixbound.solve_qubo([[1, -3], [0, 1]])"],
            "fixbound solve": ["-m", "fixbound", "solve", str(path)],
        }
        foreign = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        pythons = [(sys.executable, None)] + [(arguments.python, foreign)] * bool(arguments.python)
        for title, line in lines.items():
            times = [[_seconds([exe, *line], env) for exe, env in pythons] for _ in range(STARTS)]
            print(f"{title:18}", *(f"{least:6.3f} s" for least in np.min(times, axis=0)))


def _seconds(command, environment):
    child = subprocess.Popen(
        command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, child.returncode, usage = os.wait4(child.pid, 0)
    assert child.returncode == 0
    return usage.ru_utime + usage.ru_stime


def main():
    commands = {command.__name__: command for command in (forecast, memory, start)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("command", choices=commands)
    parser.add_argument("instances", nargs="*")
    parser.add_argument("--nodes", type=int, default=300)
    parser.add_argument("--megabytes", type=float, default=1.0)
    parser.add_argument("--python", help="of another installation, for start")
    arguments = parser.parse_args()
    commands[arguments.command](arguments)


if __name__ == "__main__":
    main()
