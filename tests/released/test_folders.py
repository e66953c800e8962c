"""Result folders that a release wrote open, whole.

`format-N.zip` holds one folder. `folders-2.zip` holds one of each command, with their input.
"""

import zipfile
from pathlib import Path

import pandas as pd
import pytest

from experiments import write_report
from optimizer import check_plan, read_plan
from optimizer.model.plan import costs_of
from scenarios import load_scenario

HERE = Path(__file__).parent


def unpack(name, folder):
    """Unpack an archive."""
    with zipfile.ZipFile(HERE / name) as stored:
        stored.extractall(folder)


def tables(folder):
    """Every table's bytes."""
    return {path: path.read_bytes() for path in Path(folder).rglob("*.csv")}


@pytest.mark.parametrize(
    ("archive", "inner"), [("format-1.zip", ""), ("format-2.zip", ""), ("folders-2.zip", "run")]
)
def test_a_folder_of_each_released_format_still_opens(archive, inner, tmp_path):
    """Its scenario, its plans and its report."""
    unpack(archive, tmp_path)
    folder = tmp_path / inner
    scenario = load_scenario(folder / "manifest.json")
    front = pd.read_csv(folder / "front.csv")
    for name, cost in zip(front["plan"], front["cost"], strict=True):
        plan = read_plan(folder / "plans" / f"{name}.csv", scenario)
        assert check_plan(scenario, plan) == []
        assert costs_of(scenario, plan).cost == pytest.approx(cost, abs=1e-4)
    if archive == "format-1.zip":
        assert (scenario.calls, len(front)) == (load_scenario("paper").calls, 8)
    (cheapest,) = front["plan"][front["pick"].str.contains("cheapest", na=False)]
    assert f"Start from plan {cheapest}" in write_report(folder).read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("simulation", "In this one run"),
        ("replan", "Ships still to work"),
        ("sweep", "quay.cranes = 5 instead of 4"),
        ("robustness", "If the plan is to be followed without replanning"),
        ("backtest", "later calls that the fit did not see"),
        ("benchmark", "memetic"),
    ],
)
def test_each_commands_folder_is_reported_and_its_results_stay(name, words, tmp_path):
    """The timetable and the work lists are the report's own to write."""
    unpack("folders-2.zip", tmp_path)
    before = tables(tmp_path / name)
    assert words in write_report(tmp_path / name).read_text("utf-8")
    changed = [path for path, text in before.items() if path.read_bytes() != text]
    assert all(path.stem == "timetable" or path.parent.name == "work_lists" for path in changed)


def test_a_folder_that_ran_by_a_wrong_clock_is_kept_and_not_resumed(quaysim):
    """Its calls' offsets show a change of the clocks, after which its breaks were an hour off."""
    unpack("folders-2.zip", ".")
    before, ended = tables("run"), quaysim("run", "berths.toml", "--out", "run")
    assert (ended.code, ", input" in ended.err, tables("run")) == (2, True, before)


def test_a_released_trace_replan_and_fit_serve_as_input(quaysim):
    """Each with the scenario that its folder holds."""
    unpack("folders-2.zip", ".")
    for words in (
        ("check", "simulation/manifest.json", "simulation/trace.csv"),
        ("check", "replan/manifest.json", "replan/plan.csv"),
        ("check", "backtest/fitted.toml"),
        ("replan", "berths.toml", "--plan", "replan", "--now", "2026-03-29 09:00", "--out", "next"),
    ):
        ended = quaysim(*words)
        assert ended.code == 0, ended.err
