"""Hours are those that really pass, and what people read or set is local time."""

import itertools
import math
import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from experiments import figures, replan, status_table
from optimizer import check_plan, optimize
from optimizer.check.evidence import Evidence
from optimizer.model.plan import Plan
from scenarios import InputError, load_scenario, read_actuals
from scenarios.quay.windows import each_outage
from scenarios.reading.tables.typed_times import hours_at
from scenarios.storing import as_settings
from sim import simulate
from tests.quays import FAULTS
from tests.scenarios.sheets import dated

BERLIN = {"input.time_zone": "Europe/Berlin"}
LUNCH = {"quay.outages": [{"crane": "all", "start": "12:00", "end": "12:30", "every_hours": 24}]}


def spring(more=None):
    """Two ships, on the night when Berlin's clocks go forward. The second works past noon."""
    more = BERLIN | {"quay.crane_rate": 20, "planning.evaluations": 500} | (more or {})
    return load_scenario(FAULTS / "clock-change-local.csv", more, cranes=6)


def shown(scenario):
    """Each arrival as a person reads it."""
    return [f"{scenario.timestamp(call.arrival):%H:%M}" for call in scenario.calls]


@pytest.mark.parametrize(
    ("times", "zone", "gap"),
    [
        (["2026-03-28 22:00", "2026-03-29 08:00"], "Europe/Berlin", 9),
        (["2026-10-24 22:00", "2026-10-25 08:00"], "Europe/Berlin", 11),
        (["2026-03-28 22:00", "2026-03-29 08:00"], "Asia/Seoul", 10),
        (["2026-03-28 22:00", "2026-03-29T06:00Z"], "Europe/Berlin", 9),
        (["2026-03-28T22:00+01:00", "2026-03-29T08:00+02:00"], None, 9),
        (["2026-10-31T22:00-04:00", "2026-11-01T08:00-05:00"], None, 11),
        (["2026-10-24T22:00+01:00", "2026-10-25T08:00Z"], None, 11),
        (["2026-10-03T22:00+10:30", "2026-10-04T08:00+11:00"], None, 9.5),
    ],
)
def test_a_night_is_as_long_as_it_really_is_and_shown_as_it_was_typed(read, times, zone, gap):
    """By a zone that is set, or one that the offsets show. A stored copy is the same."""
    scenario = read(dated(times), {"input.time_zone": zone})
    for one in (scenario, load_scenario(as_settings(scenario))):
        assert [call.arrival for call in one.calls] == [22, 22 + gap]
        assert shown(one) == ["22:00", "08:00"]
        assert one.timestamp(22 + gap) - one.timestamp(22) == timedelta(hours=gap)


def test_a_zone_that_is_guessed_is_named_and_so_are_offsets_that_fit_none(read, caplog):
    """With the setting that settles it."""
    load_scenario(FAULTS / "clock-change.csv", cranes=6)
    assert "that of Europe/Berlin, which fits them. Name its own zone with input" in caplog.text
    mixed = read(dated(["2026-07-01T08:00+02:00", "2026-07-01T08:00+09:00"]))
    assert (shown(mixed), mixed.time_zone) == (["15:00", "08:00"], None)
    assert "the first arrival's, throughout" in caplog.text


def test_a_dataframe_brings_its_own_zone():
    """Even if all its arrivals lie before the change."""
    times = pd.to_datetime(["2026-03-28 22:00"]).tz_localize("Europe/Madrid")
    frame = pd.DataFrame({"vessel": "A", "eta": times, "berth": 1, "teu": 50})
    assert f"{load_scenario(frame, cranes=1).timestamp(31):%H:%M}" == "08:00"


@pytest.mark.parametrize(("header", "time"), [("ETA (UTC)", "08:00"), ("ETA (GMT+8)", "00:00")])
def test_a_headers_zone_comes_before_the_terminals(read, header, time):
    """The times are then shown by the terminal's clock."""
    assert shown(read(dated(["2026-07-01 06:00"], header), BERLIN)) == [time]


@pytest.mark.parametrize(
    ("title", "arrival"),
    [
        ("Berth plan (all times UTC)", 8),
        ("All times GMT+9", 23),
        ("Time zone: Europe/London", 7),
        ("Printed 2026-06-30 18:00 UTC", 6),
        ("All times local (UTC+1)", 6),
    ],
)
def test_a_zone_in_a_title_is_applied(read, title, arrival):
    """Unless it only dates the file, or says that the times are the terminal's own."""
    assert read(f"{title}\n" + dated(["2026-07-01 06:00"]), BERLIN).calls[0].arrival == arrival


def test_actuals_in_another_zone_need_the_terminals_own(read):
    """With that they are converted."""
    actuals = pd.DataFrame({"vessel": ["V0"], "ATA (UTC)": ["2026-07-01 05:00"]})
    with pytest.raises(InputError, match=r"'ATA \(UTC\)'.*input\.time_zone"):
        read_actuals(actuals, read(dated(["2026-07-01 06:00"])))
    assert read_actuals(actuals, read(dated(["2026-07-01 06:00"]), BERLIN)).arrival == {"V0": 7}


@pytest.mark.parametrize(
    ("time", "words"),
    [
        ("2026-03-29 02:30", "never happens in Europe/Berlin.*taken for 03:30"),
        ("2026-10-25 02:30", r"happens twice in Europe/Berlin.*2026-10-25 02:30\+01:00"),
    ],
)
def test_a_local_time_that_happens_twice_or_never_is_named(read, caplog, time, words):
    """In a table, in a flag and in a setting."""
    scenario = read(dated([time]), BERLIN)
    assert re.search(f"row 2, column 'arrival': {time} {words}", caplog.text)
    for give in (
        lambda: hours_at(time, scenario, "--now"),
        lambda: load_scenario(scenario, {"vessels.V0.not_before": time}),
    ):
        caplog.clear()
        give()
        assert re.search(words, caplog.text)
    nightly = {"crane": 1, "start": "02:15", "end": "02:45", "every_hours": 24}
    load_scenario(scenario, {"quay.outages": [nightly]})
    assert "quay.outages: one starts at 02:15 on" in caplog.text


@pytest.mark.parametrize(
    "text", ["2026-03-29 08:00", "Sun 08:00", "2026-03-29T06:00Z", "29 March 2026 8am", "31"]
)
def test_a_typed_time_is_local(text):
    """Unless it has an offset."""
    assert hours_at(text, spring(), "--now") == 31


def test_a_zone_that_is_unknown_or_idle_is_named(read, caplog):
    """And stored calls that were read without one do not take one."""
    with pytest.raises(InputError, match=r"'berlin' is not known.*\"Europe/Berlin\""):
        read(dated([6]), {"input.time_zone": "berlin"})
    read(dated([6]), BERLIN)
    assert "input.time_zone is idle" in caplog.text
    with pytest.raises(InputError, match="read already"):
        load_scenario(read(dated(["2026-03-28 22:00"])), BERLIN)


def test_a_due_date_lasts_to_the_local_midnight(read):
    """That day has 23 hours."""
    (call,) = read("ship,eta,berth,teu,etd\nA,2026-03-29 01:00,1,50,2026-03-29", BERLIN).calls
    assert call.due == 23


@pytest.mark.parametrize(
    ("until", "count"),
    [
        *((f"2026-03-02{time}", 1) for time in (" 0600", " 6am", " 06h00", "T0600", " 0600 LT")),
        ("2026-03-02", 2),
        ("2 March 2026", 2),
        ("2026-03-03 12am", 2),
        ("2026-03-03 0000", 2),
        (datetime(2026, 3, 3), 2),
        ("2026-03-02T13:00Z", 2),
        ("2026-03-02T14:00+02:00", 1),
    ],
)
def test_only_a_day_alone_is_kept_whole_and_an_offset_counts(until, count):
    """The ships come at 06:00 and 14:00 in Berlin, and the next on the day after."""
    scenario = load_scenario(FAULTS / "next-voyage.csv", BERLIN | {"input.until": until}, cranes=6)
    assert len(scenario.calls) == count


def test_an_offset_that_cannot_be_applied_is_refused():
    """The table has none."""
    with pytest.raises(InputError, match=r"13:00\+00:00 has an offset.*input\.time_zone"):
        load_scenario(FAULTS / "next-voyage.csv", {"input.since": "2026-03-02T13:00Z"}, cranes=6)


@settings(max_examples=60)
@given(
    st.sampled_from(["2026-03-27", "2026-03-29", "2026-10-23", "2026-10-25"]),
    st.integers(0, 47),
    st.integers(1, 15),
    st.sampled_from([8, 12, 24]),
)
def test_a_break_holds_when_the_local_clock_says_so(day, start, length, every):
    """Against the clock, read each half hour. The checker's own reckoning agrees everywhere."""
    clocks = [f"{half // 2 % 24:02}:{half % 2 * 30:02}" for half in (start, start + length)]
    entry = {"crane": 1, "start": clocks[0], "end": clocks[1], "every_hours": every}
    frame = pd.DataFrame({"vessel": ["A"], "eta": f"{day} 06:00", "berth": 1, "teu": 50})
    scenario = load_scenario(frame, BERLIN | {"quay.outages": [entry]}, cranes=1)
    ours = list(each_outage(scenario.rules.outages, 0, -48, 160))
    checkers = list(Evidence(scenario, Plan(()), None).by_the_clock(*scenario.quay.outages, 0, 120))
    in_doubt = any((half - start) % (2 * every) in (0, length) for half in (4, 5))
    for time in (half / 2 + 0.25 for half in range(240)):
        local = (scenario.origin.astimezone(UTC) + timedelta(hours=time)).astimezone(
            ZoneInfo("Europe/Berlin")
        )
        expected = (2 * local.hour + local.minute // 30 - start) % (2 * every) < length
        found = [any(a < time < b for a, b in own) for own in (ours, checkers)]
        assert found[0] == found[1]
        assert found[0] == expected or (in_doubt and local.day in (25, 29) and local.hour < 12)


def test_a_tide_takes_no_notice_of_the_clocks():
    """Even one that repeats every twelve hours."""
    tide = {"draft_over": 1, "start": 3, "end": 7, "every_hours": 12}
    (window,) = spring({"quay.tides": [tide]}).rules.tides
    assert window[:5] == (3, 7, 12, -math.inf, math.inf)


@pytest.mark.parametrize("policy", ["fixed", "rolling", "fcfs", "dispatch"])
def test_lunch_is_at_noon_on_both_days_in_plans_and_runs(policy):
    """Noon is hour 12 on Saturday, and hour 35 on Sunday."""
    scenario = spring(LUNCH | {"uncertainty": "none"})
    plan = optimize(scenario).cheapest.plan
    run = simulate(scenario, policy, plan)
    assert check_plan(scenario, run.trace, run.future) == []
    for rows in (plan.activities, run.trace.activities):
        assert {row[4:6] for row in rows if row.activity == "down"} == {(12, 12.5), (35, 35.5)}
    an_hour_late = optimize(load_scenario(as_settings(scenario) | {"input": {}})).cheapest.plan
    assert "outage" in {one.rule for one in check_plan(scenario, an_hour_late)}


def test_sheets_timetable_status_and_figures_are_local(tmp_path):
    """The night shift ends at 06:00, after seven hours."""
    scenario = spring({"quay.mooring_minutes": 0})
    plan = optimize(scenario).cheapest.plan
    replan(scenario, "2026-03-28 21:00", plan=plan, out=tmp_path)
    book = openpyxl.load_workbook(tmp_path / "timetable.xlsx")
    shifts = book.sheetnames[1 : book.sheetnames.index("By gang")]
    assert shifts == ["Sat 28 Mar 2200", "Sun 29 Mar 0600", "Sun 29 Mar 1400"][: len(shifts)]
    assert datetime(2026, 3, 29, 8) in [cell.value for cell in book["Timetable"][6]]
    lifts = list(book[shifts[0]].values)[3].index("Lifts")
    night, morning = (list(book[name].values)[4:] for name in book.sheetnames[1:3])
    assert sum(row[lifts] or 0 for row in night if row[1] == "Alder Bay") == 700
    assert {f"{row[3]:%H:%M}" for row in morning if row[1] == "Alder Bay"} == {"06:00"}
    assert "2026-03-29 08:00:00+02:00" in (tmp_path / "timetable.csv").read_text()
    assert status_table(scenario, 21, plan)["arrival"].iloc[1] == "2026-03-29 08:00+02:00"
    status = pd.DataFrame({"vessel": ["Birch Sound"], "status": "expected", "eta": "Sun 09:00"})
    assert replan(scenario, 21, status, plan).scenario.call["Birch Sound"].arrival == 32
    (axes,) = figures.berth_chart(scenario, plan, span=(20, 44)).axes
    ticks = {one.get_text()[:5]: one.get_position()[0] for one in axes.get_xticklabels()}
    assert (ticks["22:00"], ticks["08:00"], "02:00" in ticks) == (22, 31, False)
    assert all(a < b for a, b in itertools.pairwise(axes.get_xticks()))
