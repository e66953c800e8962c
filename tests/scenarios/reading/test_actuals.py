"""Replaying what really happened: all that the table says is used, or named."""

import json
from pathlib import Path

import pandas as pd
import pytest

from optimizer import check_plan, optimize
from scenarios import InputError, load_scenario, read_actuals
from scenarios.futures import editions_in
from sim import simulate
from tests.quays import FAULTS

SCHEDULE = (FAULTS / "backtest-plan.csv", "--cranes", 10)


def replay(quaysim, name, *more):
    """`simulate` under fcfs, with one of the tables that once went wrong."""
    return quaysim("simulate", *SCHEDULE, "--policy", "fcfs", "--actuals", FAULTS / name, *more)


def test_the_real_berth_and_workload_are_replayed(quaysim):
    """1500 TEU take five cranes six hours. The trace checks against the schedule."""
    ended = replay(quaysim, "backtest-changed.csv", "--json", "--out", "out")
    alder = json.loads(ended.out)["vessels"][0]
    assert (alder["berth"], alder["finish"] - alder["start"]) == ("2", pytest.approx(6))
    assert "1 of the scheduled calls has no actuals, and will run to plan: Cedar Bay" in ended.err
    checked = quaysim("check", SCHEDULE[0], "out/trace.csv", *SCHEDULE[1:])
    assert (checked.code, checked.err) == (0, "")


@pytest.mark.parametrize("policy", ["fixed", "rolling", "hindsight"])
def test_a_plan_for_the_scheduled_berths_is_mended_for_the_real_ones(caplog, policy):
    """With a warning, and to a legal run."""
    scenario = load_scenario(SCHEDULE[0], cranes=10)
    future = read_actuals(FAULTS / "backtest-changed.csv", scenario)
    run = simulate(scenario, policy, optimize(scenario).cheapest.plan, future=future)
    assert [visit.berth for visit in run.visits] == ["2", "1", "1"]
    assert check_plan(scenario, run.trace, future) == []
    assert "Alder Bay, Birch Bay at other berths" in caplog.text


def test_a_ship_that_was_not_scheduled_is_named_and_the_others_are_replayed(quaysim):
    """But a table in which no ship is known is refused."""
    ended = replay(quaysim, "backtest-extra.csv", "--json")
    assert [visit["arrival"] for visit in json.loads(ended.out)["vessels"]] == [7, 10, 33]
    assert "not replayed: Damson Bay (row 4)" in ended.err
    with pytest.raises(InputError, match="Did you mean 'Alder Bay'"):
        read_actuals(
            pd.DataFrame({"ship": ["Alder"], "ATA": [7]}), load_scenario(SCHEDULE[0], cranes=1)
        )


def test_a_missing_column_is_mended_with_the_actuals_own_flag(quaysim):
    """Not with the scenario's, which would break the schedule."""
    assert "--actuals-set" in replay(quaysim, "backtest-header.csv").err
    assert (
        replay(quaysim, "backtest-header.csv", "--actuals-set", "columns.arrival=Lines ashore").code
        == 0
    )


def test_actuals_try_the_schedules_headers_apply_a_range_and_name_other_columns(read, caplog):
    """The voyage tells the calls apart, as in the schedule, though the ship's name is there too."""
    mapping = {"columns.vessel": "Reise", "columns.arrival": "Anlegen"}
    scenario = read("Reise,Ship,Anlegen,Berth,TEU\nR1,A,1,1,50\nR2,A,30,1,50\n", mapping)
    actuals = pd.DataFrame({"Ship": "A", "Reise": ["R1", "R2"], "Anlegen": [2, 33], "Gangs": 3})
    assert read_actuals(actuals, scenario).arrival == {"R1": 2, "R2": 33}
    assert "not used: 'Ship', 'Gangs'" in caplog.text
    assert read_actuals(actuals, scenario, {"input.until": 24}).arrival == {"R1": 2, "R2": 30}
    with pytest.raises(InputError, match="only for a table of calls"):
        read_actuals(actuals, scenario, {"input.default_berth": 1})


@pytest.mark.parametrize(
    "words",
    [
        "simulate paper --actuals-set columns.arrival=X",
        "simulate paper --actuals day.csv --replication 3",
        "check paper --actuals day.csv",
    ],
)
def test_a_flag_that_would_be_ignored_is_refused(quaysim, words):
    """Before anything is read."""
    ended = quaysim(*words.split())
    assert (ended.code, "would be ignored" in ended.err) == (2, True)


def test_busans_july_schedule_takes_septembers_file_as_it_is(real, caplog):
    """Ships came that were not planned, and many lay elsewhere."""
    scenario = load_scenario(real / "busan.toml")
    future = read_actuals(real / "busan-2025-09.csv", scenario)
    assert len(future.berth) >= 30
    assert "match no call of the schedule" in caplog.text
    assert check_plan(scenario, simulate(scenario, "fcfs", future=future).trace, future) == []


@pytest.mark.parametrize("policy", ["fixed", "rolling"])
def test_a_call_that_the_actuals_cancel_is_not_replayed(quaysim, policy):
    """And the checker takes the trace for a whole one."""
    Path("calls.csv").write_text("Ship,ETA,Berth,TEU\nA,4,1,200\nB,6,1,200\nC,7,1,200")
    Path("day.csv").write_text("Ship,ATA,Status\nA,5,Sailed\nB,,Cancelled\nC,8,Sailed")
    given = "calls.csv", "--cranes", 2, "--actuals", "day.csv"
    assert quaysim("simulate", *given, "--policy", policy, "--out", "day").code == 0
    assert list(pd.read_csv("day/vessels.csv")["vessel"]) == ["A", "C"]
    assert quaysim("check", given[0], "day/trace.csv", *given[1:]).code == 0
    assert quaysim("check", given[0], "day/trace.csv", *given[1:3]).code == 0


def test_an_actual_time_without_a_date_is_on_the_day_nearest_the_eta(read):
    """Even across midnight."""
    scenario = read("Ship,ETA,Berth,TEU\nA,2026-03-02 06:00,1,50\nB,2026-03-04 23:00,1,50")
    actuals = pd.DataFrame({"ship": ["A", "B"], "ATA": ["07:00", "01:30"]})
    assert read_actuals(actuals, scenario).arrival == {"A": 7, "B": 73.5}


@pytest.mark.parametrize(
    ("later", "news"),
    [
        ("", [("dropped", 6)]),
        ("7,A,1,1,200\n7,B,2,9,300\n7,C,1,12,200\n", [("dropped", 7)]),
        ("9,A,1,1,200\n9,B,2,10,300\n9,C,1,12,200\n", [("dropped", 8)]),
    ],
)
def test_a_call_of_a_series_that_the_actuals_cancel_never_comes(quaysim, later, news):
    """The drop joins the series' own news, and a later edition does not bring the call back."""
    editions = "".join(f"{at},A,1,1,200\n{at},B,2,8,300\n{at},C,1,12,200\n" for at in (0, 5))
    Path("e.csv").write_text(f"As of,vessel,berth,arrival,workload\n{editions}{later}")
    Path("actuals.csv").write_text("vessel,arrival,Status\nA,1,\nB,,Cancelled\nC,12,\n")
    series = load_scenario("e.csv", {"columns.as_of": "As of"}, cranes=4)
    future = read_actuals("actuals.csv", series)
    run = simulate(series, "fcfs", future=future)
    assert [visit.vessel for visit in run.visits] == ["A", "C"]
    assert check_plan(series, run.trace, future) == []

    words = "--set", "columns.as_of=As of", "--cranes", 4, "--policy", "fcfs", "--out", "out"
    assert quaysim("simulate", "e.csv", "--actuals", "actuals.csv", *words).code == 0
    told = pd.read_csv("out/news.csv").query("vessel == 'B'")
    assert list(zip(told["kind"], told["as_of"], strict=True))[-1:] == news


def test_a_call_that_is_cancelled_before_a_series_lists_it_is_never_heard_of(read):
    """Its notice would have come at hour 6, and the edition that adds it is of hour 7."""
    editions = "As of,vessel,berth,arrival,workload\n0,A,1,9,200\n7,A,1,9,200\n7,B,1,8,300\n"
    series = read(editions, {"columns.as_of": "As of"})
    actuals = pd.DataFrame(
        {"vessel": ["A", "B"], "arrival": [9, None], "Status": ["", "Cancelled"]}
    )
    future = read_actuals(actuals, series)
    assert not any(one.calls or one.dropped for one in editions_in(series, future))
    assert [visit.vessel for visit in simulate(series, "fcfs", future=future).visits] == ["A"]


@pytest.mark.parametrize(("arrival", "dropped"), [(30, []), (200, ["A (2)"]), (400, [])])
def test_a_cancelled_row_on_a_series_cancels_its_own_call_and_no_other(read, arrival, dropped):
    """The series has dropped A's first call, of hour 30. It has none at hour 400."""
    rows = "0,A,30,1,50\n0,A,200,1,50\n0,B,40,1,50\n9,A,200,1,50\n9,B,40,1,50"
    series = read(f"As of,Vessel,ETA,Berth,TEU\n{rows}", {"columns.as_of": "As of"})
    actuals = {"Vessel": ["A", "B"], "ATA": [arrival, 41], "Status": ["Cancelled", "Sailed"]}
    future = read_actuals(pd.DataFrame(actuals), series)
    assert [name for one in future.editions for name in one.dropped] == dropped
    came = {visit.vessel for visit in simulate(series, "fcfs", future=future).visits}
    assert came == {"A (2)", "B"} - set(dropped)
