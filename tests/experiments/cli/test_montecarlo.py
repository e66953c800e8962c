"""The commands `simulate`, `compare` and `robustness`."""

import json
from pathlib import Path

import pandas as pd
import pytest

from tests.quays import FAULTS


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


def test_an_overstay_heads_what_compare_prints(quaysim):
    """Under `fixed` the ship is caught by the closure in some runs."""
    source = FAULTS / "runs" / "overstay" / "s.toml"
    ended = quaysim("compare", source, "--policies", "fixed", "--replications", 30, "--jobs", 1)
    assert ended.out.startswith("Overstay: A ship lies in a closed berth under fixed in")
