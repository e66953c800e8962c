"""A call is known by its vessel and voyage, and its planned time is not its actual one."""

from pathlib import Path

import pandas as pd
import pytest

from experiments import backtest, calibrate, replan, sweep
from scenarios import Call, InputError, load_scenario, read_actuals
from scenarios.schedule.identity import Mention, Roster
from sim import simulate
from tests.quays import CALM, FAULTS

WEEKLY = "Vessel,Voyage,ETA,Berth,TEU\nA,101E,6,1,500\nB,7,8,2,500\nA,102E,50,1,500\n"


BOTH = [
    ((FAULTS / "actual-else-planned.csv").read_text(), ["ATA", "ETA"]),
    ("Vessel,ETB,Actual berthing,Berth,TEU\nA,6,9,1,50\nB,14,-,2,50", ["Actual berthing", "ETB"]),
    (
        "Date,Ship,ETA,ATA,Berth,TEU\n2.3.2026,A,06:00,09:00,1,5\n2.3.2026,B,14:00,,1,5",
        ["ATA", "ETA"],
    ),
    (
        "Ship,ETA date,ETA time,ATA date,ATA time,Berth,TEU\n"
        "A,2026-03-02,10:00,2026-03-02,09:00,1,5\nB,2026-03-02,14:00,,,1,5",
        ["ATA date", "ATA time", "ETA date", "ETA time"],
    ),
    ("Ship,ETA,Actual,Berth,TEU\nA,06:00,09:00,1,5\nB,14:00,,1,5", ["Actual", "ETA"]),
    (
        "Ship,Arrival,Real arrival,Berth,TEU\n"
        "A,2026-03-02 11:00,2026-03-02 09:00,1,5\nB,2026-03-02 14:00,,1,5",
        ["Real arrival", "Arrival"],
    ),
]


def frame(text):
    """A table from its rows, parted by semicolons."""
    header, *rows = (row.split(",") for row in text.split(";"))
    return pd.DataFrame(rows, columns=header)


def test_a_ships_next_voyage_is_no_delay(caplog):
    """In a calibration, a backtest and a replay."""
    schedule, actual = FAULTS / "next-voyage.csv", FAULTS / "next-voyage-actual.csv"
    fitted = calibrate(schedule, actuals=actual, as_of="2026-03-01")
    assert [(fit.n, fit.mean) for fit in fitted.fits.values()] == [(6, 2.0)]
    assert "1 calls that only the schedule has, and 1 that only" in " ".join(fitted.notes)
    scenario = load_scenario(schedule, cranes=6)
    assert read_actuals(actual, scenario).arrival["Gorse Head"] == 100
    assert "not replayed: Gorse Head 745N (row 8)" in caplog.text
    log = pd.read_csv(actual, parse_dates=["ATA"]).assign(ATD=lambda t: t.ATA + pd.Timedelta("8h"))
    result = backtest(scenario, log, policies=[], replications=2, jobs=1)
    assert (result.dropped, result.added) == (("Gorse Head",), ("Gorse Head (2)",))


@pytest.mark.parametrize(
    ("mentions", "places"),
    [
        ([("A", "101E", 49), ("A", "102E", 90)], {"A": 0, "A (2)": 1}),
        ([("a", "v.0102-e", 7)], {"A (2)": 0}),
        ([("A (2)", "101E", None)], {"A": 0}),
        ([("A", "102E/102W", 7)], {"A (2)": 0}),
        *(([("A", one, 7)], {"A (2)": 0}) for one in ("102E-103W", "102W/E", "102", "102.0")),
        ([("A", "", 49)], {"A (2)": 0}),
        ([("A", "", 7), ("A", "101E", 60)], {"A": 1, "A (2)": 0}),
        ([("A", "103E", 6)], {}),
        ([("C", "101E", 6), ("B", "55", 6)], {"B": 1}),
    ],
)
def test_calls_are_matched_by_voyage_where_both_have_one_and_else_by_time(mentions, places):
    """However far a call has slipped, and however its number is written."""
    calls = [("A", 6, "101E"), ("B", 8, ""), ("A (2)", 50, "102E")]
    roster = Roster(Call(name, at, "", 1, 1, voyage=voyage) for name, at, voyage in calls)
    assert roster.match([Mention(*one) for one in mentions]) == places


@pytest.mark.parametrize("header", ["Voy. No", "I-B Voyage", "항차", "Voyage (in)"])
def test_the_voyage_is_found_by_its_usual_headers_and_changes_no_name(read, header):
    """It can be turned off."""
    text = WEEKLY.replace("Voyage", header)
    assert [(one.vessel, one.voyage) for one in read(text).calls][1:] == [
        ("B", "7"),
        ("A (2)", "102E"),
    ]
    assert not read(text, {"columns.voyage": []}).has_voyages


def test_a_table_that_was_read_before_voyages_is_read_alike(read):
    """With two such columns, or with its calls named by one."""
    twice = read("Vessel,Voyage,Voyage,ETA,Berth,TEU\nA,1E,1W,6,1,50")
    named = read("Voyage,Voy out,ETA,Berth,TEU\nV1,9W,6,1,50")
    assert [(one.vessel, one.voyage) for one in twice.calls + named.calls] == [
        ("A", "1E"),
        ("V1", ""),
    ]


def test_voyages_that_are_numbered_otherwise_are_named(read, caplog):
    """If none fits the table is refused, and a ship that comes on time as another is warned of."""
    scenario = read(WEEKLY)
    with pytest.raises(InputError, match=r"no voyage 'X1'.*columns.voyage = \[\]"):
        read_actuals(frame("Vessel,Voyage,ATA;A,X1,7"), scenario)
    read_actuals(frame("Vessel,Voyage,ATA;A,101W,7;B,7,8"), scenario)
    assert "count as other calls: A 101W (not 101E)" in caplog.text


def test_an_inbound_voyage_is_not_set_against_an_outbound_one(read, caplog):
    """The calls are then matched by time."""
    scenario = read(WEEKLY.replace("Voyage", "Voy In"))
    assert read_actuals(frame("Vessel,Voy Out,ATA;A,102W,7"), scenario).arrival["A"] == 7
    assert "one table has the inbound voyage" in caplog.text


def test_a_status_that_is_nearer_to_the_ships_next_call_is_doubted(read, caplog):
    """It has no voyage, and the plain name is the first call's."""
    replan(read(WEEKLY, {"planning.evaluations": 200}), 1, frame("Vessel,Status,ETA;A,expected,55"))
    assert "nearer to 'A (2)'" in caplog.text


def test_results_carry_the_voyage_and_a_status_table_goes_by_it(read, quaysim):
    """A run's vessels are still a table of actuals."""
    scenario = read(WEEKLY.replace(",7,", ",007,"), {"planning.evaluations": 200})
    assert quaysim("simulate", "calls.csv", "--cranes", 5, "--out", "out").code == 0
    for name in ("vessels", "timetable"):
        table = pd.read_csv(f"out/{name}.csv", dtype=str).set_index("vessel")
        assert table["voyage"].to_dict() == {"A": "101E", "B": "007", "A (2)": "102E"}
    assert quaysim("check", "out/manifest.json", "out/trace.csv").code == 0
    assert list(simulate(scenario, "fcfs").to_frame()["voyage"]) == ["101E", "007", "102E"]
    late = replan(scenario, 1, frame("Vessel,Voyage,Status,ETA;A,102E,expected,20"))
    assert [one.arrival for one in late.scenario.calls] == [6, 8, 20]
    with pytest.raises(InputError, match="no voyage '103E'"):
        replan(scenario, 1, frame("Vessel,Voyage,Status,ETA;A,103E,expected,20"))


def test_two_lists_in_a_sweep_are_matched_by_voyage(read, tmp_path):
    """Without its first call, A's second has the plain name. It takes two hours in both."""
    text = WEEKLY.replace("A,101E,6,1,500", "A,101E,6,1,2500")
    scenario, fewer = read(text, CALM), frame("Vessel,Voyage,ETA,Berth,TEU;A,102E,50,1,500")
    lists = {"all": Path(tmp_path, "calls.csv"), "fewer": fewer}
    sweep(scenario, {"calls": lists}, ["fcfs"], 2, jobs=1, out=tmp_path / "out")
    (row,) = pd.read_csv(tmp_path / "out" / "ship_differences.csv").to_dict("records")
    assert (row["vessel"], abs(row["difference"]) < 0.5) == ("A (2)", True)


@pytest.mark.parametrize(
    "text",
    [
        "Vessel,ETA,Berth,TEU\nA,6,1,50\na,6.5,2,50",
        "Vessel,ETA,Berth,TEU,ETD\nA,6,1,50,30\nA,20,2,50,40",
        "Vessel,Voyage,ETA,Berth,TEU\nA,101E,6,1,50\nA,101E,200,2,50",
    ],
)
def test_two_rows_that_may_be_one_call_are_asked_about(read, text):
    """The ship cannot have been away, or it comes back a week later on the same voyage."""
    with pytest.raises(InputError, match=r"rows 2 and 3.*input\.repeats"):
        read(text)
    assert [call.berth for call in read(text, {"input.repeats": "last"}).calls] == ["2"]
    assert len(read(text, {"input.repeats": "all"}).calls) == 2


@pytest.mark.parametrize(
    ("text", "berths"),
    [
        ((FAULTS / "one-ship-two-berths.csv").read_text(), ["2", "3"]),
        ("Vessel,ETA,Berth,TEU\nA,6,1,50\nB,7,2,50\nA,6,1,50", ["2", "1"]),
        ("Vessel,Voyage,ETA,Berth,TEU\nA,1E,6,1,50\nA,2E,6,2,50", ["1", "2"]),
        ("Vessel,ETA,Berth,TEU\nTBN,6,1,50\nTBN,6,2,50", ["1", "2"]),
    ],
)
def test_one_call_on_two_rows_counts_by_the_last(read, text, berths):
    """Two voyages are two calls, and so are two ships that have no name yet."""
    assert [call.berth for call in read(text).calls] == berths


@pytest.mark.parametrize(("text", "columns"), BOTH)
def test_a_schedule_with_both_times_says_which_it_used_and_can_take_the_actual(
    read, caplog, text, columns
):
    """The setting that the warning gives is the one that does it, for an early ship too."""
    assert read(text).calls[0].arrival != 9
    assert "set columns.arrival = " + str(columns).replace("'", '"') in caplog.text
    caplog.clear()
    assert [call.arrival for call in read(text, {"columns.arrival": columns}).calls] == [9, 14]
    assert "actual time" not in caplog.text


def test_a_status_table_with_both_times_takes_the_actual(read):
    """Where there is one."""
    status = frame("Vessel,Status,ETA,ATA;A,waiting,6,5.5;B,expected,9,")
    left = replan(read(WEEKLY, {"planning.evaluations": 200}), 6, status).scenario
    assert [one.arrival for one in left.calls] == [5.5, 9, 50]


def test_a_logs_stays_run_from_the_actual_arrival(quaysim, caplog):
    """From the command, a file or a DataFrame. A call that has no actual time is not judged."""
    log = FAULTS / "log-with-eta.csv"
    table = pd.read_csv(log)
    table.loc[4] = ["Elm Reach", "2026-03-04 02:00", None, "2026-03-06 02:00", 1, 500]
    for source, settings in (
        (log, {}),
        (log, {"columns.arrival": "ETA"}),
        (table, {"columns.departed": "ATD"}),
        (table, {"columns.departed": "ATD", "columns.arrival": ["ATA", "ETA"]}),
    ):
        calls = backtest(load_scenario(source, settings, cranes=6), replications=2, jobs=1).judged
        assert list(calls["departed"] - calls["arrival"]) == [8, 6, 10, 6]
    backtest(load_scenario(log, {"columns.arrived": []}, cranes=6), replications=2, jobs=1)
    assert "Stays are measured from 'ETA', which is a planned time" in caplog.text
    ended = quaysim("backtest", log, "--cranes", 6, "--replications", 2, "--out", "out")
    calls = pd.read_csv("out/backtest.csv")
    assert (calls["departed"] - calls["arrival"]).mean() == 7.5
    assert "Stays run from 'ATA'" in ended.err
    assert "columns.arrival" not in ended.err
