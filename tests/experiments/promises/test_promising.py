"""One promise, whichever command gives it, that holds in simulation."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from benchmarks.promises import shares_held
from benchmarks.random_quays import random_real_quay
from benchmarks.terminals import QUAY, Terminal
from experiments import compare, replan
from experiments.board import planning
from experiments.board.draft import Draft
from experiments.promises.promising import points_of, promise_at_start
from optimizer import optimize
from scenarios import load_scenario
from tests.quays import FAULTS

QUICK = {"planning.evaluations": 2000, "control.evaluations": 10}
TOLD = ["departure_p50", "departure_p90", "arrive_by", "sail_by"]


def two_ships(settings):
    """Each takes four hours at the one berth, and the second comes an hour after the first."""
    calls = {"vessel": ["A", "B"], "arrival": [100, 101], "due": [104, None], "workload": 200}
    calls |= {"berth": 1, "line": ["North", "South"]}
    return load_scenario(pd.DataFrame(calls), QUICK | settings, cranes=1)


def test_a_promise_from_few_runs_holds_nine_times_in_ten():
    """For 40 runs, the usual quantile would hold only 88% of the time."""
    times = np.random.default_rng(0).normal(size=(5000, 41))
    points = np.array([points_of(own[1:]) for own in times])
    typical, promised = (times[:, :1] <= points).mean(axis=0)
    assert (typical, promised > 0.9) == (pytest.approx(0.5, abs=0.03), True)


def test_arrive_by_and_sail_by_are_as_worked_by_hand_and_go_to_the_lines(tmp_path):
    """A comes up to ten hours late, evenly. B, if it is there by hour 104, waits only for that."""
    late = {"distribution": "uniform", "low": 0, "high": 10}
    scenario = two_ships({"uncertainty.arrival": late, "uncertainty.handling": "none"})
    result = replan(scenario, 0, out=tmp_path)
    first, second = result.timetable[TOLD].to_numpy()
    assert first[:3] == pytest.approx([109, 113.1, 100], abs=0.15)
    assert 104 <= first[3] <= 105
    assert second[2:] == pytest.approx([104, 117.3], abs=0.4)
    assert "save 3.0 hours at anchor" in (tmp_path / "report.html").read_text()
    header, row = list(openpyxl.load_workbook(tmp_path / "timetable.xlsx")["South"].values)[3:]
    assert dict(zip(header, row, strict=True))["Arrive by"] == "Day 5 08:00"
    assert "Sail by" in header


@pytest.mark.parametrize("dropped", [0, 0.8])
def test_run_replan_and_the_board_give_one_promise_and_an_even_chance(dropped, tmp_path):
    """A is late if it comes late. The futures in which it is dropped do not count."""
    noise = {"uncertainty.dropped": {"chance": dropped}, "uncertainty.handling": "none"}
    scenario = two_ships(noise)
    plan = optimize(scenario, jobs=1).cheapest.plan
    on_the_board = planning.outlook(Draft.of(scenario, plan), 0).promised
    compare(scenario, ["fixed"], 2, plan=plan, jobs=1, out=tmp_path)
    for table in (
        pd.read_csv(tmp_path / "timetable.csv"),
        replan(scenario, 0, plan=plan).timetable,
    ):
        expected = np.array([on_the_board[name][:4] for name in table["vessel"]])
        assert table[TOLD].to_numpy() == pytest.approx(expected, abs=1e-4)
    assert on_the_board["A"].chance_late == pytest.approx(0.5, abs=0.06)


def test_a_ship_at_anchor_gets_one_promise_from_replan_and_the_board(quaysim):
    """It has come, so its arrival is in no doubt. It waits for 140 lifts, and then needs 600."""
    shutil.copytree(FAULTS / "mornings" / "at-anchor", ".", dirs_exist_ok=True)
    scenario = load_scenario("quay.toml")
    plan = optimize(scenario, jobs=1).cheapest.plan
    result = replan(scenario, "2027-03-02 06:00", Path("status.csv"), plan)
    draft = Draft.of(result.scenario, result.plan)
    forgetful = Draft(
        replace(draft.known, record=replace(draft.known.record, promised=())), draft.plan
    )
    line = result.timetable.set_index("vessel").loc["Behind"]
    for one in (draft, forgetful):
        assert planning.outlook(one, 0).promised["Behind"].promised == line["departure_p90"]
    assert line["departure"] < line["departure_p90"] < line["departure"] + 1.5


def test_no_promise_is_before_the_planned_departure():
    """Here ships come early, and work is quicker than the plan has it."""
    early = {"uncertainty.arrival.mean": -5, "uncertainty.handling.mean": 0.7}
    table = replan(two_ships(early), 0).timetable
    assert (table["departure_p50"] < table["departure"] - 3).all()
    assert table["departure_p90"].tolist() == table["sail_by"].tolist() == [104, 108]


def test_a_promise_is_of_its_own_plan_even_where_the_terminal_has_an_etd():
    """All cranes stop for ten hours in the middle of the stay, and the ETD knows nothing of it."""
    calls = pd.DataFrame(
        {"Vessel": ["A"], "ETB": "2027-03-01 06:00", "ETD": "2027-03-01 20:00", "Moves": 1000}
    )

    def promised(settings):
        scenario = load_scenario(calls, QUAY | QUICK | settings)
        return promise_at_start(scenario, optimize(scenario).cheapest.plan, 0).departures["A"]

    stop = {"quay.outages": [{"crane": "all", "start": 14, "end": 24}]}
    assert promised(stop).promised - promised({}).promised == pytest.approx(10, abs=0.5)


@pytest.mark.parametrize("case", ["congested-day", "pace and fixed crews", "real ETAs"])
def test_every_ships_promise_holds_under_the_stated_policy(case):
    """In 400 futures of SimPy, a true share of 90% is under 86% once in two hundred times."""
    if case == "real ETAs":
        week = Terminal(lists_etas=True).exports(1).popitem()[1]
        scenario = load_scenario(week[week["ATA"].isna()].head(7).iloc[:, :5], QUAY)
    else:
        scenario = load_scenario(case) if case == "congested-day" else random_real_quay(36)
    shares = shares_held(scenario, 400)
    assert min(shares) >= 0.86
    assert np.mean(shares) < 0.94
