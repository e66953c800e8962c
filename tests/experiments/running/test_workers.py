"""Workers on Windows and in containers, as their own documentation describes them."""

import builtins
import os
import sys
from pathlib import Path

import pytest

from experiments import compare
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
