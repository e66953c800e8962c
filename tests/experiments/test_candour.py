"""What the commands say is what a planner needs to hear first, in the quay's own terms."""

from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from benchmarks.random_quays import random_real_quay
from experiments import replan
from optimizer import Activity, Plan, optimize
from scenarios import load_scenario
from tests.quays import FAULTS


@pytest.mark.parametrize(
    ("vary", "opening"),
    [
        (["quay.gantry_speed=45,50", "--cranes", 1], "The quay is overloaded: "),
        (["quay.cranes=1,10"], "The quay is overloaded with quay.cranes = 1: "),
        (["quay.cranes=8,10"], "Under fcfs"),
    ],
)
def test_a_sweep_says_first_that_the_quay_is_overloaded(quaysim, vary, opening):
    """In the terminal and in the report, and only if it is."""
    words = ["--policies", "fcfs", "--replications", 3, "--jobs", 1, "--out", "out"]
    ended = quaysim("sweep", "paper", *words, "--vary", *vary)
    assert Path("out/report.html").read_text("utf-8").partition("<dd>")[2].startswith(opening)
    assert ended.out.startswith("Overloaded") == ("overloaded" in opening)


def test_a_quay_without_named_berths_speaks_of_metres(quaysim):
    """In every table that people read. Its files are still read back."""
    Path("calls.csv").write_text("Ship,ETA,TEU,LOA\nA,6,300,300\nB,6,200,170\n")
    quay = ["calls.csv", "--cranes", 4, "--set", "quay.length=600"]
    assert quaysim("simulate", *quay, "--out", "out").out.split()[:2] == ["vessel", "metres"]
    quaysim("report", "out")
    for name in ("timetable", "vessels", "work_lists/crane-01"):
        table = pd.read_csv(f"out/{name}.csv")
        assert (table["berth"].isna().all(), table["position"].notna().all()) == (True, True)
    for sheet in openpyxl.load_workbook("out/timetable.xlsx").worksheets[:-1]:  # Not the gangs.
        header = [cell.value for cell in sheet[4]]
        assert ("Berth" in header, "Metres" in header) == (False, True)
    assert "Berth 1" not in Path("out/report.html").read_text("utf-8")
    assert quaysim("check", "out/manifest.json", "out/trace.csv").code == 0
    again = ["replan", *quay, "--plan", "out", "--now", 6.5]
    quaysim(*again, "--write-status", "status.csv")
    assert quaysim(*again, "--status", "status.csv", "--out", "new").code == 0


def test_a_short_ship_with_the_quays_full_crew_is_warned_of_and_init_mends_it(quaysim):
    """One crane for each 50 m: six for 300 m, and three for 170 m."""
    ended = quaysim("check", FAULTS / "missing-length.csv", "--cranes", 6)
    assert "Cedar Point (170 m) can have 5 cranes" in ended.err
    quaysim("init", FAULTS / "missing-length.csv", "--cranes", 8)
    assert "# An assumption: one crane for each 50 m" in Path("scenario.toml").read_text()
    assert [call.max_cranes for call in load_scenario("scenario.toml").calls] == [6, 5, 3]
    assert "can have 5 cranes" not in quaysim("check", "scenario.toml").err


def test_generated_ships_get_their_cranes_by_their_lengths(quaysim):
    """From one to seven."""
    quaysim("generate", "--length", 1200, "--days", 14, "--out", "made")
    calls = load_scenario("made/scenario.toml").calls
    assert all(call.max_cranes == min(call.length // 50, 7) for call in calls)


def test_init_leaves_the_choice_of_planned_or_actual_open(quaysim):
    """Written out, it would count as made."""
    quaysim("init", FAULTS / "actual-else-planned.csv")
    assert 'columns.arrival = ["ATA", "ETA"]' in quaysim("check", "scenario.toml").err


def test_a_ship_that_moors_round_a_resting_crane_has_not_moved_it(caplog):
    """The crane stands at 50 m, and counts as at the ship's centre from hour 1."""
    calls = pd.DataFrame({"vessel": ["A"], "arrival": 1, "teu": 100, "length": 200})
    rest = {"quay.length": 400, "quay.outages": [{"crane": 1, "start": 0.5, "end": 2}]}
    rows = [
        Activity(1, "stand", "", "1", 0, 0).at(50),
        Activity(1, "work", "A", "1", 2, 4).at(0, 1),
    ]
    replan(load_scenario(calls, rest, cranes=1), 1.5, plan=Plan.of(rows))
    assert caplog.text == ""


@pytest.mark.parametrize("seed", [2, 4, 6, 18])
def test_a_plan_that_is_followed_exactly_is_replanned_without_a_warning(caplog, seed):
    """On continuous quays that say where their cranes start."""
    scenario = load_scenario(random_real_quay(seed), {"planning.evaluations": 300})
    plan = optimize(scenario).cheapest.plan
    assert scenario.quay.length
    assert scenario.quay.start_berths
    caplog.clear()
    for start, _ in plan.handling().values():
        replan(scenario, start, plan=plan)
    assert caplog.text == ""
