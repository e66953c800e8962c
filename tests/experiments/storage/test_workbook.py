"""Tables as Excel opens them."""

from datetime import datetime
from pathlib import Path

import openpyxl


def test_names_that_excel_would_garble_come_with_a_workbook(quaysim):
    """Text stays text in it, and the CSV files get no byte-order mark. Others get one by asking."""
    calls = [f"{name},2026-07-21 06:00,1,50\n" for name in ("현대", "=1+1", "007")]
    Path("calls.csv").write_text("ship,eta,berth,teu\n" + "".join(calls), "utf-8")
    quaysim("simulate", "calls.csv", "--cranes", 1, "--set", "uncertainty=none", "--out", "out")
    header, *rows = openpyxl.load_workbook("out/tables.xlsx")["vessels"].rows
    assert [(row[0].value, row[0].data_type) for row in rows] == [
        ("현대", "s"),
        ("=1+1", "s"),
        ("007", "s"),
    ]
    first = {title.value: cell.value for title, cell in zip(header, rows[0], strict=True)}
    assert (first["arrival"], first["arrival_timestamp"]) == (6, datetime(2026, 7, 21, 6))
    assert Path("out/vessels.csv").read_bytes().startswith(b"vessel")
    quaysim("optimize", "paper", "--out", "plain")
    assert not Path("plain/tables.xlsx").exists()
    quaysim("report", "plain", "--workbook")
    assert openpyxl.load_workbook("plain/tables.xlsx").sheetnames[:4] == [
        "timetable",
        "moves-12",
        "moves-3",
        "front",
    ]
