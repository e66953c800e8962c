"""The gang order that is handed out, and money in the answers."""

from pathlib import Path

import pandas as pd
import pytest

from experiments import capacity, replan
from experiments.storage.shift_book import write_shift_book
from experiments.storage.timetable import moves_per_hour
from optimizer import Activity, Plan, read_plan
from scenarios import load_scenario
from tests.experiments.storage.test_timetable import sheets
from tests.quays import CALM, IDEAL, call, quay_of
from tests.sim.policies.test_hiring import PRICES, one_ship, plan_with

QUAY = """calls = "calls.csv"
uncertainty = "none"
[quay]
cranes = 5
berths = 1
[planning]
period_minutes = 60
evaluations = 20000
[prices]
currency = "EUR"
ship_hour = 10
late_hour = 5000
gang_shift = [2000, 2400, 3000]
"""
FEW = "--policies", "fixed", "--replications", 2, "--jobs", 1


@pytest.fixture
def quay(quaysim):
    """40 crane-hours from 06:00, with at most three cranes. It is due when two shifts are over."""
    Path("calls.csv").write_text("vessel,arrival,berth,teu,max_cranes,due\nA,6,1,2000,3,22\n")
    Path("quay.toml").write_text(QUAY)
    return quaysim


def test_run_says_what_a_gang_fewer_or_more_would_do(quay):
    """Three gangs and then two keep the window.

    With one fewer in either shift, 8 crane-hours are left at 22:00. The third shift has no gangs,
    so three come at 06:00, and it leaves 10 h 40 min late. One more at 14:00 saves 2 h 40 min.
    """
    answer = " ".join(quay("run", "quay.toml", *FEW, "--out", "out").out.split())
    gangs = pd.read_csv("out/gangs.csv")
    assert gangs[["start", "gangs", "price", "hours_paid", "hours_worked"]].to_numpy().tolist() == [
        [6, 3, 2000, 24, 24],
        [14, 2, 2400, 16, 16],
    ]
    late = (10 + 2 / 3) * 5010 + 3 * 2000
    assert gangs["one_fewer"].tolist() == pytest.approx([late - 2000, late - 2400], abs=0.1)
    assert gangs["one_more"].tolist() == pytest.approx([2000, 2400 - 80 / 3], abs=0.1)
    assert "the score is 10,960 EUR: gangs 10,800; ships' time at the berth 160." in answer
    assert pd.read_csv("out/replications.csv")["gang_shifts"].tolist() == [5, 5]
    assert pd.read_csv("out/front.csv")[["score", "gang_shifts"]].to_numpy().tolist() == [
        [10960, 5]
    ]
    written = Path("out/gangs.csv").read_bytes()
    assert quay("report", "out").code == 0
    assert Path("out/gangs.csv").read_bytes() == written
    assert "its shifts" in quay("report", "out", "--shifts", "6:00").err


def test_a_replan_in_mid_shift_has_the_gangs_that_are_on_duty(quay):
    """Little is left, but the three gangs of the morning are paid for."""
    quay("optimize", "quay.toml", "--out", "old")
    Path("status.csv").write_text("vessel,status,remaining\nA,alongside,50\n")
    told = "--plan", "old", "--now", 10, "--status", "status.csv"
    assert quay("replan", "quay.toml", *told, "--out", "new").code == 0
    assert pd.read_csv("new/gangs.csv")[["start", "gangs"]].to_numpy().tolist() == [[6, 3]]
    assert read_plan("new/plan.csv", load_scenario("quay.toml")).gangs_on_duty == 3


def test_new_prices_are_news_and_change_the_order():
    """The morning was the cheap shift, and now the afternoon is."""
    dear = one_ship({"prices.gang_shift": [9000, 2000, 9000]}, due=30)
    old = replan(one_ship({"prices.gang_shift": [2000, 9000, 9000]}, due=30), 0, plan=plan_with(5))
    new = replan(dear, 1, plan=old.plan)
    assert (old.gangs["gangs"].tolist(), new.gangs["gangs"].tolist()) == ([5], [0, 5])
    assert new.news["kind"].tolist() == ["prices.gang_shift"]


def test_the_shifts_flag_sets_the_shifts_that_are_paid_for(quay):
    """Two of twelve hours."""
    flags = "--shifts", "6:00,18:00", "--set", "prices.gang_shift=1000"
    quay("run", "quay.toml", *FEW, *flags, "--out", "out")
    assert pd.read_csv("out/gangs.csv")["start"].tolist() == [6, 18]


def test_a_front_on_another_axis_is_stored_reported_and_run(quay):
    """Its report needs no module of the user's."""
    Path("green.py").write_text("from scenarios import Term\nCO2 = Term(late=lambda call, h: h)\n")
    quay_with = "quay.toml", "--set", "planning.terms=green:CO2"
    for axis, name in (("gang_shifts", "gangs-5"), ("CO2", "term-1")):
        assert name in quay("optimize", *quay_with, "--against", axis, "--out", axis).out
        assert quay("report", axis).code == 0
        plan = f"{axis}/plans/{name}.csv"
        assert quay("simulate", *quay_with, "--plan", plan, "--out", f"{axis}-run").code == 0
    Path("green.py").unlink()
    assert quay("report", "CO2").code == 0
    assert "less CO2" in Path("CO2/report.html").read_text("utf-8")


def test_a_gang_goes_from_crane_to_crane_and_the_sheets_say_what_is_left(tmp_path):
    """Two cranes take turns with one gang, and then both work."""
    scenario = quay_of([call("A", 0, 500, berth=1)], CALM | {"quay.shifts": [0, 6]}, 2)
    work = (1, 0, 2), (2, 2, 8), (1, 6, 8)
    stands = [Activity(crane, "stand", "", "1", 0, 0) for crane in (1, 2)]
    plan = Plan.of([*stands, *(Activity(at, "work", "A", "1", *span) for at, *span in work)])
    write_shift_book(tmp_path, scenario, plan, {}, None)
    rows = [(*row[1:3], *row[-2:]) for row in sheets(tmp_path / "timetable.xlsx")["By gang"]]
    assert rows == [(1, 1, 100, 200), (1, 2, 200, 200), (1, 1, 100, 0), (2, 2, 100, 0)]
    assert moves_per_hour(scenario, plan) == {"A": 500 / 8}


def test_a_sweep_says_what_a_crane_saves_in_a_year(quaysim):
    """A ship comes each day, and a second crane saves it an hour: 100 times 365.25."""
    rows = "".join(f"S{day},{24 * day},1,100\n" for day in range(3))
    Path("calls.csv").write_text(f"vessel,arrival,berth,teu\n{rows}")
    flags = "--set", "prices.ship_hour=100", "--set", "uncertainty=none", "--cranes", 1
    ended = quaysim("sweep", "calls.csv", *flags, "--vary", "quay.cranes=1,2", *FEW, "--out", "out")
    assert "saves about 36,500 currency units a year" in " ".join(ended.out.split())


def test_a_capacity_study_prices_a_year_and_a_new_weekly_call():
    """Each day's ship takes an hour, and none ever waits."""
    calls = [call(f"S{day}", 7 + 24 * day, berth=1) for day in range(9)]
    settings = CALM | IDEAL | PRICES | {"prices.ship_hour": 10_000, "prices.crane_move": 0}
    scenario = quay_of(calls, settings | {"quay.shifts": [0], "prices.gang_shift": 0}, 2)
    money = capacity(scenario, [7], arrivals="weekly", jobs=1).money
    assert money["year"] == pytest.approx(10_000 * 365.25)
    assert money["weekly call"] == pytest.approx(10_000 * 365.25 / 7)
    assert money["crane"] == pytest.approx(0, abs=1)
