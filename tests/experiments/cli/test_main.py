"""The command line: its names, messages and exit codes."""

import pydoc
import subprocess
import sys
from pathlib import Path

import pytest

import experiments
from experiments.cli import main
from experiments.cli.main import app


def test_help_has_examples_and_loads_nothing_heavy(quaysim):
    """Nor does `check`."""
    for command in app.registered_commands:
        name = command.callback.__name__
        assert f"Example:\n    quaysim {name}" in quaysim(name, "--help").out
    for words, heavy in (
        ("--help", "numpy|pydantic|rich"),
        ("check paper", "numba|pandas|scipy|matplotlib"),
    ):
        ran = subprocess.run(
            [sys.executable, "-X", "importtime", "-m", "experiments", *words.split()],
            capture_output=True,
            text=True,
            check=True,
        )
        assert not {line.split("|")[-1].strip() for line in ran.stderr.splitlines()} & set(
            heavy.split("|")
        )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run papr", "Did you mean 'paper'"),
        ("check missing.csv --cranes 3", "no such file"),
        ("check calls.csv", "--cranes N"),
        ("check paper --set quay.cranes=0", "quay.cranes = 0"),
        ("check paper --set quay.cranes", "not of the form"),
        ("check paper calls.csv", "no column for the crane"),
        ("optimize paper --algorithm best", "not a known algorithm"),
        ("compare paper --policies fcfs,roling", "Did you mean 'rolling'"),
        ("compare paper --policies nowhere:Class", "cannot be loaded"),
        ("compare paper --replications 0", "--replications is 0"),
        ("compare paper --precision tight", "1% or 0.01"),
        ("simulate paper --actuals calls.csv", "no column for the arrival"),
        ("sweep paper --vary quay.crane=1,2", "Did you mean 'cranes'"),
        ("sweep paper", "something to vary"),
        ("study move-delay", "move-delays"),
        ("report .", "not a result folder"),
        ("calibrate calls.csv", "columns.actual"),
        ("check paper --set prices.ship_hour=5EUR", "a valid number, with no unit"),
        ("generate --days 0", "days = 0"),
        ("optimize paper --out calls.csv", "is a file"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_writes_nothing(quaysim, dated, words, message):
    """On standard error."""
    ended = quaysim(*words.split())
    assert (ended.code, ended.out) == (2, "")
    assert message in ended.err
    assert [path.name for path in Path().iterdir()] == ["calls.csv"]


def test_a_message_that_asks_for_a_setting_says_where_to_give_it(quaysim):
    """The table alone has been given, and its date could be in March or in April."""
    Path("calls.csv").write_text("Vessel,ETA,Moves\nAlder,03/04/2027 05:00,500\n")
    assert "add --set input.date_order=" in quaysim("check", "calls.csv", "--cranes", 3).err


def test_check_shows_what_was_understood_and_warns_of_overload(quaysim, dated):
    """A slow crane rate overloads berth B1."""
    ended = quaysim("check", *dated, "--set", "quay.mooring_minutes=0")
    assert (ended.code, "Berth B1" in ended.err) == (0, False)
    assert "workload is column 'Moves'" in ended.out
    assert "2026-07-21 09:30" in ended.out
    assert "Berth B1 is overloaded" in quaysim("check", *dated, "--set", "quay.crane_rate=5").err


def test_dir_and_help_show_the_public_names():
    """Though they are loaded on first use."""
    assert {"compare", "Replanned", "write_report"} <= set(dir(experiments))
    assert "Run each policy in the same futures" in pydoc.render_doc(experiments)


def test_a_pattern_reaches_the_command_as_it_was_typed(quaysim, monkeypatch):
    """On Windows, Typer would expand it unless it is told not to."""
    told = {}
    monkeypatch.setattr(main, "app", lambda **options: told.update(options) or sys.exit())
    quaysim("check", "*.csv")
    assert told["windows_expand_args"] is False
