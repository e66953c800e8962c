"""The planner's workbook: the timetable, the shifts, the gangs, and a sheet for each line."""

import logging
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from experiments.storage.shifts import SHIFTS, Task, gangs_needed, tasks_by_shift
from experiments.storage.timetable import Departures, Line, timetable
from experiments.storage.workbook import new_workbook, properties_of
from optimizer import Activity, Plan
from optimizer.model.explanation import waits_for
from scenarios import Scenario
from scenarios.errors import listing
from scenarios.reading.tables.typed_times import in_words
from scenarios.schedule.identity import loosely

SHIFT_BOOK = "timetable.xlsx"
MOST_SHIFTS = 120
_OUR_MARK = "Written by quaysim, which replaces it."
_PROMISE = "A ship is gone by its promised departure in 9 simulated runs of 10."

log = logging.getLogger("quaysim")


def _minute(scenario: Scenario, hours: float) -> int:
    """Of the local day."""
    return round(scenario.clock.reading(round(hours * 60) / 60) * 60) % 1440


def _clock(scenario: Scenario, hours: float) -> str:
    return "{:02}:{:02}".format(*divmod(_minute(scenario, hours), 60))


def _day(scenario: Scenario, hours: float) -> str:
    moment = scenario.timestamp(hours)
    return (
        f"{moment:%a} {moment.day} {moment:%b}" if moment else f"Day {math.floor(hours / 24) + 1}"
    )


class _Book:
    """Sheets that print one page wide, with their title and header on each page."""

    def __init__(self, book: Any, scenario: Scenario) -> None:
        self.book, self.scenario = book, scenario
        self._styles: dict[tuple[Any, ...], Any] = {}

    def _style(self, **looks: Any) -> Any:
        key = tuple(sorted(looks.items()))
        if key not in self._styles:
            self._styles[key] = self.book.add_format(looks)
        return self._styles[key]

    def _free_name(self, wanted: str) -> str:
        """One that Excel allows, and that no sheet has."""
        name = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", wanted)[:24].strip("' ") or "Line"
        taken = {"history", *map(str.lower, self.book.sheetnames)}
        names = (name + f" ({number})" * (number > 1) for number in range(1, len(taken) + 2))
        return next(one for one in names if one.lower() not in taken)

    def sheet(self, name: str, title: str, remark: str, columns: Sequence[tuple[str, int]]) -> Any:
        """A new sheet, down to its header. There is room for a remark of two lines."""
        sheet = self.book.add_worksheet(self._free_name(name))
        sheet.write_string(0, 0, title, self._style(bold=True, font_size=14))
        for row, line in enumerate(remark.splitlines(), 1):
            sheet.write_string(row, 0, line, self._style(italic=True))
        for column, (header, width) in enumerate(columns):
            looks = self._style(bold=True, bottom=2, text_wrap=True, align="left")
            sheet.write_string(3, column, header, looks)
            sheet.set_column(column, column, width)
        sheet.freeze_panes(4, 0)
        sheet.repeat_rows(0, 3)
        sheet.fit_to_pages(1, 0)
        sheet.set_paper(9)
        sheet.hide_gridlines(2)
        sheet.set_footer("&L&A&RPage &P of &N")
        return sheet

    def line(self, sheet: Any, number: int, cells: Sequence[Any], ruled: bool) -> None:
        """Write a row. A pair is a number and its format."""
        for column, cell in enumerate(cells):
            value, form = cell if isinstance(cell, tuple) else (cell, "General")
            style = self._style(num_format=form, top=int(ruled), align="left")
            if value is None:
                sheet.write_blank(4 + number, column, None, style)
            elif isinstance(value, str):
                sheet.write_string(4 + number, column, value, style)
            else:
                sheet.write(4 + number, column, value, style)

    def time(self, hours: float) -> Any:
        """A cell with a day and a time."""
        moment = self.scenario.timestamp(round(hours * 60) / 60)
        if moment:
            return moment.replace(tzinfo=None), "ddd d mmm hh:mm"
        return f"{_day(self.scenario, round(hours * 60) / 60)} {_clock(self.scenario, hours)}"


def _width(names: Iterable[str], least: int, most: int) -> int:
    return min(max(least, *(len(name.encode("utf-8", "replace")) for name in names)), most)


def _place_columns(scenario: Scenario) -> list[tuple[str, int]]:
    quay = scenario.quay
    berth = [("Berth", _width(quay.berths, 5, 30) + 3)] * quay.names_berths
    return berth + [("Metres", 9)] * bool(quay.length)


def _place_cells(scenario: Scenario, berth: str, position: float | None) -> list[Any]:
    return [*[berth] * scenario.quay.names_berths, *[(position, "0")] * bool(scenario.quay.length)]


def _timetable_sheet(book: _Book, plan: Plan, departures: Departures, remark: str) -> None:
    scenario, voyages = book.scenario, book.scenario.has_voyages
    waits = waits_for(scenario, plan)
    times = [
        "Arrival",
        "Start",
        "Finish",
        "Departure",
        *["Promised departure (90%)"] * bool(departures),
    ]
    columns = [("Vessel", _width(scenario.call, 14, 40) + 4), *_place_columns(scenario)]
    dues = any(call.due is not None for call in scenario.calls)
    columns += [
        *((name, 18) for name in (*times, *["Due"] * dues)),
        ("Most cranes", 8),
        ("Crane numbers", 18),
        *[("Voyage", _width((call.voyage for call in scenario.calls), 7, 30) + 3)] * voyages,
        ("Waits for", _width(waits.values(), 9, 50) + 2),
    ]
    sheet = book.sheet("Timetable", f"Timetable for {scenario.name}", remark, columns)
    sheet.set_landscape()
    for number, line in enumerate(timetable(scenario, plan, departures)):
        hours = (
            *line[3:7],
            *departures.get(line.vessel, ())[1:],
            *[scenario.call[line.vessel].due] * dues,
        )
        moments = (None if time is None else book.time(time) for time in hours)
        place, voyage = _place_cells(scenario, *line[1:3]), scenario.call[line.vessel].voyage
        cells = [
            line.vessel,
            *place,
            *moments,
            *line[7:],
            *[voyage] * voyages,
            waits[line.vessel] or None,
        ]
        book.line(sheet, number, cells, True)


def _idle_for(scenario: Scenario, row: Activity) -> str:
    """Why a crane does no work. An outage is a break if it repeats."""
    if row.activity == "move":
        return "Travel"
    once = (one for one in scenario.quay.outages if one.crane == row.crane and not one.every_hours)
    broken = any(one.start < row.end and row.start < one.end for one in once)
    return "Out of service" if broken else "Break"


def _shift_sheet(book: _Book, span: tuple[float, float], tasks: Sequence[Task]) -> None:
    scenario = book.scenario
    day, (start, end) = _day(scenario, span[0]), (_clock(scenario, at) for at in span)
    name = f"{day} {start.replace(':', '')}"
    columns = [("Crane", 8), ("Ship", _width(scenario.call, 14, 40) + 4)]
    columns += [*_place_columns(scenario), ("From", 9), ("To", 9), ("Lifts", 9)]
    remark = (
        f"{sum(task.lifts or 0 for task in tasks):,} lifts, in the unit of the calls' workloads."
        f"\nGangs needed: {gangs_needed(tasks)}."
    )
    sheet = book.sheet(name, f"{day}, {start} to {end}", remark, columns)
    for number, (row, lifts) in enumerate(tasks):
        clocks = [(_minute(scenario, time) / 1440, "hh:mm") for time in (row.start, row.end)]
        cells = [
            row.crane,
            row.vessel or f"({_idle_for(scenario, row)})",
            *_place_cells(scenario, row.berth, row.position),
            *clocks,
            lifts,
        ]
        book.line(sheet, number, cells, number > 0 and row.crane != tasks[number - 1].row.crane)


def _gangs_sheet(book: _Book, shifts: Sequence[tuple[tuple[float, float], list[Task]]]) -> None:
    columns = [("Shift from", 18), ("To", 18), ("Gangs", 8), ("Crane hours", 12), ("Lifts", 9)]
    remark = "Gangs are the most cranes at work at once. A shift with no work is left out."
    sheet = book.sheet("Gangs", "Gangs needed on each shift", remark, [*columns, ("Ships", 60)])
    for number, (span, tasks) in enumerate(shifts):
        work = sorted((task.row for task in tasks if task.row.vessel), key=lambda row: row.start)
        cells = [
            *map(book.time, span),
            gangs_needed(tasks),
            (sum(row.end - row.start for row in work), "0.0"),
            sum(task.lifts or 0 for task in tasks),
            ", ".join(dict.fromkeys(row.vessel for row in work)),
        ]
        book.line(sheet, number, cells, True)


def _line_sheet(book: _Book, lines: Sequence[Line], departures: Departures) -> None:
    """It is for sending out, so it says nothing of any other line's ships."""
    scenario, calls = book.scenario, [book.scenario.call[line.vessel] for line in lines]
    columns = [
        ("Vessel", _width((call.vessel for call in calls), 14, 40) + 4),
        ("Voyage", _width((call.voyage for call in calls), 7, 30) + 3),
        *_place_columns(scenario),
        *((name, 18) for name in ("Arrival", "Planned departure")),
        *[("Promised departure (90%)", 18)] * bool(departures),
    ]
    remark = f"{_PROMISE}\nThose runs may change the plan, so that can be before the planned one."
    title = f"Berths and departures for {calls[0].line}"
    sheet = book.sheet(calls[0].line, title, remark * bool(departures), columns)
    sheet.set_landscape()
    for number, (line, call) in enumerate(zip(lines, calls, strict=True)):
        times = line.arrival, line.departure, *departures.get(line.vessel, ())[1:]
        place = _place_cells(scenario, line.berth, line.position)
        book.line(sheet, number, [call.vessel, call.voyage, *place, *map(book.time, times)], True)


def _by_shipping_line(scenario: Scenario, lines: Iterable[Line]) -> list[list[Line]]:
    groups = defaultdict(list)
    for line in lines:
        groups[loosely(scenario.call[line.vessel].line)].append(line)
    if len(groups) > 1 and "" in groups:
        names = listing(line.vessel for line in groups[""])
        log.warning(f"These have no shipping line, and so are on no line's sheet: {names}.")
    return [groups[name] for name in sorted(groups) if name]


def is_our_shift_book(path: Path) -> bool:
    """Whether a folder has the workbook, and quaysim wrote it."""
    return _OUR_MARK.encode() in properties_of(path / SHIFT_BOOK)


def write_shift_book(
    path: Path,
    scenario: Scenario,
    plan: Plan,
    departures: Departures,
    starts: Sequence[float] | None,
) -> None:
    """Write a folder's workbook."""
    shifts = list(tasks_by_shift(scenario, plan, starts or SHIFTS).items())
    remark = "The plan, if every ship is on time."
    remark += f" {_PROMISE}" * bool(departures)
    if any(one.status == "alongside" for one in plan.reported or ()):
        remark += "\nFor a ship that is already being worked, Start is when this plan takes over."
    if len(shifts) > MOST_SHIFTS:
        remark += f" The sheets for shifts stop at {in_words(scenario, shifts[MOST_SHIFTS][0][0])}."
    with new_workbook(path / SHIFT_BOOK, comments=_OUR_MARK) as content:
        book = _Book(content, scenario)
        _timetable_sheet(book, plan, departures, remark)
        for span, tasks in shifts[:MOST_SHIFTS]:
            _shift_sheet(book, span, tasks)
        _gangs_sheet(book, shifts)
        for lines in _by_shipping_line(scenario, timetable(scenario, plan, departures)):
            _line_sheet(book, lines, departures)
