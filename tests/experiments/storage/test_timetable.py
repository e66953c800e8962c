"""What goes with a plan: the timetable, the gangs of each shift, and the lines' sheets."""

from pathlib import Path

import pandas as pd
from python_calamine import CalamineWorkbook

from experiments.storage.shift_book import write_shift_book
from optimizer import Activity, Plan
from tests.quays import CALM, call, quay_of


def plan_of(*work):
    """From rows of crane, vessel, start and end, all at berth 1."""
    stands = [Activity(crane, "stand", "", "1", 0, 0) for crane in (1, 2)]
    return Plan.of([*stands, *(Activity(at, "work", name, "1", *span) for at, name, *span in work)])


def sheets(path):
    """The rows under each sheet's header."""
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python()[4:] for name in book.sheet_names}


def test_a_shift_needs_as_many_gangs_as_cranes_work_at_once(tmp_path):
    """Two cranes that take turns need one gang."""
    scenario = quay_of([call("A", 0, 500, berth=1)], CALM, 2)
    plan = plan_of((1, "A", 0, 2), (2, "A", 2, 8), (1, "A", 6, 8))
    write_shift_book(tmp_path, scenario, plan, {}, (0, 6))
    gangs = [row[2:] for row in sheets(tmp_path / "timetable.xlsx")["Gangs"]]
    assert gangs == [[1, 6, 300, "A"], [2, 4, 200, "A"]]


def test_each_line_sees_its_own_ships_and_no_other(quaysim):
    """Not even as what one of them waits for. `run` says that in the report and the timetable."""
    Path("calls.csv").write_text(
        "Vessel,Voyage,Shipping line,ETA,Berth,TEU\nAlder,1E,Red/Star,0,1,400\n"
        "Birch,2W,gangs,1,1,900\nCedar,3N,RED/STAR,30,2,100\nDune,4S,,40,2,100\n"
    )
    quick = "--set", "planning.evaluations=500", "--replications", 2, "--jobs", 1
    quaysim("run", "calls.csv", "--cranes", 2, *quick, "--policies", "fixed", "--out", "out")
    book = sheets("out/timetable.xlsx")
    assert list(book)[-3:] == ["Gangs", "gangs (2)", "Red Star"]
    assert [row[:3] for row in book["Red Star"]] == [["Alder", "1E", "1"], ["Cedar", "3N", "2"]]
    assert book["gangs (2)"][0][-1] == book["Timetable"][1][6]
    assert "Alder" not in str(book["gangs (2)"])
    assert pd.read_csv("out/timetable.csv")["waits_for"][1] == "the ship ahead (Alder)"
    assert "the ship ahead (Alder)" in Path("out/report.html").read_text("utf-8")


def test_a_column_that_numbers_the_lines_of_a_table_names_no_shipping_line(read):
    """Nor does `columns.line = []`."""
    text = "Line,Vessel,ETA,TEU\n{},A,0,100\n"
    assert read(text.format("MSK")).calls[0].line == "MSK"
    assert read(text.format(1)).calls[0].line == ""
    assert read(text.format("MSK"), {"columns.line": []}).calls[0].line == ""
