"""The command line: its names, files and exit codes."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from experiments.cli.main import app

DATED = (
    "Ship;ETA;Berth;Moves;ETD\n007;21.07.2026 08:00;B1;300;21.07.2026 10:00\n=1+1;21.07.2026 "
    "09:30;B2;450;\nC;21.07.2026 10:00;B1;200;\n"
)


@pytest.fixture
def dated(quaysim):
    """The flags for a planner's own table."""
    Path("calls.csv").write_text(DATED)
    return ["calls.csv", "--cranes", 4]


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


def test_check_shows_what_was_understood_and_warns_of_overload(quaysim, dated):
    """A slow crane rate overloads berth B1."""
    ended = quaysim("check", *dated)
    assert (ended.code, "Berth B1" in ended.err) == (0, False)
    assert "workload is column 'Moves'" in ended.out
    assert "2026-07-21 09:30" in ended.out
    assert "Berth B1 is overloaded" in quaysim("check", *dated, "--set", "quay.crane_rate=5").err


def test_a_plan_survives_a_spreadsheet_and_a_broken_one_exits_1(quaysim, dated):
    """Saved with semicolons, decimal commas, four decimals, 007 as 7, and its rows sorted."""
    front = pd.DataFrame(
        json.loads(quaysim("optimize", *dated, "--out", "out", "--json").out)["front"]
    )
    assert list(front.columns[:6]) == [
        "plan",
        "cost",
        "time_in_port",
        "late_hours",
        "crane_moves",
        "pick",
    ]
    plan = pd.read_csv(f"out/plans/{front['plan'][0]}.csv", dtype={"vessel": str})
    assert set(plan["vessel"].dropna()) == {"007", "'=1+1", "C"}
    assert plan["start_timestamp"].str.startswith("2026-07-21").all()
    saved = plan.replace("007", "7").round(4).sort_values("berth")
    saved.to_csv("saved.csv", sep=";", decimal=",", index=False, encoding="utf-16")
    saved.to_excel("saved.xlsx", index=False)
    for name in ("saved.csv", "saved.xlsx"):
        assert json.loads(quaysim("check", *dated, name, "--json").out)["costs"][
            "cost"
        ] == pytest.approx(front["cost"][0], abs=1e-3)
        assert quaysim("simulate", *dated, "--policy", "fixed", "--plan", name).code == 0
    plan.assign(start_timestamp="2026-07-22 12:00").to_csv("edited.csv", index=False)
    assert "Only the hours count" in quaysim("check", *dated, "edited.csv").err
    plan[plan["vessel"] != "C"].to_csv("broken.csv", index=False)
    checked = quaysim("check", *dated, "broken.csv")
    assert (checked.code, "Rule 4" in checked.out, "vessel C" in checked.out) == (1, True, True)
    assert quaysim("simulate", *dated, "--plan", "broken.csv").code == 1


def test_actuals_replace_the_draws_and_the_trace_checks(quaysim, dated):
    """A vessel left out runs to plan."""
    Path("day.csv").write_text("vessel,arrival,handling_factor\n007,2026-07-20 23:00,2\n")
    assert (
        quaysim(
            "simulate", *dated, "--policy", "rolling", "--actuals", "day.csv", "--out", "out"
        ).code
        == 0
    )
    vessels = pd.read_csv("out/vessels.csv")
    assert vessels[["arrival", "handling_factor"]].to_numpy().tolist() == [
        [-1, 2],
        [9.5, 1],
        [10, 1],
    ]
    assert {"time", "reason", "predicted_gain", "seconds"} <= set(pd.read_csv("out/replans.csv"))
    assert quaysim("check", *dated, "out/trace.csv").code == 0


def test_a_manifest_repeats_its_run_and_simulate_replays_a_row(quaysim, dated):
    """After the table of calls has gone."""
    flags = ["--policies", "rolling,fixed", "--replications", 4, "--jobs", 1, "--seed", 3]
    quaysim("compare", *dated, *flags, "--out", "first")
    Path("calls.csv").unlink()
    quaysim("compare", "first/manifest.json", *flags, "--out", "again")
    assert (
        Path("first/replications.csv").read_bytes() == Path("again/replications.csv").read_bytes()
    )
    rows = pd.read_csv("first/replications.csv")
    assert list(rows.columns[:7]) == [
        "policy",
        "replication",
        "cost",
        "time_in_port",
        "waiting",
        "late_hours",
        "crane_moves",
    ]
    assert list(pd.read_csv("first/summary.csv").columns[:7]) == [
        "policy",
        "metric",
        "mean",
        "ci_low",
        "ci_high",
        "p50",
        "p95",
    ]
    one = json.loads(
        quaysim("simulate", "first/manifest.json", "--replication", 2, "--seed", 3, "--json").out
    )
    assert one["cost"] == pytest.approx(
        rows.set_index(["policy", "replication"])["cost"]["rolling", 2], abs=1e-6
    )


def test_a_sweep_from_flags_or_a_file_shares_its_futures_with_compare(quaysim):
    """A column for each key; and the cell that changes nothing is the plain comparison."""
    flags = ["--policies", "fcfs,fixed", "--replications", 5, "--jobs", 1]
    Path("study.toml").write_text(
        'scenario = "paper"\n[vary]\nquay.cranes = [8, 10]\n"uncertainty.arrival.sd" = [1, 2]\n'
    )
    quaysim("sweep", "study.toml", *flags, "--out", "file")
    quaysim("sweep", "paper", "--vary", "quay.cranes=8,10", *flags, "--out", "flags")
    quaysim("compare", "paper", *flags, "--out", "plain")
    grid, line, plain = (
        pd.read_csv(f"{name}/replications.csv") for name in ("file", "flags", "plain")
    )
    assert len(grid) == 4 * len(plain)
    assert grid[grid.pop("uncertainty.arrival.sd") == 1].reset_index(drop=True).equals(line)
    assert line[line.pop("quay.cranes") == 10].reset_index(drop=True).equals(plain)


def test_robustness_finds_the_vessel_that_delays_the_others(quaysim):
    """A and B share a berth, and only A is uncertain. The choice is judged on other futures."""
    Path("calls.csv").write_text(
        "vessel,arrival,berth,teu\nA,0,1,300\nB,2,1,300\nC,1,2,300\nD,40,2,50\n"
    )
    noise = [
        "--set",
        "uncertainty.arrival=none",
        "--set",
        "uncertainty.handling=none",
        "--set",
        "uncertainty.vessels.A.arrival.sd=2",
    ]
    result = json.loads(
        quaysim(
            "robustness",
            "calls.csv",
            "--cranes",
            4,
            *noise,
            "--replications",
            60,
            "--weights",
            "none",
            "--jobs",
            1,
            "--out",
            "out",
            "--json",
        ).out
    )
    plans, scaled = (
        pd.read_csv("out/robustness.csv").set_index("plan"),
        pd.read_csv("out/noise.csv"),
    )
    assert list(plans.index) == list(pd.read_csv("out/front.csv")["plan"])
    assert [(row["vessel"], row["ci_low"] > 0) for row in result["knock_on"]] == [
        ("A", True),
        ("B", False),
        ("C", False),
        ("D", False),
    ]
    assert plans["mean_score"].idxmin() == result["recommended"]
    assert result["recommendation"][0]["mean"] != pytest.approx(
        plans["mean"][result["recommended"]]
    )
    assert (
        scaled[scaled["scale"] == 3]["mean"].to_numpy() > plans["promised_cost"].to_numpy()
    ).all()


def test_init_and_generate_write_scenarios_that_load_and_never_overwrite(quaysim, dated):
    """`init FILE` leaves the file alone, and says what is still to be settled."""
    assert (
        quaysim("init", *dated).code
        == quaysim("init", "--out", "example").code
        == quaysim("generate", "--days", 2).code
        == 0
    )
    assert (
        json.loads(quaysim("check", "scenario.toml", "--json").out)["calls"]
        == json.loads(quaysim("check", *dated, "--json").out)["calls"]
    )
    assert (
        quaysim("check", "example/scenario.toml").code
        == quaysim("check", "generated/scenario.toml").code
        == 0
    )
    assert quaysim("init").code == quaysim("generate").code == 2
    assert Path("calls.csv").read_text() == DATED
    Path("odd.csv").write_text("Kahn,ETA,Berth\nA,1,1\n")
    assert "columns.vessel" in quaysim("init", "odd.csv", "--out", "odd.toml").err


def test_reproduce_sets_the_tables_side_by_side(quaysim):
    """With the faults found in the published ones."""
    said = quaysim("reproduce").out
    assert all(
        text in said
        for text in ("5-6-11-2-8-10", "300 of its 350 TEU", "memetic dominates 5 of the 5")
    )
