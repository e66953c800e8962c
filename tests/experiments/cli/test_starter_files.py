"""The commands `init` and `generate`."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

from scenarios import load_scenario
from tests.experiments.cli.conftest import DATED
from tests.quays import FAULTS

QUICK = ("--set", "planning.evaluations=20000", "--set", "control.evaluations=30")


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


@pytest.mark.painted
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


def test_every_setting_that_init_suggests_is_taken(quaysim):
    """With the comment signs removed, the file still loads."""
    quaysim("generate", "--days", 2, "--choose-berths", "--out", "made")
    path = Path("made/scenario.toml")
    quay, rest = path.read_text().split("[control]")
    path.write_text(re.sub(r"(?m)^# (\w+ = )", r"\1", quay) + "[control]" + rest)
    assert load_scenario(path).quay.tides
