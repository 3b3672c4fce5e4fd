import multiprocessing
import os
import signal
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import fixbound
from fixbound import InputError, generate


class Inline(Executor):
    """Does each task at once, and loses the answers of those that ``loses`` picks."""

    def __init__(self, loses=lambda number: False):
        self.loses, self.tasks = loses, []

    def submit(self, function, *arguments):
        self.tasks.append(arguments[0])
        future, answer = Future(), function(*arguments)
        if self.loses(len(self.tasks)):
            future.set_exception(ConnectionError("the worker is gone"))
        else:
            future.set_result(answer)
        return future


class Silent(Executor):
    """Never starts a task."""

    def __init__(self):
        self.futures = []

    def submit(self, *_):
        self.futures.append(Future())
        return self.futures[-1]


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture(params=["threads", "processes"])
def pool(request, processes):
    with ThreadPoolExecutor(2) as threads:
        yield threads if request.param == "threads" else processes


def test_the_serial_optimum_and_a_certificate(case, pool, files):
    result = case.solve(executor=pool, certificate=files["certificate"])
    assert result.stats["tasks"] >= 1
    case.check_proven(result, files["certificate"])


def test_lost_tasks_are_done_again(case, files):
    executor = Inline(loses=lambda number: number % 3 == 1)
    result = case.solve(executor=executor, threads=4, certificate=files["certificate"])
    assert 0 < result.stats["tasks"] < len(executor.tasks)
    case.check_proven(result, files["certificate"])


def test_the_problem_is_sent_once(cut):
    executor = Inline()
    cut.solve(executor=executor, threads=4)
    assert len(executor.tasks) > 2
    assert [task.job is not None for task in executor.tasks].count(True) == 1


def test_a_failed_executor_costs_a_warning(cut, files):
    closed = ThreadPoolExecutor()
    closed.shutdown()
    for executor in (Inline(loses=lambda number: number > 2), closed):
        with pytest.warns(RuntimeWarning, match="The executor has failed"):
            result = cut.solve(executor=executor, certificate=files["certificate"])
        cut.check_proven(result, files["certificate"])


def test_a_killed_pool_loses_no_node(cut, files):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        victims = [pool.submit(os.getpid).result()]

        def kill(progress):
            if progress.nodes and victims:
                os.kill(victims.pop(), signal.SIGTERM)

        with pytest.warns(RuntimeWarning, match="BrokenProcessPool"):
            result = cut.solve(executor=pool, callback=kill, certificate=files["certificate"])
    cut.check_proven(result, files["certificate"])


@pytest.mark.parametrize("limit", [0, 2, 9])
def test_the_node_limit_is_exact_and_a_checkpoint_follows(cut, pool, files, limit):
    result = cut.solve(executor=pool, node_limit=limit, **files)
    assert (result.status, result.nodes) == ("node_limit", limit)
    cut.check_bracket(result)
    cut.check_proven(cut.solve(executor=pool, resume=True, **files), files["certificate"])


def test_stopping_frees_the_workers_from_a_long_node(endless, pool):
    result = fixbound.solve(endless, executor=pool, callback=lambda p: p.seconds > 0.4)
    assert result.status == "interrupted"
    assert result.fun < result.bound
    assert pool.submit(int, "7").result() == 7


def test_a_limit_holds_with_no_worker_and_tasks_are_cancelled(cut):
    executor = Silent()
    result = cut.solve(executor=executor, time_limit=0.05)
    assert result.status == "time_limit"
    cut.check_bracket(result)
    assert [future.cancelled() for future in executor.futures] == [True]


def test_an_error_in_the_callback_cancels_the_tasks(cut):
    executor = Silent()
    with pytest.raises(ZeroDivisionError):
        cut.solve(executor=executor, callback=lambda _: executor.futures and 1 / 0)
    assert [future.cancelled() for future in executor.futures] == [True]


def test_a_wrong_executor_is_refused_before_any_file_is_made(cut, files, tmp_path):
    with pytest.raises(InputError, match=r"executor must be .* not a int"):
        cut.solve(executor=4, **files)
    assert not list(tmp_path.iterdir())


BATCH = [generate.spar(n, seed=n) for n in (30, 3, 20, 1, 12, 25, 8)]


def test_solve_many_keeps_the_order(pool, capsys):
    expected = [fixbound.solve(problem, threads=1).fun for problem in BATCH]
    for executor in (None, pool, Inline(loses=lambda number: number % 2)):
        assert [r.fun for r in fixbound.solve_many(iter(BATCH), executor=executor)] == expected
    assert capsys.readouterr() == ("", "")
    with pytest.warns(RuntimeWarning, match="The executor has failed"):
        results = fixbound.solve_many(BATCH, executor=Inline(loses=bool), progress=True)
    assert [result.fun for result in results] == expected
    assert "7/7" in capsys.readouterr().err
    assert fixbound.solve_many([]) == []


def test_solve_many_passes_options_on(cut):
    results = fixbound.solve_many([cut.problem] * 2, settings=cut.settings, node_limit=2)
    assert [(result.status, result.nodes) for result in results] == [("node_limit", 2)] * 2


def test_solve_many_returns_every_result_after_ctrl_c(endless):
    class Interrupted(ThreadPoolExecutor):
        def submit(self, *arguments):
            signal.raise_signal(signal.SIGINT)
            return super().submit(*arguments)

    problems = [endless, *[generate.g05(60)] * 3]
    with Interrupted(1) as pool:
        results = fixbound.solve_many(problems, executor=pool)
    for problem, result in zip(problems, results, strict=True):
        assert result.status == "interrupted"
        assert problem.evaluate(result.x) == result.fun < result.bound


@pytest.mark.parametrize(
    ("problems", "options", "complaint"),
    [
        (BATCH[0], {}, "problems must be a list"),
        ([BATCH[0], "spar.in"], {}, r"problems\[1\] must be a Problem"),
        (BATCH, {"checkpoint": "run.ckpt"}, "checkpoint is about one search"),
        (BATCH, {"verbose": True}, "progress=True"),
        (BATCH, {"gap": -1}, "gap must be"),
        (BATCH, {"executor": "local"}, "executor must be"),
    ],
)
def test_solve_many_refusals(problems, options, complaint):
    with pytest.raises(InputError, match=complaint):
        fixbound.solve_many(problems, **options)


def test_every_kind_of_model_travels_to_other_processes(kind, processes, files):
    result = kind.solve(executor=processes, **files)
    assert result.stats["tasks"]
    kind.check_exact(result, files["certificate"])
