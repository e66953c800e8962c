"""A change that fails, or is stopped, leaves the old result as it was."""

import errno
import itertools
import json
import os
from pathlib import Path

import pytest

from experiments.replanning import page
from experiments.storage import swapping
from experiments.storage.swapping import mend, write_together
from scenarios import InputError
from tests.experiments.storage.conftest import files

OLD = {"a": b"old a", "in/b": b"old b", "mine": b"mine"}
NEW = {"a": b"new a", "in/b": b"new b", "c": b"new c"}


class KilledError(BaseException):
    """From here on, nothing more is moved."""


def moves_that_end(patch, after):
    """Let so many moves be made."""
    count, move = itertools.count(), swapping._move

    def limited(*paths):
        if next(count) >= after:
            raise KilledError
        move(*paths)

    patch.setattr(swapping, "_move", limited)


@pytest.mark.parametrize(
    ("first", "second"), [(first, second) for first in range(1, 5) for second in range(first)]
)
def test_a_swap_is_undone_though_the_undoing_is_killed_too(tmp_path, monkeypatch, first, second):
    """At every pair of points, and with the draft gone meanwhile."""
    write_together(tmp_path, OLD)
    with monkeypatch.context() as patch, pytest.raises(KilledError):
        moves_that_end(patch, first)
        write_together(tmp_path, NEW)
    assert files(tmp_path) != OLD
    with monkeypatch.context() as patch, pytest.raises(KilledError):
        moves_that_end(patch, second)
        mend(tmp_path)
    mend(tmp_path)
    assert files(tmp_path) == OLD


def test_a_command_mends_the_folder_of_a_file_that_it_is_given(do, monkeypatch):
    """The kill has left neither the scenario nor its table in place."""
    do("generate --out G")
    before = files("G")
    with monkeypatch.context() as patch, pytest.raises(KilledError):
        moves_that_end(patch, 2)
        do("generate --seed 1 --out G --force")
    assert files("G") == {}
    do("check G/scenario.toml")
    assert files("G") == before


def test_a_journal_moves_nothing_outside_its_folder(tmp_path):
    """A result folder may come from anyone."""
    journal = {"source": "x", "leaving": [], "coming": ["../mine"]}
    write_together(tmp_path, {"mine": "mine", "X/.replacing/journal.json": json.dumps(journal)})
    with pytest.raises(InputError, match="damaged"):
        mend(tmp_path / "X")
    assert files(tmp_path) == {"mine": b"mine"}


def test_ctrl_c_in_a_replan_in_place_leaves_the_old_plan(do, monkeypatch):
    """It comes when the new plan has been made, and its report has not."""
    do("replan U/quay.toml --now 2 --out X")
    before = files("X")

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(page, "replan_report", interrupt)
    do("replan U/quay.toml --now 3 --plan X --out X --broken 2 --force", code=130)
    assert files("X") == before


def test_a_file_that_is_held_open_and_a_full_disk_leave_the_old_result(do, monkeypatch):
    """Windows refuses to move a file that Excel has open. Afterwards the command goes through."""
    do("optimize U/quay.toml --out X")
    before, rename, again = (
        files("X"),
        Path.rename,
        "optimize U/quay.toml --cranes 4 --out X --force",
    )

    def held(path, target):
        if path == Path("X/timetable.csv"):
            raise PermissionError(errno.EACCES, "Permission denied")
        return rename(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", held)
        assert f"cannot use {Path('X/timetable.csv')}" in do(again, code=2).err
    assert files("X") == before
    for room in range(0, 100):
        with monkeypatch.context() as patch:

            def sync(_, left=iter(range(room))):  # noqa: B008
                if next(left, None) is None:
                    raise OSError(errno.ENOSPC, "No space left on device")

            patch.setattr(os, "fsync", sync)
            if do(again, code=None).code == 0:
                break
        assert files("X") == before
    assert 5 < room < 99
    assert files("X") != before


def test_a_stopped_run_resumes_after_other_commands_and_in_its_default_folder(do, monkeypatch):
    """Its batches are not run again."""
    line = "compare U/quay.toml --policies fcfs --replications 4 --jobs 1"

    def stopped(more):
        with monkeypatch.context() as patch:
            patch.setattr("experiments.comparison.tables.summary_table", interrupt)
            do(f"{line} {more}", code=130)

    def interrupt(*_):
        raise KeyboardInterrupt

    do("optimize U/quay.toml --out X")
    stopped("--out X")
    stopped("")
    assert "no finished results" in do("report results/quay", code=2).err
    do("simulate U/quay.toml --policy fixed --out X")
    monkeypatch.setattr("experiments.running.batch._replicate", None)
    do(f"{line} --out X")
    do(line)
    assert files("X")["summary.csv"] == files("results/quay")["summary.csv"]
    assert {"front.csv", "trace.csv"} <= files("X").keys()
    assert not list(Path().rglob(".unfinished"))
