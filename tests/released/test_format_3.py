"""`folders-3.zip` holds a folder of each command in format 3, with its input, and two boards.

`lifts` was planned from a table headed `Moves`, at the default rate. Those of `closure.toml` have
a closed berth. Reports and figures are left out, since `report` writes them again.
"""

import json
from dataclasses import asdict
from pathlib import Path

import pandas as pd
import pytest

from experiments import write_report
from experiments.board.opening import open_plan
from experiments.board.starting import board_folder, open_desk
from optimizer import check_plan, read_plan
from scenarios import load_scenario
from scenarios.storing import as_settings
from tests.released.test_folders import tables, unpack

REPORTS = {
    "lifts": "Start from plan",
    "optimize": "Start from plan",
    "run": "Start from plan",
    "simulate": "In this one run",
    "series": "In this one run",
    "compare": "dedicated",
    "services": "North",
    "sweep": "quay.cranes = 5 instead of 4",
    "robustness": "If the plan is to be followed without replanning",
    "replan": "Ships still to work",
    "tuesday": "Gemini",
    "wednesday": "Hydra",
    "backtest": "later calls that the fit did not see",
    "benchmark": "memetic",
    "capacity": "calls a week",
    "board": "Gemini",
    "first-board": "Timetable",
}


@pytest.fixture(autouse=True)
def folders(quaysim):
    """All of them, in the working folder."""
    unpack("folders-3.zip", ".")


def assert_holds(today, stored):
    """Today's values are the stored ones, for all the keys that were stored."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_holds(today[key], value)
    elif isinstance(stored, list):
        for pair in zip(today, stored, strict=True):
            assert_holds(*pair)
    else:
        assert today == stored


@pytest.mark.parametrize("name", REPORTS)
def test_a_manifest_gives_the_calls_and_settings_that_it_stored(name):
    """No default that has changed since takes their place."""
    path = Path(name, "manifest.json")
    stored = json.loads(path.read_bytes())["scenario"]
    assert stored["control"].pop("change_penalty") == 0
    scenario = load_scenario(path)
    assert scenario.control.change_penalty is scenario.control.place_change_penalty is None
    in_full = {"calls": map(asdict, scenario.calls), "editions": map(asdict, scenario.editions)}
    assert_holds(as_settings(scenario) | in_full, stored)


@pytest.mark.parametrize(("name", "words"), REPORTS.items())
def test_a_folder_is_reported_and_its_results_stay(name, words):
    """The timetable and the work lists are the report's own to write."""
    before = tables(name)
    assert words in write_report(name).read_text("utf-8")
    changed = [path for path, text in before.items() if path.read_bytes() != text]
    assert all(path.stem == "timetable" or path.parent.name == "work_lists" for path in changed)


@pytest.mark.parametrize("name", ["lifts", "optimize", "run", "robustness"])
def test_the_plans_of_a_front_are_still_legal(name):
    """For the scenario of the manifest, with the crane moves that name them."""
    scenario, front = load_scenario(f"{name}/manifest.json"), pd.read_csv(f"{name}/front.csv")
    for plan_name, moves in zip(front["plan"], front["crane_moves"], strict=True):
        plan = read_plan(f"{name}/plans/{plan_name}.csv", scenario)
        assert (check_plan(scenario, plan), plan.crane_moves) == ([], moves)


@pytest.mark.parametrize(
    ("source", "name", "now", "ship"),
    [
        ("lifts/manifest.json", "lifts", "2027-03-02 06:00", "Fornax"),
        ("closure.toml", "compare", "2", "C"),
        ("closure.toml", "replan", "4", "C"),
        ("quay.toml", "run", "2027-03-02 06:00", "Fornax"),
        ("quay.toml", "wednesday", "2027-03-03 08:00", "Hydra"),
        ("board/scenario.toml", "board", "2027-03-02 08:00", "Gemini"),
    ],
)
def test_a_folder_serves_as_the_old_plan(quaysim, source, name, now, ship):
    """A chain still knows the calls that later exports added."""
    ended = quaysim("replan", source, "--plan", name, "--now", now, "--write-status", "status.csv")
    assert ended.code == 0, ended.err
    assert ship in set(pd.read_csv("status.csv")["vessel"])


def test_a_comparison_goes_on_with_the_policies_that_it_was_begun_with(quaysim):
    """The folder has no checksums, so the tables that change are kept, and nothing else."""
    summary = Path("compare/summary.csv").read_bytes()
    words = "--policies", "fixed,rolling,fcfs,dedicated", "--replications", 2, "--jobs", 1
    ended = quaysim("compare", "closure.toml", *words, "--out", "compare")
    assert ended.code == 0, ended.err
    assert Path("compare/earlier-1/summary.csv").read_bytes() == summary
    assert {path.suffix for path in Path("compare/earlier-1").iterdir()} == {".csv"}


def test_a_chain_of_mornings_goes_on(quaysim):
    """The same export again is no news."""
    words = "--plan", "tuesday", "--schedule", "tuesday.csv", "--now", "2027-03-02 07:00"
    ended = quaysim("replan", "quay.toml", *words, "--out", "next", "--json")
    assert ended.code == 0, ended.err
    assert json.loads(ended.out)["news"] == []


@pytest.mark.parametrize("source", ["quay.toml", "board/scenario.toml"])
def test_a_boards_pin_and_edit_outlast_the_next_export(quaysim, source):
    """Gemini was pinned to berth 2 at hour 68, and Fornax was given 1,500 to do."""
    words = "--plan", "board", "--schedule", "tuesday.csv", "--now", "2027-03-02 07:00"
    ended = quaysim("replan", source, *words, "--out", "next", "--json")
    assert ended.code == 0, ended.err
    assert [
        one
        for one in json.loads(ended.out)["news"]
        if one["vessel"] == "Fornax" and one["kind"] == "workload"
    ] == []
    line = pd.read_csv("next/timetable.csv").set_index("vessel").loc["Gemini"]
    assert (line["berth"], line["start"]) == (2, 68)


def test_a_crane_that_was_broken_is_still_down(quaysim):
    """Until hour 78."""
    ended = quaysim("replan", "quay.toml", "--plan", "wednesday", "--now", 56, "--out", "next")
    assert "Crane 2 is down until Thu 4 Mar 06:00" in " ".join(ended.out.split())


@pytest.mark.parametrize(
    "words",
    [
        ("simulate/manifest.json", "simulate/trace.csv"),
        ("wednesday/manifest.json", "wednesday/plan.csv"),
        ("board/scenario.toml", "board/plan.csv"),
        ("first-board/scenario.toml", "first-board/plan.csv"),
        ("backtest/fitted.toml",),
    ],
)
def test_what_a_folder_hands_on_passes_the_check(quaysim, words):
    """Each with the scenario that its folder holds."""
    ended = quaysim("check", *words)
    assert ended.code == 0, ended.err


@pytest.mark.parametrize(
    ("source", "plan", "name", "pinned"),
    [("quay.toml", "tuesday", "board", "Gemini"), ("closure.toml", None, "first-board", "B")],
)
def test_a_board_opens_as_it_was_left(source, plan, name, pinned):
    """Saved, and with its pin."""
    scenario = load_scenario(source)
    opened = open_plan(scenario, Path(plan)) if plan else None
    path = board_folder(Path(name), scenario, 0, opened)
    journal = open_desk(path, scenario, 0, opened)._journal
    assert (journal.is_saved, list(journal.draft.pins)) == (True, [pinned])
