"""A Dask cluster that does not answer."""

import threading

import pytest

from experiments import compare
from experiments.running import cluster
from experiments.running.batch import WorkerError
from scenarios import load_scenario


@pytest.fixture
def scheduler():
    """A Dask scheduler on loopback, with no worker."""
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, processes=False, **options) as local:
        yield local


def test_a_cluster_without_workers_is_named_and_not_waited_for_for_ever(
    scheduler, monkeypatch, caplog
):
    """With the command that starts one."""
    monkeypatch.setattr(cluster, "_SECONDS_WITHOUT_WORKERS", 0)
    monkeypatch.setattr(cluster, "_SECONDS_BETWEEN_LOOKS", 0.2)
    with pytest.raises(WorkerError, match="no worker has joined"):
        compare(load_scenario("paper"), ["fcfs"], 4, scheduler=scheduler.scheduler_address)
    assert "dask worker tcp://127.0.0.1" in caplog.text


def test_a_scheduler_that_dies_is_named_without_blaming_the_install(
    scheduler, quaysim, monkeypatch
):
    """It goes while the run waits for it."""
    real_wait = cluster.Cluster._next_done

    def wait(self, done):
        threading.Thread(target=scheduler.close).start()
        return real_wait(self, done)

    monkeypatch.setattr(cluster.Cluster, "_next_done", wait)
    ended = quaysim(
        "compare", "paper", "--policies", "fcfs", "--scheduler", scheduler.scheduler_address
    )
    assert (ended.code, "no longer answers" in ended.err) == (3, True)
    assert "Traceback" not in ended.err
    assert "nstall" not in ended.err
