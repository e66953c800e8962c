"""The commands that make, check and run a plan."""

import json
from pathlib import Path

import pandas as pd
import pytest

from experiments import write_report
from optimizer import optimize
from scenarios import load_scenario
from tests.quays import CALM, FAULTS, IDEAL, scenario_of

QUICK = ("--set", "planning.evaluations=20000", "--set", "control.evaluations=30")
COLUMNS = ["vessel", "berth", "position", "arrival", "start", "finish", "departure", "cranes"]


@pytest.mark.parametrize("algorithm", ["exact", "paper"])
@pytest.mark.parametrize(
    "rule",
    [
        {"quay.closures": [{"berth": "1", "start": 0, "end": 5}]},
        {"quay.closures": [{"berth": "all", "start": 0, "end": 5}]},
        {"quay.gangs": 1},
        {"quay.crane_factors": [2, 2]},
    ],
)
def test_a_plan_that_ignores_a_rule_is_marked(algorithm, rule):
    """With fast cranes it is legal, but nothing is proven of it."""
    pytest.importorskip("ortools")
    scenario = scenario_of([("A", 0, 1, 100, 2)], 1, 2, CALM | IDEAL | {"planning.evaluations": 1})
    assert optimize(scenario, "exact")[0].status == "proven"
    assert optimize(load_scenario(scenario, rule), algorithm)[0].status == "idealised"


def test_the_files_and_the_report_say_so(quaysim, tmp_path):
    """Before the plan is recommended."""
    pytest.importorskip("ortools")
    (tmp_path / "calls.csv").write_text("vessel,arrival,berth,workload\nA,0,1,100\n")
    closure = "quay.closures=[{berth='1',start=0,end=5}]"
    flags = "--cranes", 2, "--set", closure, "--algorithm", "exact", "--out", "out"
    assert quaysim("optimize", "calls.csv", *flags).code == 0
    assert "idealised" in (tmp_path / "out" / "front.csv").read_text()
    page = write_report(tmp_path / "out").read_text(encoding="utf-8")
    assert page.index("ignores this scenario") < page.index("Start from plan")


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


@pytest.mark.painted
def test_a_real_week_is_planned_from_a_short_file(quaysim):
    """Breaks, two slow cranes that stop short of berth 3, a tide, a priority and a pin."""
    source = FAULTS / "week-real.toml"
    assert len(source.read_text().splitlines()) < 30
    assert quaysim("optimize", source, *QUICK, "--out", "week").code == 0
    table = pd.read_csv("week/timetable.csv").set_index("vessel", drop=False)
    assert list(table.columns[:8]) == COLUMNS
    assert len(table) == 18
    assert table.berth["Zephyr Crown"] == "Berth 1"
    deep = table.loc["Halcyon Titan"]
    assert all((time - 3 + 1e-4) % 12.42 <= 4.001 for time in (deep.start - 0.75, deep.departure))
    at_three = " ".join(table.crane_numbers[table.berth == "Berth 3"]).split()
    assert not {"1", "2"} & set(at_three)
    for plan in Path("week/plans").iterdir():
        assert quaysim("check", source, plan).code == 0


def test_a_table_with_no_berth_column_just_works(quaysim):
    """The two ships get a berth each, and five cranes."""
    Path("calls.csv").write_text("vessel,arrival,workload,LOA\nA,0,500,200\nB,0,500,300\n")
    assert quaysim("optimize", "calls.csv", "--cranes", 10, *QUICK, "--out", "out").code == 0
    assert pd.read_csv("out/timetable.csv").departure.tolist() == [2, 2]
    assert quaysim("init", "calls.csv").code == 0
    assert 'length = "LOA"   # recognised' in Path("scenario.toml").read_text()
    assert quaysim("check", "scenario.toml").code == 0


def test_a_timetable_of_the_users_own_is_kept(quaysim):
    """And a warning says that ours was not written."""
    Path("out").mkdir()
    Path("out/timetable.csv").write_text("mine")
    assert (
        "your own file, so quaysim's was not written"
        in quaysim("optimize", "paper", "--out", "out").err
    )
    assert Path("out/timetable.csv").read_text() == "mine"
