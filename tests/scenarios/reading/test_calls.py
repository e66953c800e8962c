"""Users' tables: every ordinary variant reads as the clean file does, and doubt is never silent."""

import contextlib
import io
import re
import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from scenarios import InputError, Scenario, load_scenario, read_actuals
from scenarios.reading.formats.text import defused, restored
from tests.scenarios.sheets import dated, workbook

HEADER = "vessel,arrival,berth,workload,max_cranes,due"
CLEAN = f"{HEADER}\nAnna,9.5,1,1200,4,24\n007,0,2,350,3,\nNA,13.25,3,400,5,20\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
VARIANTS = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "decimal commas": EUROPEAN,
    "declared separator": "sep=;\n" + EUROPEAN,
    "thousands point": EUROPEAN.replace("1200", "1.200"),
    "thousands space": EUROPEAN.replace("1200", "1\u202f200"),
    "thousands comma": CLEAN.replace("1200", '"1,200"'),
    "all quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "stray spaces": CLEAN.replace(",", " ,\u00a0"),
    "title rows": "Berth plan, week 30\n\nPrinted: Monday\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,,,,\n"),
    "total row": CLEAN + "Total,,,1950,,\n",
    "row of sums": CLEAN + "TOTAL:,22.75,6,1950,12,44\n",
    "footnote": CLEAN + "Source: the harbour master\n",
    "header again": CLEAN.replace("\nNA", f"\n{HEADER}\nNA"),
    "unnamed columns": "".join(f",{line},,x\n" for line in CLEAN.splitlines()),
    "other headers": CLEAN.replace(HEADER, "Ship Name,ETA (h),BERTH NO.,Moves,Max QC,ETD"),
    "the paper's headers": CLEAN.replace(HEADER, "V.N,A.T,B.P,N.T,M.N.Q,L.T"),
    "discharge and load": (
        "Ship,ETB,Berth,Discharge,Load,max_cranes,due\nAnna,9.5,1,700,500,4,24\n007,0,2,,350,3,\nNA,13.25,3,400,0,5,20"
    ),
    "clock times": CLEAN.replace("9.5", "09:30")
    .replace("13.25", "1:15 PM")
    .replace(",24", ",24:00"),
    "military times": CLEAN.replace("9.5", "0930")
    .replace(",0,", ",0000,")
    .replace("13.25", "1315")
    .replace(",24", ",2400")
    .replace(",20\n", ",2000\n"),
    "two header rows": (
        "Plan\nShip,Schedule,,Berth,Import,,Export,Max "
        "QC\n,ETA,ETD,,Full,Empty,,\nAnna,9.5,24,1,600,100,500,4\n007,0,,2,,,350,3\nNA,13.25,20,3,400,0,0,5"
    ),
    "units": CLEAN.replace("350", "350 TEU").replace("9.5", "9.5 h"),
    "berth labels": CLEAN.replace(",1,", ",Berth 1,")
    .replace(",2,", ",B02,")
    .replace(",3,400", ",3(S),400"),
    "workbook": workbook(
        Notes=[["Read me"]],
        Calls=[
            ["July"],
            [],
            HEADER.split(","),
            ["Anna", time(9, 30), 1, 1200, 4, timedelta(hours=24)],
            ["007", 0, 2.0, 350, 3],
            ["NA", 13.25, "3", "400", 5, 20],
        ],
    ),
}


CELLS = st.one_of(
    st.text(max_size=8),
    st.floats().map(str),
    st.datetimes().map(str),
    st.integers().map(str),
    st.from_regex(r"[0-9]{1,4}([-/.,: ][0-9]{1,4}){1,5}( ?(PM|Z|\+[0-9]{2}))?", fullmatch=True),
    st.sampled_from(["1", "2", "", "Total", '"']),
)
TABLES = st.builds(
    lambda header, rows, mark, encoding: "\n".join(
        mark.join(row) for row in [header.split(","), *rows]
    ).encode(encoding, "replace"),
    st.sampled_from(
        [HEADER, "ship,eta date,eta time,berth,load,discharge", "date,vessel,eta,etd,berth,teu"]
    ),
    st.lists(st.lists(CELLS, min_size=4, max_size=7), max_size=4),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-16", "cp1252", "cp949"]),
)
BOOK = VARIANTS["workbook"]
DAMAGED_BOOKS = st.builds(
    lambda at, junk: BOOK[:at] + junk + BOOK[at + len(junk) :],
    st.integers(0, len(BOOK)),
    st.binary(min_size=1, max_size=4),
)


def test_the_clean_file_means_what_it_says(read):
    """Names stay as typed, and a blank due time is none."""
    assert [
        (c.vessel, c.arrival, c.berth, c.workload, c.max_cranes, c.due) for c in read(CLEAN).calls
    ] == [
        ("Anna", 9.5, "1", 1200, 4, 24),
        ("007", 0, "2", 350, 3, None),
        ("NA", 13.25, "3", 400, 5, 20),
    ]


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_gives_the_same_calls(read, variant):
    """As people, Windows and spreadsheets save it."""
    assert read(VARIANTS[variant], {"quay.berths": 3}).calls == read(CLEAN).calls


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Mærsk Sjælland", "Café Noël"]),
        ("cp949", ["현대 부산", "고려 인천"]),
        ("cp932", ["さくら丸", "第一日本丸"]),
        ("gbk", ["中远海运之星", "东方上海"]),
        ("cp1251", ["Капитан Смирнов", "Владивосток"]),
    ],
)
def test_a_code_page_is_recognised_and_said(read, caplog, encoding, names):
    """It is a guess, so the user is shown a word and the setting."""
    text = CLEAN.replace("Anna", names[0]).replace("NA", names[1])
    assert [call.vessel for call in read(text.encode(encoding)).calls][::2] == names
    assert "input.encoding" in caplog.text


def test_likely_slips_are_warned_of(read, caplog):
    """A wrong year, and far-off actuals."""
    scenario = read("ship,berth,eta,moves\nA,1,2025-03-02,9\nB,2,2026-03-02,9\nC,3,2026-03-02,9")
    read_actuals(pd.DataFrame({"ship": ["B"], "ATA": ["2026-03-05 01:30"]}), scenario)
    for mend in ("row 2, 3: no ship", "announced arrival: B"):
        assert mend in caplog.text


@pytest.mark.parametrize(
    ("content", "message", "settling"),
    [
        (
            dated(["03/04/2026 08:00", "04/04/2026 09:00"]),
            r"row 2.*3 April 2026 or 4 March 2026.*input\.date_order",
            {"input.date_order": "mdy"},
        ),
        (
            "vessel;berth;arrival;teu\nA;1;0;1,250\n",
            r"1250 or 1\.25.*input\.decimal",
            {"input.decimal": "."},
        ),
        (
            "vessel,berth,arrival,teu,moves\nA,1,0,90,50\n",
            r"'teu', 'moves'.*columns\.workload",
            {"columns.workload": "moves"},
        ),
        (
            "vessel,berth,arrival (shifts),teu\nA,1,30,90\n",
            r"columns\.arrival",
            {"columns.arrival": "arrival (shifts)"},
        ),
        (
            "vessel,berth,arrival\nA,1,0\n",
            r"input\.default_workload",
            {"input.default_workload": 100},
        ),
        (dated(["21 Jul 08:00"]), r"input\.year", {"input.year": 2026}),
        (
            workbook(**{month: [HEADER.split(","), ["A", 0, 1, 50]] for month in ("May", "June")}),
            r"'May', 'June'.*input\.sheet",
            {"input.sheet": "June"},
        ),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_doubt_is_refused_with_the_setting_that_settles_it(read, content, message, settling):
    """And that setting does settle it."""
    with pytest.raises(InputError, match=message):
        read(content)
    assert read(content, settling).calls


def test_damage_that_would_pass_unseen_is_named(read, caplog):
    """A stray byte in UTF-8, two columns of hours for one time, and a formula's error."""
    read(CLEAN.replace("Anna", "Müller Æø").encode().replace(b"NA", b"N\xe9"))
    assert "is not UTF-8 and was read as" in caplog.text
    with pytest.raises(InputError, match=r"row 2.*columns\.arrival"):
        read("vessel,berth,arrival,arrival time,teu\nA,1,9,10:30,90\n")
    read(workbook(Calls=[HEADER.split(","), ["A", 0, 1, 50, 2, "#DIV/0!"]]))
    assert "F2" in caplog.text


def test_all_faulty_rows_are_listed_at_once(read):
    """Each with its row, column and value."""
    rows = [
        "A,soon,1,50,2,",
        "B,1,9,50,2,",
        "C,1,1,-5,2,",
        "D,1,1,NaN,2,",
        "E,1,1,inf,2,",
        ",1,1,50,2.5,",
        "G,1e9,1,2000000,2,",
        "H,1,1,1,200,2,9",
    ]
    with pytest.raises(InputError) as refusal:
        read("\n".join([HEADER, *rows]), {"quay.berths": 3})
    assert "calls.csv has 10 faults" in str(refusal.value)
    for expected in (
        "row 2, column 'arrival': 'soon'",
        "row 3, column 'berth': '9'",
        "row 4, column 'workload': '-5'",
        "row 5, column 'workload': 'NaN'",
        "row 6, column 'workload': 'inf'",
        "row 7, column 'vessel'",
        "row 7, column 'max_cranes': '2.5'",
        "row 8, column 'arrival': '1e9'",
        "row 8, column 'workload': '2000000'",
        "row 9: '9' stands past",
    ):
        assert expected in str(refusal.value)


def test_rows_are_left_out_only_on_request_and_never_in_silence(read, caplog):
    """Faults in the rows that are left out do not matter."""
    text = (
        "vessel,terminal,berth,arrival,teu\nA,N,1,2026-07-01,5\nB,S,,never,\nC,N,1,2026-07-02 "
        "23:00,5\nD,N,1,2026-07-03,\n"
    )
    scenario = read(
        text, {"input.keep.terminal": "n", "input.since": "2026-07-02", "input.until": "2026-07-02"}
    )
    assert [call.vessel for call in scenario.calls] == ["C"]
    assert "left out 1 row and" in caplog.text
    assert "left out 2 rows" in caplog.text


def test_berths_in_natural_order_and_a_ship_that_calls_twice(read):
    """T10 comes after T2, sides are dropped, and N1 is not S1."""
    scenario = read("vessel,berth,arrival,teu\nA,T10(P),30,5\nA,T2(S),0,5\nB,t2,0,5\n")
    assert scenario.quay.berths == ("T2", "T10")
    assert [(call.vessel, call.berth) for call in scenario.calls] == [
        ("A (2)", "T10"),
        ("A", "T2"),
        ("B", "T2"),
    ]
    assert read_actuals(pd.DataFrame({"ship": ["A"], "ATA": [28]}), scenario).arrival == {
        "A (2)": 28,
        "A": 0,
        "B": 0,
    }
    assert read(
        "vessel,berth,arrival,teu\nA,N1,0,5\nB,S1,0,5\n", {"quay.berths": 2}
    ).quay.berths == ("N1", "S1")


def test_actuals_find_a_name_whose_accents_are_stored_apart(read):
    """As macOS may save them."""
    actuals = pd.DataFrame({"ship": ["Noe\u0308l"], "ATA": [8]})
    assert read_actuals(actuals, read(CLEAN.replace("Anna", "Noël"))).arrival["Noël"] == 8


def test_files_past_the_limits_are_refused(read):
    """Too many calls, too much once unpacked, and a sheet that reaches its far corner."""
    bomb = io.BytesIO()
    with zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(101 * 10**6))
    book, far = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(far)
    for content, message in (
        (HEADER + "\nA,0,1,50" * 100_001, "100,000 rows"),
        (bomb.getvalue(), "unpacks to over"),
        (far.getvalue(), "spans over"),
    ):
        with pytest.raises(InputError, match=message):
            read(content)


@settings(max_examples=400)
@given(st.one_of(TABLES, TABLES, st.binary(max_size=200), DAMAGED_BOOKS))
@example(b"")
@example(b"\xd0\xcf\x11\xe0 not a workbook")
def test_any_file_ends_in_a_scenario_or_our_own_error(tmp_path_factory, content):
    """Never in another exception; and a scenario that loads can be stored and loaded again."""
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(content)
    scenario = None
    with contextlib.suppress(InputError):
        scenario = load_scenario(path, cranes=3)
    assert scenario is None or (
        isinstance(scenario, Scenario) and load_scenario(scenario) == scenario
    )


@given(st.text("'=+-@a1\t", max_size=5))
def test_text_is_defused_and_restored(text):
    """No cell starts a formula, and every one reads back."""
    assert not defused(text).startswith(("=", "+", "-", "@", "\t"))
    assert restored(defused(text)) == text


def test_real_schedules(real):
    """Busan through its mapping. Virginia says what it lacks, and loads once that is given."""
    busan = load_scenario(real / "busan.toml")
    assert (len(busan.calls), busan.calls[0].workload, busan.calls[0].arrival) == (
        80,
        987 + 670 + 212,
        12.2,
    )
    with pytest.raises(InputError, match=r"no column for the workload"):
        load_scenario(real / "virginia-2026-08.csv", cranes=8)
    north = load_scenario(
        real / "virginia-2026-08.csv",
        {"input.keep.Terminal": "NIT", "input.default_workload": 900},
        cranes=8,
    )
    assert (north.quay.berths, north.origin) == (("SB1", "SB2", "SB3"), datetime(2026, 8, 11))
