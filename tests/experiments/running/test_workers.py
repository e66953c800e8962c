"""Workers on Windows and in containers, as their own documentation describes them."""

import builtins
import os
import sys
from pathlib import Path

from experiments import compare
from experiments.running.shell import as_typed
from experiments.running.workers import Workers
from scenarios import load_scenario


def test_a_command_gets_the_quotes_of_windows(monkeypatch):
    """cmd.exe passes single quotes on, and ends a command at a bare ampersand."""
    monkeypatch.setattr(sys, "platform", "win32")
    words = ["quaysim", "C:\\my plans\\", "--set", 'name="A&B"', "a\\b.csv"]
    assert as_typed(words) == 'quaysim "C:\\my plans\\\\" --set "name=""A&B""" a\\b.csv'


def test_workers_keep_to_the_cores_that_the_process_may_use(monkeypatch):
    """As in a batch system, which gives a job one core of a large host."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)
    assert Workers().count == 1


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
