"""Tables of weekly windows."""

from pathlib import Path

import pandas as pd
import pytest

from scenarios import InputError, load_scenario
from scenarios.storing import as_settings
from tests.quays import FAULTS

PRO_FORMA = FAULTS / "pro-forma.csv"
ONCE = {"input.weeks": 1}


def test_windows_repeat_and_one_wraps_past_sunday():
    """Hour 0 is the first Monday's midnight."""
    scenario = load_scenario(PRO_FORMA, {"input.weeks": 2}, cranes=6)
    assert [(call.vessel, call.arrival, call.due) for call in scenario.calls] == [
        ("North Loop", 8, 30),
        ("Island Feeder", 70, 80),
        ("South Loop", 162, 182),
        ("North Loop (2)", 176, 198),
        ("Island Feeder (2)", 238, 248),
        ("South Loop (2)", 330, 350),
    ]
    assert scenario.calls[3].service == "North Loop"
    assert load_scenario(as_settings(scenario)) == scenario


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("Tuesday 8am", "Thurs. 10:30 PM"),
        ("TUE 0800", "THU 2230"),
        ("08:00 Tues", "22:30 (Thu)"),
        ("tue-08:00", "Thu/22.30"),
        ("Di. 8 Uhr", "Do. 22:30"),
        ("mardi 8h", "jeudi 22h30"),
        ("(화) 08:00", "목요일 22:30"),
        ("周二 08:00", "星期四 22:30"),
        ("Tuesdays at 8", "Thursdays at 22:30"),
    ],
)
def test_weekdays_as_people_write_them(read, start, end):
    """The cells of a table settle its language together."""
    (call,) = read(f"Service,ETA,ETD,Berth,TEU\nA,{start},{end},1,100\n", ONCE).calls
    assert (call.arrival, call.due) == (32, 94.5)


@pytest.mark.parametrize(
    ("table", "settings"),
    [
        ("Service,Day,ETA,ETD,Berth,TEU\nA,Sun,22:00,06:00,1,9\n", {}),
        ("Service,ETA,ETD,Berth,TEU\nA,Sun 22:00,06:00,1,9\n", {}),
        ("Service,ETA Day,ETA Time,ETD Day,ETD Time,Berth,TEU\nA,Sun,22:00,Mon,06:00,1,9\n", {}),
        ("Vessel,Service,ETA,ETD,Berth,TEU\nAurora,A,166,174,1,9\n", {}),
    ],
)
def test_other_layouts_of_a_window(read, table, settings):
    """An end that is only a time of day is the next such time."""
    calls = read(table, settings | {"input.weeks": 2}).calls
    assert [(one.service, one.arrival, one.due) for one in calls] == [
        ("A", 166, 174),
        ("A", 334, 342),
    ]


def test_windows_and_weekly_shifts_keep_to_the_local_clock():
    """The clocks go forward on the first Sunday."""
    weekend = [{"most": 2, "start": "Sat 06:00", "end": "Mon 06:00", "every_hours": 168}]
    settings = {"origin": "2026-03-23", "input.time_zone": "Europe/Berlin", "quay.gangs": weekend}
    scenario = load_scenario(PRO_FORMA, settings, cranes=6)
    assert {f"{scenario.timestamp(one.arrival):%a %H:%M}" for one in scenario.calls[::3]} == {
        "Mon 08:00"
    }
    assert (scenario.quay.gangs[0].start, scenario.quay.gangs[0].end) == (126, 173)
    assert load_scenario(as_settings(scenario)) == scenario


@pytest.mark.parametrize(
    ("rows", "settings", "message"),
    [
        ("A,Mon 08:00,Tue 25:00", {}, "row 2, column 'ETD': 'Tue 25:00' is not a time of the week"),
        ("A,Mon 08:00,Mon 08:00", {}, "is the window's own start"),
        ("A,Mon,Tue", {}, "'Mon' is not a time of the week"),
        ("A,2026-03-02 08:00,2026-03-03 08:00", ONCE, "but the calls have dates"),
        ("A,200,210", ONCE, "an arrival is at hour 200"),
        ("A,Mon 08:00,Tue 08:00", {"origin": "2026-03-03"}, "date of a Monday"),
        ("A,Mon 08:00,Tue 08:00", {"input.weeks": 0}, "input.weeks"),
    ],
)
def test_what_is_no_week_is_refused(read, rows, settings, message):
    """With the cell, or the setting."""
    with pytest.raises(InputError, match=message):
        read(f"Service,ETA,ETD,Berth,TEU\n{rows},1,100\n", settings)


def test_a_new_service_is_seen_to_cost_another_its_window(quaysim):
    """It takes North Loop's berth six hours before that comes, for 22 hours."""
    Path("today.csv").write_text(PRO_FORMA.read_text())
    Path("more.csv").write_text(PRO_FORMA.read_text() + "=New,Mon 02:00,Tue 20:00,1,5500,300\n")
    words = ["--cranes", 10, "--policies", "fcfs", "--replications", 20, "--jobs", 1]
    ended = quaysim(
        "sweep", "today.csv", "--vary", "calls=today.csv,more.csv", *words, "--out", "o"
    )
    table = pd.read_csv("o/services.csv").set_index(["calls", "service"])
    assert table["kept"]["today.csv"].min() == 1
    assert table["window"]["today.csv", "South Loop"] == "Sun 18:00 to Mon 14:00"
    assert table["kept"]["more.csv", "North Loop"] < 0.7
    assert table["change"]["more.csv", "Island Feeder"] == 0
    assert "clearly fall: North Loop from 100%" in " ".join(ended.out.split())
    assert "Does each service keep its window?" in Path("o/report.html").read_text()


def test_a_new_pro_forma_is_news_of_every_week(quaysim):
    """A service that comes an hour later does so in all the weeks that are left."""
    Path("today.csv").write_text(PRO_FORMA.read_text())
    Path("later.csv").write_text(PRO_FORMA.read_text().replace("Mon 08:00", "Mon 09:00"))
    words = ["today.csv", "--cranes", 6, "--set", "planning.evaluations=2000"]
    assert quaysim("optimize", *words, "--out", "a").code == 0
    more = ["--plan", "a", "--schedule", "later.csv", "--now", 100, "--out", "b"]
    assert quaysim("replan", *words, *more).code == 0
    news = pd.read_csv("b/news.csv").query("before > 100")
    assert (list(news["before"]), list(news["after"])) == ([176, 344, 512], [177, 345, 513])
    assert len(pd.read_csv("b/timetable.csv")) == 10
