import os
import signal

import pytest

import fixbound
from fixbound import generate

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.filterwarnings("error:The executor has failed")


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def test_a_worker_that_joins_late_is_used(client):
    def tasks_done():
        return client.run(lambda dask_worker: dask_worker.state.executed_count).values()

    def grow_and_wait(progress):
        if progress.nodes:
            client.cluster.scale(2)
        return progress.seconds > 60 or sum(count > 2 for count in tasks_done()) == 2

    weak = fixbound.Settings(cuts="none")
    result = fixbound.solve(
        generate.g05(90), settings=weak, executor=client, callback=grow_and_wait
    )
    assert result.status == "interrupted"
    assert [count > 2 for count in tasks_done()] == [True, True]


def test_the_serial_optimum_and_a_certificate(case, client, files):
    case.check_proven(case.solve(executor=client, **files), files["certificate"])


def test_every_kind_of_model(kind, client, files):
    kind.check_exact(kind.solve(executor=client, **files), files["certificate"])


def test_stopping_frees_the_workers_from_a_long_node(endless, client):
    result = fixbound.solve(endless, executor=client, callback=lambda p: p.seconds > 0.5)
    assert result.status == "interrupted"
    for worker in client.nthreads():
        assert client.submit(int, "7", workers=[worker], pure=False).result(timeout=10) == 7


def test_solve_many(client):
    problems = [generate.spar(n) for n in (20, 5, 12)]
    results = fixbound.solve_many(problems, executor=client)
    assert [r.fun for r in results] == [fixbound.solve(p, threads=1).fun for p in problems]


def test_workers_killed_in_mid_search_lose_nothing(cut, client, files):
    victims = list(client.run(os.getpid).values())

    def kill(progress):
        while progress.nodes >= 3 and progress.open_nodes and victims:
            os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

    result = cut.solve(executor=client, callback=kill, certificate=files["certificate"])
    assert not victims
    cut.check_proven(result, files["certificate"])
