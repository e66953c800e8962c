"""Windows, containers, Excel and Dask, as their own documentation describes them."""

import builtins
import os
import sys
import threading
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

from experiments import compare
from experiments.running import cluster
from experiments.running.batch import WorkerError
from experiments.running.shell import as_typed
from experiments.running.workers import Workers
from scenarios import load_scenario
from scenarios.cores import all_cores


def test_windows_gets_at_most_61_workers_and_its_own_quotes(monkeypatch):
    """cmd.exe passes single quotes on, and ends a command at a bare ampersand."""
    monkeypatch.setattr(sys, "platform", "win32")
    assert Workers(128).count == 61
    words = ["quaysim", "C:\\my plans\\", "--set", 'name="A&B"', "a\\b.csv"]
    assert as_typed(words) == 'quaysim "C:\\my plans\\\\" --set "name=""A&B""" a\\b.csv'


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 64),
        ({"cpu.max": "max 100000\n"}, 64),
        ({"cpu.max": "250000 100000\n"}, 3),
        ({"cpu/cpu.cfs_quota_us": "50000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 64),
    ],
)
def test_a_containers_quota_bounds_the_workers(tmp_path, monkeypatch, files, cores):
    """On a host of 64 cores, in both versions of control groups."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert all_cores(tmp_path) == cores


def test_a_damaged_batch_is_closed_before_it_is_removed(tmp_path, monkeypatch):
    """Windows removes no file that is open."""
    scenario, opened = load_scenario("paper"), []
    before = compare(scenario, ["fcfs"], 3, jobs=1, out=tmp_path).replications
    batch = next(tmp_path.rglob("*.npz"))
    batch.write_bytes(batch.read_bytes()[:200])
    real_open, real_unlink = builtins.open, Path.unlink

    def unlink(path, **options):
        assert all(file.closed for file in opened if str(file.name) == str(path))
        real_unlink(path, **options)

    monkeypatch.setattr(
        builtins,
        "open",
        lambda *words, **options: opened.append(real_open(*words, **options)) or opened[-1],
    )
    monkeypatch.setattr(Path, "unlink", unlink)
    assert compare(scenario, ["fcfs"], 3, jobs=1, out=tmp_path).replications.equals(before)


def test_names_that_excel_would_garble_come_with_a_workbook(quaysim):
    """Text stays text in it, and the CSV files get no byte-order mark. Others get one by asking."""
    calls = [f"{name},2026-07-21 06:00,1,50\n" for name in ("현대", "=1+1", "007")]
    Path("calls.csv").write_text("ship,eta,berth,teu\n" + "".join(calls), "utf-8")
    quaysim("simulate", "calls.csv", "--cranes", 1, "--set", "uncertainty=none", "--out", "out")
    header, *rows = openpyxl.load_workbook("out/tables.xlsx")["vessels"].rows
    assert [(row[0].value, row[0].data_type) for row in rows] == [
        ("현대", "s"),
        ("=1+1", "s"),
        ("007", "s"),
    ]
    first = {title.value: cell.value for title, cell in zip(header, rows[0], strict=True)}
    assert (first["arrival"], first["arrival_timestamp"]) == (6, datetime(2026, 7, 21, 6))
    assert Path("out/vessels.csv").read_bytes().startswith(b"vessel")
    quaysim("optimize", "paper", "--out", "plain")
    assert not Path("plain/tables.xlsx").exists()
    quaysim("report", "plain", "--workbook")
    assert openpyxl.load_workbook("plain/tables.xlsx").sheetnames[:4] == [
        "timetable",
        "moves-12",
        "moves-3",
        "front",
    ]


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
