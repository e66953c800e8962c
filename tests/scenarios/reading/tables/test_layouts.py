"""Tables as terminals lay them out: their times, their ranges and their faulty rows."""

from datetime import date, datetime, time

import pandas as pd
import pytest

from scenarios import InputError, load_scenario
from tests.quays import FAULTS
from tests.scenarios.sheets import workbook

SLASHED = {"columns.arrival": "ETB/ATB", "columns.workload": "Dis/Load/Shift"}
RANGED = {"input.since": "2026-07-01", "input.skip_unreadable": True}


def load(name, settings=None):
    """One of the files that once went wrong."""
    return load_scenario(FAULTS / name, settings, cranes=6)


def table(headers, *rows):
    """Two calls with these further columns."""
    starts = ("Vessel,Berth,", "A,1,", "B,1,")
    return "".join(f"{start}{rest}\n" for start, rest in zip(starts, (headers, *rows), strict=True))


@pytest.mark.parametrize(
    ("name", "settings", "field", "expected"),
    [
        ("half-workload-en.csv", {}, "workload", [1020, 1200]),
        ("half-workload-ko.csv", {}, "workload", [1020, 1200]),
        ("bracket-korean.csv", {}, "workload", [1020, 1200]),
        ("capacity-teu.csv", {}, "workload", [1000, 1200]),
        ("slash-moves.csv", SLASHED, "workload", [1020, 1200]),
        ("slash-moves.csv", {}, "due", [20, 27]),
        ("date-only-eta.csv", {}, "arrival", [6, 42.5]),
        ("date-only-etd.csv", {}, "due", [48, 48]),
        ("date-only-etd.csv", {"input.due_hour": 6}, "due", [30, 30]),
        ("year-end.csv", {"input.year": 2026}, "due", [22, 58, 92]),
        ("pm-24h.csv", {}, "due", [17]),
        ("units-row.csv", {}, "workload", [400, 900]),
        ("range-bad-row.csv", RANGED, "vessel", ["Birch Bay", "Cedar Bay"]),
    ],
)
def test_a_file_that_was_misread_gives_its_right_result(name, settings, field, expected):
    """As its author meant it."""
    assert [getattr(call, field) for call in load(name, settings).calls] == expected


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("shifted-row.csv", {}, "row 3: it has 8 cells"),
        ("range-bad-row.csv", {"input.since": "2026-07-01"}, "input.skip_unreadable"),
        ("margin-note.csv", {}, "among 'PortcallRef', 'berthingQuay'"),
        ("two-terminals.csv", {"input.keep.Terminal": "East"}, "holds 'North', 'South'"),
        ("pm-24h.csv", {"origin": "2026-01-01"}, "dates of their own"),
        ("hang/manifest.json", {"input.since": 2}, "input.since would be ignored"),
    ],
)
def test_what_cannot_be_read_or_applied_is_refused_by_name(name, settings, message):
    """The row, the true header, the values that are there, or the setting."""
    with pytest.raises(InputError, match=message):
        load(name, settings)


def test_each_bare_date_takes_the_time_beside_it(read):
    """In a workbook, under two headers that are the same."""
    rows = [
        ["Vessel", "Berth", "TEU", "Arrival", "Time", "Departure", "Time"],
        ["A", 1, 50, date(2026, 7, 21), time(6), date(2026, 7, 22), time(2, 30)],
    ]
    (call,) = read(workbook(Calls=rows)).calls
    assert (call.arrival, call.due) == (6, 26.5)


def test_midnight_stays_midnight_where_it_is_written_or_among_other_times(read):
    """Only a date with no time at all lasts to the end of its day."""
    assert (
        read(table("TEU,ETA,ETD", *["5,2026-07-21 06:00,2026-07-22 00:00"] * 2)).calls[0].due == 24
    )
    frame = pd.DataFrame(
        {"ship": ["A", "B"], "berth": 1, "teu": 5, "eta": datetime(2026, 7, 21, 6)}
    )
    frame["etd"] = [datetime(2026, 7, 22), datetime(2026, 7, 22, 5)]
    assert [call.due for call in load_scenario(frame, cranes=2).calls] == [24, 29]


@pytest.mark.parametrize(
    ("days", "years"),
    [
        (["02 Jan", "30 Dec", "29 Feb"], [2028, 2027, 2028]),
        (["05 Jan", "01 Apr", "01 Jul", "01 Oct", "30 Dec"], [2027] * 5),
    ],
)
def test_a_table_without_years_crosses_new_year_only_if_it_must(read, days, years):
    """In any order of rows, and into a leap year. A whole year stays one."""
    text = "ship,berth,teu,eta\n" + "".join(f"A,1,5,{day} 06:00\n" for day in days)
    scenario = read(text, {"input.year": 2027})
    assert [scenario.timestamp(call.arrival).year for call in scenario.calls] == years


def test_skipping_unreadable_rows_counts_them_and_answers_no_question(read, caplog):
    """A doubtful date order is still asked about."""
    skip = {"input.skip_unreadable": True}
    assert len(read(table("ETA,TEU", "soon,5", "2,5"), skip).calls) == 1
    assert "left out 1 of 2 rows: row 2" in caplog.text
    with pytest.raises(InputError, match=r"input\.date_order"):
        read(table("ETA,TEU", "03/04/2026 06:00,5", "04/04/2026 06:00,5"), skip)


def test_settings_are_applied_or_named(read, caplog):
    """An origin dates the hours; stored calls can lose their due times; a CSV has no sheet."""
    scenario = read(
        table("ETA,TEU,ETD", "1,5,9", "2,5,9"), {"origin": "2026-07-21", "input.sheet": 2}
    )
    assert scenario.timestamp(1) == datetime(2026, 7, 21, 1)
    assert "input.sheet has no meaning" in caplog.text
    assert {call.due for call in load_scenario(scenario, {"columns.due": []}).calls} == {None}


def test_calls_that_bunch_are_not_called_an_overload(quaysim):
    """The berth is held for 3% of the month."""
    said = quaysim("check", FAULTS / "false-overload.csv", "--cranes", 6).err
    assert "Calls bunch at berth 1" in said
    assert "overloaded" not in said


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (
            table("TEU,ETA", "5,2026-07-21 06:00", "5,2026-07-22"),
            "row 3, column 'ETA': there is no",
        ),
        (table("TEU,ETA", "5,06.30", "5,18.45"), "clock times, as in 06.30"),
    ],
)
def test_a_cell_that_may_mean_something_else_is_named(read, caplog, content, warning):
    """Each is legal as it stands, and more likely a slip."""
    read(content)
    assert warning in caplog.text


def test_container_sizes_under_discharge_and_load_add_up(read):
    """They are a second row of the header, not a call."""
    text = "Vessel,Berth,ETA,Discharge,,Load,\n,,,20,40,20,40\nA,1,6,100,200,300,400\n"
    assert [call.workload for call in read(text).calls] == [1000]


@pytest.mark.parametrize(
    "arrivals", [("2.25", "3.5"), ("2", "2.25"), ("1.10", "11.12"), ("6.1", "12.1", "18.1")]
)
def test_decimal_hours_are_not_taken_for_days_without_a_time(arrivals, read, caplog):
    """2.25 could be the 25th of February, but not in a column of hours."""
    rows = "".join(f"V{at},{hour},1,100\n" for at, hour in enumerate(arrivals))
    scenario = read("vessel,arrival,berth,workload\n" + rows)
    assert [call.arrival for call in scenario.calls] == list(map(float, arrivals))
    assert "midnight" not in caplog.text
