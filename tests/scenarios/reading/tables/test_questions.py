"""What a table says is acted on where a person would have no doubt, and is else asked about."""

import json
import re
from datetime import datetime
from pathlib import Path

import pytest

from scenarios import InputError, load_scenario
from scenarios.reading.tables.fields import EVERY_FIELD
from scenarios.reading.words import header_words
from tests.quays import FAULTS

TABLES = FAULTS / "tables"
THREE = [(6, 900), (14, 600), (56, 750)]
PAIR = "arrival", "workload"
DAYS = "2026-07-21 06:00", "2026-07-22 06:00"
CALLS = [{"ship": "A", "eta": 6, "teu": 5}, {"ship": "B", "eta": 9, "teu": 5}]


def values(scenario, *fields):
    """Some fields of each call."""
    rows = [tuple(getattr(call, field) for field in fields) for call in scenario.calls]
    return rows if len(fields) > 1 else [value for (value,) in rows]


def table(headers, *rows):
    """Two calls with these further columns."""
    starts = ("Vessel,Berth,", "A,1,", "B,1,")
    return "".join(f"{start}{rest}\n" for start, rest in zip(starts, (headers, *rows), strict=True))


def file(name):
    """One of the tables that went wrong."""
    return (TABLES / name).read_text("utf-8")


QUESTIONS = {
    "two terminals": (file("two-terminals.csv"), {"input.keep": {"Terminal": "North"}}),
    "transhipment": (file("transhipment.csv"), {"columns.workload": ["Discharge", "Load"]}),
    "a revised ETA": (file("revised-eta.csv"), {"columns.arrival": ["Revised ETA", "ETA"]}),
    "a deadline beside the ETD": (file("cargo-deadline.csv"), {"columns.due": "ETD"}),
    "days and months": (file("day-dot-month.csv"), {"input.year": 2026, "input.date_order": "dmy"}),
    "a cut-off alone": (table("ETA,TEU,Deadline", "30,5,6", "40,5,9"), {"columns.due": []}),
    "a new ETD alone": (table("ETA,TEU,New ETD", "1,5,6", "2,5,9"), {"columns.due": "New ETD"}),
    "a second ETA": (table("ETA,ETA 2,TEU", "1,4,5", "2,,5"), {"columns.arrival": "ETA"}),
    "in Korean": (
        table("접안예정,변경접안예정,TEU", "1,4,5", "2,,5"),
        {"columns.arrival": "접안예정"},
    ),
    "in German": (
        table("Ankunft,Ankunft neu,TEU", "1,4,5", "2,,5"),
        {"columns.arrival": "Ankunft"},
    ),
    "a new berth": (table("ETA,TEU,New berth", "1,5,", "2,5,2"), {"columns.berth": "Berth"}),
    "revised moves": (
        table("ETA,Moves,Moves final", "1,5,7", "2,5,"),
        {"columns.workload": "Moves"},
    ),
    "a row of rates": (
        "Ship,Berth,ETA,Moves\n,,,(per hour)\nA,1,1,85\n",
        {"columns.workload": "Moves"},
    ),
    "half a workload": (
        table("ETA,Discharge,Beam,Lastet", "1,400,300,600", "2,300,200,900"),
        {"columns.workload": ["Discharge", "Lastet"]},
    ),
    "a third part": (
        table("ETA,Disch,Load,Omstuving", "1,400,600,20", "2,300,900,0"),
        {"columns.workload": ["Disch", "Load"]},
    ),
    "a total that is not one": (
        table("ETA,TEU,Disch,Load", "1,8000,400,600", "2,4250,300,900"),
        {"columns.workload": "TEU"},
    ),
    "a ship's size": (
        table("ETA,IMO,Flag,TEU", "1,9321483,PA,8500", "2,9454436,LR,900"),
        {"columns.workload": "TEU"},
    ),
    "cranes' numbers": (table("ETA,TEU,QC", "1,5,101", "2,5,104"), {"columns.max_cranes": []}),
    "a clock further off": (
        table("ETA,TEU,Pilot", "2026-07-21,5,06:00", "2026-07-22,5,18:30"),
        {"columns.arrival": ["ETA", "Pilot"]},
    ),
    "a date further off": (
        table("ETA,TEU,Dato", "06:00,5,2026-07-21", "18:30,5,2026-07-22"),
        {"columns.arrival": ["Dato", "ETA"]},
    ),
    "one zone stated": (
        table("TEU,ETA (UTC),ETD", *(f"5,{day},2026-07-23 12:00" for day in DAYS)),
        {"input.time_zone": "Asia/Seoul"},
    ),
    "an unknown status": (
        table("ETA,TEU,Call status", "1,5,Planned", "2,5,X"),
        {"input.drop": {"Call status": []}},
    ),
    "a remark that may cancel": (
        table("ETA,TEU,Note", "1,5,", "2,5,may be cancelled"),
        {"input.drop": {"Note": "may be cancelled"}},
    ),
    "another matter cancelled": (
        table("ETA,TEU,Tug", "1,5,booked", "2,5,cancelled"),
        {"input.drop": {"Tug": []}},
    ),
    "a berth named once": (
        "Berth,Ship,ETA,TEU\n1,A,1,5\n,B,9,5\n2,C,1,5\n,D,9,5\n",
        {"input.fill_down": ["Berth"]},
    ),
    "terminals as titles": (
        "Ship,Berth,ETA,TEU\nTerminal East\nA,1,1,5\nTerminal West\nB,1,1,5\n",
        {"input.keep": {"Terminal": "Terminal West"}},
    ),
    "a row for each line": (
        "Ship,Voyage,Line,Berth,ETA,TEU\nA,1E,North,1,1,500\nA,1E,South,1,1,400\n",
        {"input.repeats": "add"},
    ),
    "a cancellation withdrawn": (
        table("ETA,TEU,Status", "1,5,Planned", "2,5,Cancellation withdrawn"),
        {"input.drop": {"Status": []}},
    ),
    "empties beside the parts": (
        table("ETA,Empty,Disch,Load", "1,50,4,6", "2,0,3,9"),
        {"columns.workload": ["Disch", "Load", "Empty"]},
    ),
    "berths in no plain order": (
        "Berth,Ship,ETA,TEU\nNorth,A,1,5\nMiddle,B,9,5\nSouth,C,1,5\n",
        {"quay.berths": ["North", "Middle", "South"]},
    ),
}


def as_toml(value):
    """A value for --set."""
    return json.dumps(value, ensure_ascii=False).replace('":', '" =')


@pytest.mark.parametrize(
    ("name", "settings", "fields", "expected"),
    [
        ("cancelled.csv", {}, ["vessel"], ["Boreal"]),
        ("called-off-turkish.csv", {}, ["vessel"], ["Hazel Strait", "Larch Island"]),
        ("one-voyage-twice.csv", {}, PAIR, [(9, 2500)]),
        ("two-zones.csv", {}, ["arrival", "due"], [(6, 10)]),
        ("units-row.csv", {}, ["arrival"], [0, 1]),
        ("moves-per-hour.csv", {}, PAIR, [(6, 1700), (14, 640), (56, 1150)]),
        ("berth-is-a-time.csv", {}, ["berth", "arrival"], [("1", 6), ("1", 14), ("2", 56)]),
        ("berth-in-portuguese.csv", {}, ["berth"], ["Berço 7", "Berço 7", "Berço 8"]),
        (
            "length-m.csv",
            {"planning.choose_berths": True, "quay.berth_length": [400, 150]},
            ["length"],
            [350, 340, 130],
        ),
        ("draft-ft.csv", {"columns.draft": "draft_ft"}, ["draft"], [12.8, 7.92, 9.45]),
        ("two-drafts.csv", {"columns.draft": "Draft"}, ["draft"], [12.6, 9.3, 10.4]),
        ("wrapped.xml", {"quay.length": 700}, ["length"], [300, 140, 210]),
        ("terminal-once.csv", {"input.keep.Terminal": "East"}, PAIR, [*THREE[:2], (26, 400)]),
        ("two-panels.csv", {}, PAIR, [(6, 1500), (14, 640), (56, 1250), (60, 520)]),
        (
            "day-dot-month.csv",
            {"input.year": 2026, "input.date_order": "dmy"},
            PAIR,
            [(0, 200), (72, 150), (216, 250)],
        ),
        ("ship-named-dolomite.csv", {}, PAIR, THREE),
        ("weekday-in-brackets.csv", {}, PAIR, THREE),
        ("free-berths.csv", {}, ["berth"], ["1", "3", "5"]),
        (
            "portuguese-headers.csv",
            {},
            ["vessel"],
            ["Hazel Strait", "Juniper Cove", "Larch Island"],
        ),
        ("weekday-settles-order.csv", {"input.year": 2026}, PAIR, [(6, 900), (38, 600), (80, 750)]),
        ("two-lists.json", {"input.sheet": ["alongside", "waiting"]}, PAIR, THREE),
    ],
)
def test_a_table_that_was_misread_gives_its_right_result(name, settings, fields, expected):
    """As its author meant it."""
    assert values(load_scenario(TABLES / name, settings, cranes=6), *fields) == expected


def test_what_is_assumed_or_left_out_is_said(caplog):
    """And a ship whose name holds "omit" gets no word."""

    def said(name, settings=None):
        caplog.clear()
        load_scenario(TABLES / name, {"quay.crane_rate": 28} | (settings or {}), cranes=6)
        return caplog.text

    assert "says 'İptal': Juniper Cove (row 3)" in said("called-off-turkish.csv")
    assert "counts from midnight" in said("dates-only.csv", {"columns.arrival": "Previsto"})
    assert said("ship-named-dolomite.csv") == ""


def test_the_report_says_what_was_assumed_and_left_out(quaysim):
    """Also when it is written later, from the folder alone. Users' text stays text."""
    Path("calls.csv").write_text(
        file("cancelled.csv").replace("TEU", "Moves").replace("Aurora", "<b>")
    )
    assert (
        quaysim("simulate", "calls.csv", "--cranes", 6, "--policy", "fcfs", "--out", "day").code
        == 0
    )
    Path("calls.csv").unlink()
    assert quaysim("report", "day").code == 0
    page = Path("day/report.html").read_text("utf-8")
    assert re.search(r"left out as cancelled.*&lt;b&gt; \(row 2\)", page)
    assert '28 lifts an hour</td><td class="assumed">' in page
    assert load_scenario("day/manifest.json", {"quay.crane_rate": 30}).assumed[1:] == ()


def test_a_year_may_come_before_a_named_month(read):
    """Where that is set, or where the days would else be years."""
    first = load_scenario(TABLES / "year-first.csv", {"input.date_order": "ymd"}, cranes=6)
    assert first.origin == datetime(2026, 5, 18)
    for days in (("26-May-18", "26-May-19"), ("18-May-26", "19-May-26")):
        assert read(table("ETA,TEU", *(f"{day} 06:00,5" for day in days))).origin == first.origin


def test_a_free_berth_and_a_cancelled_ships_berth_are_still_berths():
    """Cranes have to pass them, and a ship may be sent there."""
    assert len(load_scenario(TABLES / "free-berths.csv", cranes=6).quay.berths) == 5
    assert load_scenario(TABLES / "called-off-turkish.csv", cranes=6).quay.berths == ("1", "2")


@pytest.mark.parametrize(
    ("header", "cell", "rate"),
    [
        ("Moves", "900", 28),
        ("Units", "900", 28),
        ("No. of containers", "900", 28),
        ("작업량", "900", 28),
        ("Workload", "900 lifts", 28),
        ("Discharge/Load", "400/500", 28),
        ("Moves (TEU)", "900", 50),
        ("Volume", "900 TEU", 50),
        ("Workload", "900", 50),
    ],
)
def test_the_default_rate_is_for_the_workloads_unit(read, caplog, header, cell, rate):
    """It is said, and a rate that is set stands."""
    text = table(f"ETA,{header}", f"1,{cell}", f"2,{cell}")
    assert read(text).quay.crane_rate == rate
    assert ("28 lifts an hour" in caplog.text) == (rate == 28)
    assert read(text, {"quay.crane_rate": 50}).quay.crane_rate == 50


def test_another_table_for_a_scenario_gets_the_rate_for_its_own_unit(read):
    """As in a sweep over tables."""
    in_teu = read(table("ETA,TEU", "1,5", "2,5"), {"quay.berths": 2})
    assert load_scenario(in_teu, {"calls": TABLES / "moves.csv"}).quay.crane_rate == 28


@pytest.mark.parametrize("kind", QUESTIONS)
def test_a_doubt_is_asked_about_once(quaysim, kind):
    """The refusal names the setting that settles it, and `init` writes that choice down."""
    content, settling = QUESTIONS[kind]
    Path("calls.csv").write_text(content, "utf-8")
    with pytest.raises(InputError, match=re.escape(next(iter(settling)))):
        load_scenario("calls.csv", cranes=6)
    assert quaysim("init", "calls.csv", "--cranes", 6, "--out", "open.toml").code == 0
    with pytest.raises(InputError):
        load_scenario("open.toml")
    flags = [f"--set={key}={as_toml(value)}" for key, value in settling.items()]
    assert quaysim("init", "calls.csv", "--cranes", 6, *flags).code == 0
    assert (
        load_scenario("scenario.toml").calls == load_scenario("calls.csv", settling, cranes=6).calls
    )


@pytest.mark.parametrize("path", sorted(TABLES.iterdir()), ids=lambda path: path.name)
def test_whatever_check_reads_init_does(quaysim, path):
    """And it silences no question."""
    checked = quaysim("check", path, "--cranes", 6, "--json")
    wrote = quaysim("init", path, "--cranes", 6)
    again = quaysim("check", "scenario.toml", "--json") if wrote.code == 0 else wrote
    assert again.code == checked.code
    if checked.code == 0:
        theirs, ours = (json.loads(one.out) for one in (checked, again))
        assert ours["quay"]["crane_rate"] == theirs["quay"]["crane_rate"]
        assert [(one["arrival"], one["workload"]) for one in ours["calls"]] == [
            (one["arrival"], one["workload"]) for one in theirs["calls"]
        ]


def test_the_ports_metre_marks_need_the_quays_first():
    """A position off the quay would be priced for ever."""
    quay = {"quay.length": 700, "planning.position_weight": 0.01}
    with pytest.raises(InputError, match=r"'Position' is off the quay.*input\.first_mark"):
        load_scenario(TABLES / "port-metre-marks.csv", quay, cranes=6)
    read = load_scenario(
        TABLES / "port-metre-marks.csv", quay | {"input.first_mark": 3000}, cranes=6
    )
    assert values(read, "position") == [20, 380, 100]


@pytest.mark.parametrize(
    ("text", "is_a_page"),
    [
        (file("first-page.json"), True),
        (json.dumps({"items": CALLS, "meta": {"limit": 2, "total": 7}}), True),
        (json.dumps({"value": CALLS, "@odata.nextLink": "x"}), True),
        (json.dumps({"data": CALLS, "last_page": 3}), True),
        ("Berth plan,Page 1 of 3\n" + table("ETA,TEU", "1,5", "2,5"), True),
        (json.dumps({"items": CALLS, "totalPages": 2, "totalCount": 2}), False),
        (json.dumps({"items": CALLS, "total": 10, "nextUpdate": "06:00"}), False),
        ("Page 1 of 2\nShip,ETA,TEU\nA,1,5\nPage 2 of 2\nShip,ETA,TEU\nB,2,5\n", False),
    ],
    ids=range(8),
)
def test_one_page_of_several_is_refused(read, text, is_a_page):
    """Pages that were joined are whole."""
    if is_a_page:
        with pytest.raises(InputError, match="all the pages"):
            read(text)
    else:
        assert len(read(text).calls) == 2


@pytest.mark.parametrize(
    "text",
    [
        table("ETA,TEU,Note", "1,5,", "2,5,Blank sailing"),
        table("ETA,TEU,Cancelled?", "1,5,no", "2,5,yes"),
        table("ETA,TEU,Status", "1,5,Delayed", "2,5,CNX"),
        table("ETA,TEU,Status", "1,5,not cancelled", "2,5,Call cancelled by the line"),
        table("ETA,TEU", "1,5", "OMITTED,"),
        table("ETA,TEU,상태", "1,5,예정", "2,5,입항취소"),
        table("ETA,TEU,Статус", "1,5,Ожидается", "2,5,Отменён"),
        table("ETA,TEU", "1,5", "2,5").replace("B,1", "B (CANCELLED),1"),
        table("ETA,TEU", "1,5", "2,5").replace("B,1", "Cancelled calls\nB,1"),
        table("ETA,TEU", "1,5", "2,5").replace("B,1", "B *,1") + "* call cancelled\n",
        table("ETA,TEU,Phase", "1,5,20INBOUND", "2,5,80CANCELED"),
        table("ETA,TEU,Status", "1,5,Planned", "2,5,Planned") + "B,1,2,5,Cancelled\n",
    ],
    ids=range(12),
)
def test_a_cancelled_call_is_left_out_and_named(read, caplog, text):
    """Wherever the row says so, or the title above it."""
    assert list(read(text).call) == ["A"]
    assert re.search(r"left out as cancelled.*: B", caplog.text)


def test_to_keep_a_status_plans_it(read):
    """As for a study of the week that would have been."""
    kept = {"input.keep.Status": ["Cancelled", "Confirmed"]}
    assert len(read(file("cancelled.csv"), kept).calls) == 2


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Original ETA,ETA next port,ETB", "0,90,3"),
        ("ETA (copy),Cargo cut-off", "1,0"),
        ("Moves per hour,Moves done,Reefer moves,Capacity (TEU)", "85,2,3,8000"),
        ("Disch,Load,Empty moves", "4,6,2"),
        ("Terminal,Next terminal,Terminal voyage,Status", "N,Kobe,7,Arrived"),
        ("Berth side,Berth length,Berth hours,Crane rate", "P,400,1,28"),
        ("Service,Departure port,Omitted ports next call,Shift", "CNX,Kobe,,Night"),
    ],
)
def test_columns_that_cannot_change_the_answer_pass_without_a_word(read, caplog, headers, cells):
    """They are of another matter, a part of what was read, or the same as that."""
    text = table(f"ETA,Moves,{headers}", f"1,10,{cells}", f"1,10,{cells}")
    scenario = read(text, {"quay.crane_rate": 27})
    assert (values(scenario, *PAIR, "due"), caplog.text) == ([(1, 10, None)] * 2, "")


@pytest.mark.parametrize(
    ("headers", "cells", "field", "expected"),
    [
        ("Arrival (min),TEU", "90,5", "arrival", 1.5),
        ("arrival_days,TEU", "1.5,5", "arrival", 36),
        ("ESTIMATEDTIMEOFARRIVAL,TEU", "2,5", "arrival", 2),
        ("ETA (dd/mm/yyyy hh:mm),TEU", "03/04/2026 06:00,5", "arrival", 6),
        ("ETA (UTC),ETA (LT),TEU", "2026-07-21 06:00,2026-07-21 15:00,5", "arrival", 15),
        ("ETA,Total moves,Disch,Load,Restow", "1,10,4,6,2", "workload", 12),
        ("ETA,Total moves,Disch,Load", "1,11,4,6", "workload", 11),
        ("ETA,TEU ('000)", "1,1.5", "workload", 1500),
        ("arrival_s,TEU", "5400,5", "arrival", 1.5),
        ("ETA,Import TEU,Export TEU", "1,4,6", "workload", 10),
        ("ETA,TEU,Draft fwd,Draft aft", "1,5,9.5,10.5", "draft", 10.5),
        ("ETA,TEU,Draught [cm]", "1,5,1050", "draft", 10.5),
        ("ETA,TEU,Draft,Draft unit", "1,5,42,ft", "draft", 12.8),
        ("ETA,TEU,Draft", "1,5,42 ft 6 in", "draft", 12.95),
    ],
)
def test_a_header_is_read_with_all_its_words(read, headers, cells, field, expected):
    """Its unit is applied, wherever that is stated."""
    scenario = read(table(headers, cells, cells), {"quay.berth_depth": 16})
    assert values(scenario, field) == [expected] * 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("TEU,ETA", "5,21/07/2026 06:00-08:00", "5,22/07/2026 10:00-12:00"), "is a window"),
        (table("ETA,TEU,Note", "1,1,000", "2,900,ok"), "row 2.*runs on into the next column"),
        (table("ETA,Disch,Load", "1,4,TBA", "2,4,6"), "row 2.*gives no work"),
        ("Ship,ETA,Moves\nA,1,5\nShip,TEU,ETA\nB,5,2\n", "'TEU' for the workload, but an earlier"),
    ],
)
def test_a_cell_that_would_give_a_wrong_figure_is_refused(read, text, message):
    """No setting could tell what it should have been."""
    with pytest.raises(InputError, match=message):
        read(text)


def test_panels_are_read_by_their_own_headers(read):
    """The first may have fewer columns than the second, and name them otherwise."""
    text = "Ship,ATB,Moves\nA,1,5\n\nExpected\nVessel,Berth,Lifts,ETA,ETD\nB,2,7,9,20\n"
    assert values(read(text), *PAIR, "berth", "due") == [(1, 5, "", None), (9, 7, "2", 20)]


def test_titles_give_their_rows_a_day_and_a_berth(read):
    """As on a sheet for the wall."""
    text = "Ship,ETA,TEU\nMonday 18 May 2026\nBerth 1\nA,06:00,5\nBerth 2\nB,14:00,5\n"
    scenario = read(text + "Wednesday 20 May 2026\nBerth 1\nC,08:00,5\n")
    assert values(scenario, "arrival", "berth") == [
        (6, "Berth 1"),
        (14, "Berth 2"),
        (56, "Berth 1"),
    ]


@pytest.mark.parametrize(
    ("text", "arrival"),
    [
        ("Ship,ETA (JST),TEU\nA,2026-05-18 06:00,5", 5),
        ("Ship,ETA (SGT),TEU\nA,2026-05-18 06:00,5", 6),
        ("Alle Zeiten in UTC\nShip,ETA,TEU\nA,2026-05-18 06:00,5", 14),
        ('{"timezone": "UTC", "calls": [{"ship": "A", "eta": "2026-05-18 06:00", "teu": 5}]}', 14),
        (
            "<p>All times UTC<table><tr><th>Ship<th>ETA<th>TEU<tr><td>A<td>2026-05-18 06:00<td>5",
            14,
        ),
        ("Ship,ETA,TEU\nA,18-May-26 0600,5", 6),
    ],
    ids=range(6),
)
def test_a_zone_is_applied_wherever_it_is_stated(read, text, arrival):
    """The terminal is in Singapore."""
    assert values(read(text, {"input.time_zone": "Asia/Singapore"}), "arrival") == [arrival]


def test_a_title_gives_the_unit(read):
    """Of the times, and of the work."""
    scenario = read("All times in minutes\nVolumes in TEU\nShip,ETA,Disch,Load\nA,90,4,6")
    assert (values(scenario, *PAIR), scenario.quay.crane_rate) == ([(1.5, 10)], 50)


def test_of_two_rows_the_newer_counts_and_parts_can_be_added(read):
    """A column may say which is the newer."""
    text = "Ship,Voyage,ETA,Berth,TEU,Version\nA,1E,9,1,400,2\nA,1E,6,1,500,1\n"
    assert values(read(text), *PAIR) == [(9, 400)]
    assert values(read(text, {"input.repeats": "add"}), *PAIR) == [(6, 900)]


def test_an_odd_word_in_an_unknown_language_is_named(read, caplog):
    """It may be a status."""
    read("Ship,Berth,ETA,TEU,Hali\nA,1,1,5,Inakuja\nB,1,2,5,Imefutwa\nC,1,3,5,Inakuja\n")
    assert "says 'Imefutwa' in row 3" in caplog.text


def test_each_meaning_of_a_field_has_a_word():
    """A slip in either list would leave a header unknown, in silence."""
    known = {one for own in header_words().values() for sense in own for one in sense}
    used = {
        meaning
        for field in EVERY_FIELD
        for text in (field.forms, field.extras, field.words, field.besides)
        for meaning in re.findall(r"\w+", text)
    }
    assert used - known == {"zone"}  # That is found by a pattern, since it may have an offset.
