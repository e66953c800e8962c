"""The commands on a real quay."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

from scenarios import load_scenario
from tests.quays import FAULTS

QUICK = ("--set", "planning.evaluations=20000", "--set", "control.evaluations=30")
COLUMNS = ["vessel", "berth", "position", "arrival", "start", "finish", "departure", "cranes"]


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


def test_a_continuous_quay_goes_from_generate_to_a_report(quaysim):
    """The timetable comes first, and the replay has ships at their true length."""
    assert quaysim("generate", "--days", 2, "--length", 1000, "--out", "made").code == 0
    source = "made/scenario.toml"
    assert "1000 m of quay" in quaysim("check", source).out
    assert (
        quaysim("run", source, *QUICK, "--replications", 4, "--jobs", 1, "--out", "out").code == 0
    )
    table, scenario = pd.read_csv("out/timetable.csv"), load_scenario(source)
    assert (table.departure_p90 >= table.departure_p50).all()
    assert (table.departure_p50 > table.arrival).all()
    page = Path("out/report.html").read_text()
    assert page.index("Berth-time chart") < page.index("<h3>Timetable")
    replay = json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])
    for ship in replay["cases"][0]["runs"][0]["vessels"]:
        drawn = 1000 * (ship["ends"][1] - ship["ends"][0])
        assert drawn == pytest.approx(scenario.call[ship["name"]].length, abs=0.2)
    plan = next(Path("out/plans").iterdir())
    assert quaysim("simulate", source, *QUICK, "--plan", plan, "--out", "one").code == 0
    assert "position" in pd.read_csv("one/vessels.csv")
    assert quaysim("check", source, "one/trace.csv").code == 0
    refused = quaysim("run", source, "--algorithm", "paper")
    assert (refused.code, "ignores quay.length" in refused.err) == (2, True)


def test_a_table_with_no_berth_column_just_works(quaysim):
    """The two ships get a berth each, and five cranes."""
    Path("calls.csv").write_text("vessel,arrival,workload,LOA\nA,0,500,200\nB,0,500,300\n")
    assert quaysim("optimize", "calls.csv", "--cranes", 10, *QUICK, "--out", "out").code == 0
    assert pd.read_csv("out/timetable.csv").departure.tolist() == [2, 2]
    assert quaysim("init", "calls.csv").code == 0
    assert 'length = "LOA"   # recognised' in Path("scenario.toml").read_text()
    assert quaysim("check", "scenario.toml").code == 0


def test_every_setting_that_init_suggests_is_taken(quaysim):
    """With the comment signs removed, the file still loads."""
    quaysim("generate", "--days", 2, "--choose-berths", "--out", "made")
    path = Path("made/scenario.toml")
    quay, rest = path.read_text().split("[control]")
    path.write_text(re.sub(r"(?m)^# (\w+ = )", r"\1", quay) + "[control]" + rest)
    assert load_scenario(path).quay.tides


def test_a_timetable_of_the_users_own_is_kept(quaysim):
    """And a warning says that ours was not written."""
    Path("out").mkdir()
    Path("out/timetable.csv").write_text("mine")
    assert (
        "your own file, so quaysim's was not written"
        in quaysim("optimize", "paper", "--out", "out").err
    )
    assert Path("out/timetable.csv").read_text() == "mine"
