"""An export says who is alongside, where and until when. A changed setting is news too."""

import io

import pandas as pd
import pytest

from experiments import replan, status_table
from experiments.replanning.answer import answer, opening, ship_by_ship
from experiments.replanning.news import worth_listing
from optimizer import optimize
from scenarios import load_scenario
from tests.quays import CALM, FAULTS, scenario_of

MORNINGS = FAULTS / "mornings"
QUICK = CALM | {"planning.evaluations": 1000, "control.evaluations": 10}
MONDAY, TUESDAY = "2027-03-01 06:00", "2027-03-02 06:00"
CALLS = [("A", 0, 1, 400, 2), ("B", 3, 1, 200, 2), ("C", 30, 2, 400, 2)]


def table(text):
    """Rows are parted by semicolons. A time such as 1_08 is 1 March 2027, 08:00."""
    rows = pd.read_csv(io.StringIO(text.replace(";", "\n")), dtype=str)
    return rows.replace(r"^(\d)_(\d\d)$", r"2027-03-0\1 \2:00", regex=True)


def lines(result):
    """The timetable by vessel."""
    return result.timetable.set_index("vessel")


def tuesday(folder, export="tue.csv"):
    """After a first plan on Monday."""
    scenario = load_scenario(MORNINGS / folder / "quay.toml", QUICK)
    schedule = MORNINGS / folder / export if isinstance(export, str) else export
    return replan(scenario, TUESDAY, plan=replan(scenario, MONDAY), schedule=schedule)


def test_a_ship_lies_at_the_berth_that_the_export_shows():
    """The conflict with the old plan is named."""
    result = tuesday("other-berth")
    assert lines(result)["berth"][["Curlew", "Dunlin"]].tolist() == ["2", "1"]
    assert "Curlew is at berth 2, not berth 1" in dict(opening(result))["The export"]


@pytest.mark.parametrize("header", ["ETB", "ETA"])
def test_a_ship_stays_until_its_new_etd_and_the_harm_comes_first(header):
    """The old plan has Fulmar gone. Gannet has to wait for it, and is late."""
    export = pd.read_csv(MORNINGS / "still-alongside" / "tue.csv").rename(columns={"ETB": header})
    result = tuesday("still-alongside", export)
    assert lines(result)["departure"]["Fulmar"] == pytest.approx(39, abs=0.25)
    assert opening(result)[0][0] == "Late"
    assert "Gannet" in opening(result)[0][1]


@pytest.mark.parametrize(
    ("header", "row", "status"),
    [
        ("ETB,ETD", "1_08,2_15", "alongside"),
        ("ETA,ETD", "1_08,2_15", "gone"),
        ("ETB,ETD", "2_02,2_05", "gone"),
        ("ETA,ATA,ATB", "2_09,2_05,", "waiting"),
        ("ETA,ATB,ATD", "2_09,2_04,", "alongside"),
        ("ETA,ATD", "2_02,2_05", "gone"),
        ("ETB,ATA", "2_09,2_05", "waiting"),
    ],
)
def test_a_first_replan_starts_from_what_the_export_shows(header, row, status):
    """A needs eight hours. It reports no changes, since nobody has made a plan."""
    times = ("4_20" * (one in ("ETD", "ATB")) for one in header.split(",")[1:])
    later = ",".join(["4_08", *times])
    rows = table(f"Vessel,Berth,TEU,{header};A,1,800,{row};B,1,100,{later}")
    scenario = load_scenario(rows, QUICK, cranes=2)
    assert status_table(scenario, TUESDAY).set_index("vessel")["status"]["A"] == status
    result = replan(scenario, TUESDAY)
    assert (len(result.changes), len(result.news), result.gain) == (0, 0, 0)


def test_the_etd_is_read_where_it_is_no_due_time_and_a_small_ship_keeps_its_berth_until_then():
    """Its work alone would be done in an hour."""
    rows = table("Vessel,Berth,TEU,Ligt,Weg;A,1,100,2_04,2_20;B,1,100,2_08,3_01")
    own = {"columns.arrival": "Ligt", "columns.etd": "Weg", "input.berthing_times": True}
    result = replan(load_scenario(rows, QUICK | own, cranes=2), TUESDAY)
    assert lines(result)["departure"]["A"] == pytest.approx(20, abs=0.25)
    assert result.scenario.call["A"].due is None


def test_a_status_table_says_more_than_the_etd_and_the_same_export_does_not_undo_it():
    """Nor does the next one, until it has news of that ship."""
    rows = table("Vessel,Berth,TEU,ETB,ETD;A,1,2000,1_20,2_20;B,1,100,3_08,3_20")
    scenario = load_scenario(rows, QUICK, cranes=2)
    first = replan(scenario, TUESDAY, table("vessel,status,remaining;A,alongside,300"))
    assert lines(first)["finish"]["A"] == 33
    for export in (rows, rows.replace({"100": "200"})):
        assert lines(replan(scenario, 31, plan=first, schedule=export))["finish"]["A"] == 33
    export = rows.replace({"2027-03-02 20:00": "2027-03-02 22:00"})
    assert lines(replan(scenario, 31, plan=first, schedule=export))["departure"]["A"] > 45.7


@pytest.mark.parametrize("settings", [{}, {"quay.length": 800, "quay.berths": 2}])
def test_two_ships_that_an_export_has_at_one_berth_are_both_planned(settings):
    """On a continuous quay, small ones lie side by side."""
    rows = table("Vessel,Berth,TEU,LOA,ETB,ETD;A,1,900,150,1_20,2_20;B,1,200,150,2_02,2_09")
    result = replan(load_scenario(rows, QUICK | settings, cranes=4), TUESDAY)
    assert lines(result)["berth"].tolist() == ["1", "1"]
    assert lines(result)["departure"]["B"] == pytest.approx(33, abs=1.5)
    assert set(result.plan.alongside) == ({"A", "B"} if settings else {"B"})


def test_a_new_closure_is_news_and_the_overstay_heads_the_answer():
    """The ship is alongside, and cannot be done before its berth closes."""
    folder = MORNINGS / "into-a-closure"
    first = replan(load_scenario(folder / "quay.toml", QUICK), "2027-03-01 05:00")
    result = replan(load_scenario(folder / "typhoon.toml", QUICK), "2027-03-01 10:00", plan=first)
    assert [heading for heading, _ in opening(result)] == ["Overstay", "On the quay", "News"]
    assert result.news["kind"].tolist() == ["quay.closures"]


def test_a_new_rate_holds_from_now_and_is_no_gain():
    """By hour 2, A has had 200 at the old rate. Its other 200 take an hour at the new one."""
    first = replan(scenario_of(CALLS, 2, 2, QUICK), 0)
    result = replan(scenario_of(CALLS, 2, 2, QUICK | {"quay.crane_rate": 100}), 2, plan=first)
    assert result.news.values.tolist() == [["", "", "quay.crane_rate", "50", "100"]]
    assert result.plan.handling() == {"A": (2, 3), "B": (3, 4), "C": (30, 32)}
    assert result.gain == 0


@pytest.mark.parametrize(("cranes", "finish"), [(1, 6), (3, 4)])
def test_the_old_plan_serves_for_another_number_of_cranes(cranes, finish):
    """A takes two at the most."""
    first = replan(scenario_of(CALLS, 2, 2, QUICK), 0)
    result = replan(scenario_of(CALLS, 2, cranes, QUICK), 2, plan=first)
    assert result.plan.handling()["A"] == (2, finish)


def test_a_crane_stays_broken_until_its_time_or_until_it_is_mended():
    """One with no time is still down the next morning."""
    scenario = scenario_of(CALLS, 2, 3, QUICK)
    first = replan(scenario, 1, broken={1: None, 3: 50})

    def down(result):
        return {row.crane: row.end for row in result.plan.activities if row.activity == "down"}

    second = replan(scenario, 26, plan=first)
    assert down(second) == {1: 50, 3: 50}
    assert down(replan(scenario, 27, plan=second, mended=1, broken={3: 31})) == {3: 31}


def test_moves_for_ships_that_will_not_come_are_no_gain():
    """The old plan sends both cranes to C, and back for D."""
    scenario = scenario_of([*CALLS, ("D", 50, 1, 400, 2)], 2, 2, QUICK)
    plan = optimize(scenario, jobs=1).cheapest.plan
    result = replan(scenario, 2, table("vessel,status;C,cancelled"), plan)
    assert (plan.crane_moves, result.carrying_on.crane_moves, result.gain) == (4, 0, 0)


def test_changes_of_a_few_minutes_are_counted_and_not_listed():
    """A has ten minutes more to do, for which B waits. `changes.csv` has them all."""
    scenario = scenario_of(CALLS, 2, 2, QUICK)
    late = table("vessel,status,remaining;A,alongside,216")
    result = replan(scenario, 2, late, optimize(scenario, jobs=1).cheapest.plan)
    assert [name for name, _ in ship_by_ship(result)] == ["A"]
    assert "1 other ship changes by under 15 minutes" in dict(answer(result)[0])["Changes"]
    assert "B" in set(result.changes["vessel"])


def test_a_berth_that_a_spreadsheet_wrote_as_a_power_is_read():
    """In a status table."""
    result = replan(
        scenario_of(CALLS, 2, 2, QUICK), 2, table("vessel,status,berth;A,alongside,2E+00")
    )
    assert lines(result)["berth"]["A"] == "2"


def test_news_of_a_ship_that_has_gone_or_of_a_few_minutes_is_counted_and_not_listed():
    """A's times are corrected once it has sailed. B slips five minutes, and C two hours."""
    rows = table("Vessel,Berth,TEU,ETA;A,1,100,1_08;B,1,100,3_08;C,1,100,4_08")
    scenario = load_scenario(rows, QUICK, cranes=2)
    export = rows.assign(ETA=["2027-03-01 10:00", "2027-03-03 08:05", "2027-03-04 10:00"])
    result = replan(scenario, TUESDAY, plan=replan(scenario, MONDAY), schedule=export)
    assert "3 with a new arrival" in dict(opening(result))["News"]
    assert [one.vessel for one in worth_listing(result._news, result.scenario.call)] == ["C"]
