"""Measures long runs: two workers, the cost of checkpoints, kills, and a projection to many.

    python benchmarks/cluster.py speedup spar200-050-1.in
    python benchmarks/cluster.py checkpoints
    python benchmarks/cluster.py kills
    python benchmarks/cluster.py projection

Without a file, each takes a generated Max-Cut instance. Only ``speedup`` needs two idle cores.
"""

import argparse
import heapq
import multiprocessing
import pickle
import random
import tempfile
import time
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from pathlib import Path
from statistics import mean, median
from unittest.mock import patch

import numpy as np

import fixbound
from fixbound import generate
from fixbound.search import threads
from fixbound.search.checkpoint.checkpointer import Checkpointer
from fixbound.search.cluster import coordinator
from fixbound.search.cluster.coordinator import SHORTEST, SMOOTHING, portion
from fixbound.search.cluster.task import TaskResult
from fixbound.search.cluster.workers import Workers
from fixbound.search.options import CHECKPOINT_EVERY

KILLS = 20
WORKERS = (2, 16, 64, 256)
#: Copies of the recorded tree that stand in for the tree of a long run.
COPIES = 100
#: The most seconds of a run that measures tasks.
METERED = 15
#: The network that the projection assumes: seconds each way, and the coordinator's bytes a second.
LATENCY, BANDWIDTH = 1e-3, 1e9 / 8


@contextmanager
def local_client(workers):
    """Worker processes on loopback, which have imported everything."""
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster) as client,
    ):
        client.run(fixbound.solve, generate.g05(40), threads=1)
        yield client


@contextmanager
def watching(owner, name):
    """Yield a list that gains the arguments, answer and seconds of each call of a function."""
    calls, original = [], getattr(owner, name)

    def watched(*arguments):
        start = time.perf_counter()
        answer = original(*arguments)
        calls.append((arguments, answer, time.perf_counter() - start))
        return answer

    with patch.object(owner, name, watched):
        yield calls


def speedup(problem, repeats):
    """One Dask worker process against two, in turns."""
    seconds = {1: [], 2: []}
    for workers in [1, 2] * repeats:
        with local_client(workers) as client:
            result = fixbound.solve(problem, executor=client)
        seconds[workers].append(result.seconds)
        busy = result.stats["worker_milliseconds"] / (1000 * workers * result.seconds)
        print(
            f"{workers} workers: {result.status} {result.fun:.10g}, {result.nodes} nodes, "
            f"{result.stats['tasks']} tasks, {result.seconds:.2f} s, busy for {busy:.0%} of it"
        )
    print(f"two workers are {median(seconds[1]) / median(seconds[2]):.2f} times as fast as one")


def checkpoints(problem, repeats):
    """Time the saves themselves, since their cost is far below the noise of a whole run."""
    print("proof  saves  largest file  median save  slowest save  slowest / default interval")
    for certify in [False, True] * repeats:
        with tempfile.TemporaryDirectory() as folder, watching(Checkpointer, "_save") as saves:
            path, sizes = Path(folder, "run.ckpt"), []
            fixbound.solve(
                problem,
                threads=1,
                checkpoint=path,
                checkpoint_every=0.5,
                certificate=Path(folder, "proof.npz") if certify else None,
                callback=lambda _, path=path, sizes=sizes: sizes.append(path.stat().st_size),
            )
        seconds = [call[2] for call in saves]
        print(
            f"{certify!s:5}  {len(saves):5}  {max(sizes) / 1e6:9.2f} MB  "
            f"{1e3 * median(seconds):8.1f} ms  {1e3 * max(seconds):9.1f} ms  "
            f"{max(seconds) / CHECKPOINT_EVERY:26.3%}"
        )


def _victim(problem, files, started):
    started.set()
    fixbound.solve(problem, **files, resume=True, checkpoint_every=0, threads=1)


def kills(problem, repeats):
    """SIGKILL a search that saves after every node, at random moments, and resume it."""
    serial = fixbound.solve(problem, threads=1)
    sense, context = -1 if problem.maximize else 1, multiprocessing.get_context("spawn")
    print(f"undisturbed: {serial.fun:.10g}, {serial.nodes} nodes, {serial.seconds:.1f} s")
    for rng in map(random.Random, range(repeats)):
        with tempfile.TemporaryDirectory() as folder:
            files = {"checkpoint": Path(folder, "run.ckpt"), "certificate": Path(folder, "proof")}
            bounds, nodes = [], []
            while len(bounds) < KILLS:
                started = context.Event()
                child = context.Process(target=_victim, args=(problem, files, started))
                child.start()
                require(started.wait(60), "the search did not start")
                time.sleep(rng.uniform(0, 1.5 * serial.seconds / KILLS))
                child.kill()
                child.join()
                require(child.exitcode < 0, "the search ended before its kill")
                if files["checkpoint"].exists():
                    with np.load(files["checkpoint"]) as saved:
                        bounds.append(float(saved["bound"]))
                        nodes.append(
                            int(saved["stat_values"][saved["stat_names"] == "nodes"].sum())
                        )
            result = fixbound.solve(problem, **files, resume=True, threads=1)
            verdict = fixbound.verify(problem, files["certificate"])
        print("saved nodes:", *nodes)
        print("saved bounds:", *(f"{bound:.8g}" for bound in bounds))
        print(f"after {KILLS} kills: {result.status} {result.fun:.10g}; {verdict.message}")
        require((sense * np.diff([*bounds, result.bound]) >= 0).all(), "a saved bound fell back")
        require(sense * result.bound <= sense * serial.fun, "the bound is wrong")
        require(result.success and verdict.valid, "the optimum was not proven")


def require(condition, complaint):
    if not condition:
        raise SystemExit(f"FAILED: {complaint}")


def meter(problem, client, label):
    """For each task: CPU seconds of the coordinator, those of Dask in its process, and bytes."""
    answers, collect = [], Workers.collect

    def noting(workers, seconds):
        for ticket, answer in collect(workers, seconds):
            answers.append(answer)
            yield ticket, answer

    with watching(Workers, "submit") as submitted, patch.object(Workers, "collect", noting):
        whole, own = time.process_time(), time.thread_time()
        fixbound.solve(problem, executor=client, time_limit=METERED)
        whole, own = time.process_time() - whole, time.thread_time() - own
    tasks = [arguments[-1] for arguments, _, _ in submitted]
    own, dask = own / len(tasks), (whole - own) / len(tasks)
    out = mean(len(pickle.dumps(replace(task, job=None))) for task in tasks)
    back = mean(len(pickle.dumps(answer)) for answer in answers if isinstance(answer, TaskResult))
    print(
        f"{label}: {len(tasks)} tasks, {sum(task.job is not None for task in tasks)} with the "
        f"problem; each {1e3 * own:.1f} ms of the coordinator, {1e3 * dask:.1f} ms of Dask, "
        f"{out / 1e3:.0f} kB out, {back / 1e3:.0f} kB back"
    )
    return own, dask, out + back


def cost_of_a_task(problem):
    """Dask's share comes from a run of many tasks, where its housekeeping counts for less."""
    with local_client(2) as client:
        own, _, size = meter(problem, client, "as it runs")
        with patch.object(coordinator, "portion", lambda *_: (1, 0.0)):
            _, dask, _ = meter(problem, client, "one node a task")
    return own + dask + size / BANDWIDTH


def record_tree(problem):
    """The roots, and each visit's CPU seconds and children. A node is its rank and its name."""
    tree, process = {}, threads.process

    def key(node):
        return node.estimate, node.part, node.path, node.visits

    def timed(node, *rest):
        start = time.thread_time()
        outcome = process(node, *rest)
        tree[key(node)] = time.thread_time() - start, [key(child) for child in outcome.children]
        return outcome

    with patch.object(threads, "process", timed):
        fixbound.solve(problem, threads=1)
    return sorted(node for node in tree if node[2:] == (b"", 0)), tree


def replay(roots, tree, workers, task_cost):
    """The seconds for a recorded tree, under the coordinator's own rule for portions."""
    waiting, running, serial = list(roots), [], count()
    now = node_seconds = 0.0
    while waiting or running:
        while waiting and len(running) < workers:
            share, budget = portion(len(waiting), len(running), workers, node_seconds or SHORTEST)
            nodes, spent, visits = [heapq.heappop(waiting) for _ in range(share)], 0.0, 0
            while nodes and spent < budget:
                seconds, children = tree[heapq.heappop(nodes)]
                spent, visits = spent + seconds, visits + 1
                for child in filter(tree.__contains__, children):
                    heapq.heappush(nodes, child)
            now += task_cost / 2  # the coordinator does one thing at a time
            heapq.heappush(
                running, (now + spent + 2 * LATENCY, next(serial), nodes, spent / visits)
            )
        end, _, nodes, pace = heapq.heappop(running)
        now = max(now, end) + task_cost / 2
        node_seconds += (SMOOTHING if node_seconds else 1) * (pace - node_seconds)
        for node in nodes:
            heapq.heappush(waiting, node)
    return now


def projection(problem, repeats):
    """Measure a task's cost on two workers, and replay a serial tree on many."""
    task_cost = median(cost_of_a_task(problem) for _ in range(repeats))
    roots, tree = record_tree(problem)
    total = sum(seconds for seconds, _ in tree.values())
    print(f"recorded: {len(tree)} visits, {total:.1f} s; a task costs {1e3 * task_cost:.1f} ms")
    print("A PROJECTION of the speed-up over the serial search, not a measurement:")
    print(f"workers  this tree  {COPIES} such trees")
    for workers in WORKERS:
        one = total / replay(roots, tree, workers, task_cost)
        many = COPIES * total / replay(sorted(COPIES * roots), tree, workers, task_cost)
        print(f"{workers:7}  {one:9.1f}  {many:14.1f}")


def main():
    commands = {f.__name__: f for f in (speedup, checkpoints, kills, projection)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("command", choices=commands)
    parser.add_argument("file", nargs="?", help="an instance whose tree has many nodes")
    parser.add_argument("--size", type=int, default=100, help="vertices of the generated instance")
    parser.add_argument("--repeats", type=int, default=1)
    arguments = parser.parse_args()
    problem = fixbound.read(arguments.file) if arguments.file else generate.g05(arguments.size)
    commands[arguments.command](problem, arguments.repeats)


if __name__ == "__main__":
    main()
