"""The planner's workbook: the timetable, the shifts, the gangs, and a sheet for each line."""

import itertools
import logging
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from experiments.storage.shifts import (
    Span,
    Task,
    gangs_needed,
    gangs_of,
    lifts_left,
    tasks_by_shift,
)
from experiments.storage.timetable import Line, moves_per_hour, timetable
from experiments.storage.workbook import new_workbook, properties_of
from optimizer import Activity, Plan
from optimizer.model.explanation import waits_for
from optimizer.model.plan import order_of
from scenarios import Scenario
from scenarios.errors import listing
from scenarios.reading.tables.typed_times import in_words
from scenarios.schedule.identity import loosely
from scenarios.schedule.promised import Departures

SHIFT_BOOK = "timetable.xlsx"
MOST_SHIFTS = 120
_HEAD = 4
"""The rows of a sheet's title, remark and header."""
_OUR_MARK = "Written by quaysim, which replaces it."
_PROMISE = "A ship is gone by its promised departure in 9 cases of 10, its own delay included."
_ADVICE = "If it does arrive by the time under Arrive by, count on Sail by instead: 9 in 10 too."

Row = dict[str, Any]
"""The cells by their headers. A pair is a number and its format."""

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
        names = [name, *(f"{name} ({number})" for number in range(2, len(taken) + 2))]
        return next(one for one in names if one.lower() not in taken)

    def sheet(
        self, name: str, title: str, remark: str, rows: Sequence[Row], group: Sequence[str] = ()
    ) -> Any:
        """A new sheet. There is room for a remark of two lines.

        Each row has a rule above it; or, with a `group`, each at which any such column changes.
        """
        sheet = self.book.add_worksheet(self._free_name(name))
        sheet.write_string(0, 0, title, self._style(bold=True, font_size=14))
        for number, line in enumerate(remark.splitlines(), 1):
            sheet.write_string(number, 0, line, self._style(italic=True))
        for column, header in enumerate(dict.fromkeys(itertools.chain(*rows))):
            looks = self._style(bold=True, bottom=2, text_wrap=True, align="left")
            sheet.write_string(3, column, header, looks)
            sheet.set_column(column, column, _width(header, rows))
        for number, row in enumerate(rows):
            is_ruled = not group or any(row[key] != rows[max(number - 1, 0)][key] for key in group)
            for column, cell in enumerate(row.values()):
                self._write(sheet, _HEAD + number, column, cell, is_ruled)
        sheet.freeze_panes(_HEAD, 0)
        sheet.repeat_rows(0, 3)
        sheet.fit_to_pages(1, 0)
        sheet.set_paper(9)
        sheet.hide_gridlines(2)
        sheet.set_footer("&L&A&RPage &P of &N")
        return sheet

    def _write(self, sheet: Any, row: int, column: int, cell: Any, is_ruled: bool) -> None:
        value, form = cell if isinstance(cell, tuple) else (cell, "General")
        style = self._style(num_format=form, top=int(is_ruled), align="left")
        if value is None:
            sheet.write_blank(row, column, None, style)
        elif isinstance(value, str):
            sheet.write_string(row, column, value, style)
        else:
            sheet.write(row, column, value, style)

    def time(self, hours: float) -> Any:
        """A cell with a day and a time."""
        moment = self.scenario.timestamp(round(hours * 60) / 60)
        if moment:
            return moment.replace(tzinfo=None), "ddd d mmm hh:mm"
        return f"{_day(self.scenario, round(hours * 60) / 60)} {_clock(self.scenario, hours)}"


def _width(header: str, rows: Sequence[Row]) -> int:
    """Room for the longest cell, and for each word of the header, which wraps."""
    cells = (row[header] for row in rows if row[header] is not None)
    # A number or a date takes about the room of its format.
    texts = [cell[1] if isinstance(cell, tuple) else str(cell) for cell in cells]
    longest = max(len(text.encode("utf-8", "replace")) for text in [*header.split(), *texts])
    return min(longest + 4, 60)


def _place(scenario: Scenario, berth: str, position: float | None) -> Row:
    cells: Row = {"Berth": berth} if scenario.quay.names_berths else {}
    if scenario.quay.length:
        cells["Metres"] = position, "0"
    return cells


def _promise(book: _Book, vessel: str, departures: Departures) -> Row:
    if not departures:
        return {}
    told = departures[vessel]
    cells = {"Promised departure (90%)": book.time(told.promised)}
    if any(one.arrive_by is not None for one in departures.values()):
        advice = {"Arrive by": told.arrive_by, "Sail by": told.sail_by}
        cells |= {name: None if at is None else book.time(at) for name, at in advice.items()}
    return cells


def _timetable_sheet(book: _Book, plan: Plan, departures: Departures, remark: str) -> None:
    scenario, waits, rows = book.scenario, waits_for(book.scenario, plan), []
    has_dues = any(call.due is not None for call in scenario.calls)
    paces = moves_per_hour(scenario, plan)
    for line in timetable(scenario, plan, departures):
        call = scenario.call[line.vessel]
        row: Row = {
            "Vessel": line.vessel,
            **_place(scenario, line.berth, line.position),
            "Arrival": book.time(line.arrival),
            "Start": book.time(line.start),
            "Finish": book.time(line.finish),
            "Departure": book.time(line.departure),
            **_promise(book, line.vessel, departures),
        }
        if has_dues:
            row["Due"] = None if call.due is None else book.time(call.due)
        row |= {"Most cranes": line.cranes, "Crane numbers": line.crane_numbers}
        row["Moves an hour at the berth"] = paces[line.vessel], "0"
        if scenario.has_voyages:
            row["Voyage"] = call.voyage
        rows.append(row | {"Waits for": waits[line.vessel] or None})
    book.sheet("Timetable", f"Timetable for {scenario.name}", remark, rows).set_landscape()


def _idle_for(scenario: Scenario, row: Activity) -> str:
    """Why a crane does no work. An outage is a break if it repeats."""
    if row.activity == "move":
        return "Travel"
    once = (one for one in scenario.quay.outages if one.crane == row.crane and not one.every_hours)
    broken = any(one.start < row.end and row.start < one.end for one in once)
    return "Out of service" if broken else "Break"


def _steps(scenario: Scenario, task: Task, names_bays: bool) -> Iterator[Row]:
    """The cells of a task from its times on. On a ship with bays, it has a row for each."""

    def cells(start: float, end: float, lifts: int | None) -> Row:
        since, until = ((_minute(scenario, at) / 1440, "hh:mm") for at in (start, end))
        return {"From": since, "To": until, "Lifts": lifts}

    for one in task.bays:
        yield cells(one.start, one.end, one.moves) | {"Bay": (one.bay, "00"), "Work": one.task}
    if not task.bays:
        blank = {"Bay": None, "Work": "stand by" if task.lifts == 0 else None}
        yield cells(task.row.start, task.row.end, task.lifts) | (blank if names_bays else {})


def _shift_rows(scenario: Scenario, tasks: Sequence[Task], left: Mapping[str, int]) -> list[Row]:
    """By crane. A row of work names its gang, and what its ship has left when the shift ends."""
    gangs, names_bays = gangs_of(tasks), any(call.bays for call in scenario.calls)
    return [
        {
            "Crane": task.row.crane,
            "Ship": task.row.vessel or f"({_idle_for(scenario, task.row)})",
            **_place(scenario, task.row.berth, task.row.position),
            **step,
            "Gang": gangs.get(task.row),
            "Lifts to go at handover": left.get(task.row.vessel),
        }
        for task in sorted(tasks, key=lambda task: task.row.start)
        for step in _steps(scenario, task, names_bays)
    ]


def _by_gang_sheet(book: _Book, shifts: Mapping[Span, Sequence[Row]]) -> None:
    """Each shift prints on a page of its own."""
    rows, breaks = list[Row](), []
    for (start, _), own in shifts.items():
        work = sorted((row for row in own if row["Gang"]), key=lambda row: row["Gang"])
        rows += ({"Shift from": book.time(start), "Gang": row["Gang"], **row} for row in work)
        breaks.append(_HEAD + len(rows))
    remark = "Gangs are numbered anew in each shift. One may go from one crane to another."
    sheet = book.sheet("By gang", "What each gang does", remark, rows, ("Shift from", "Gang"))
    sheet.set_h_pagebreaks(breaks[:-1])
    sheet.set_landscape()


def _shift_sheet(book: _Book, span: Span, tasks: Sequence[Task], rows: Sequence[Row]) -> None:
    scenario, names_bays = book.scenario, any(task.bays for task in tasks)
    day, (start, end) = _day(scenario, span[0]), (_clock(scenario, at) for at in span)
    unit = ""
    if scenario.workload_unit != "lifts":
        unit = ", in the unit of the calls' workloads"
        unit += ", or in moves where a bay is named" * names_bays
    lifts = sum(task.lifts or 0 for task in tasks)
    remark = f"{lifts:,} lifts{unit}.\nGangs needed: {gangs_needed(tasks)}."
    rows = sorted(rows, key=lambda row: row["Crane"])
    name = f"{day} {start.replace(':', '')}"
    book.sheet(name, f"{day}, {start} to {end}", remark, rows, group=["Crane"])


def _gangs_sheet(book: _Book, plan: Plan, shifts: Mapping[Span, Sequence[Task]]) -> None:
    """With prices, it also has what each shift pays for."""
    order = order_of(book.scenario, plan) if book.scenario.prices else []
    paid, rows = {(one.start, one.end): one for one in order if one.gangs}, []
    for start, end in sorted({*shifts, *paid}):
        tasks = shifts.get((start, end), [])
        work = sorted((task.row for task in tasks if task.row.vessel), key=lambda row: row.start)
        row = {
            "Shift from": book.time(start),
            "To": book.time(end),
            "Gangs": gangs_needed(tasks),
            "Crane hours": (sum(row.end - row.start for row in work), "0.0"),
            "Lifts": sum(task.lifts or 0 for task in tasks),
            "Ships": ", ".join(dict.fromkeys(row.vessel for row in work)),
        }
        if order:
            shift = paid.get((start, end))
            gangs, price = (shift.gangs, shift.price) if shift else (0, 0.0)
            row |= {"Gangs paid for": gangs, "Hours paid": (gangs * (end - start), "0.0")}
            row[f"Cost in {book.scenario.cost_unit}"] = gangs * price, "#,###,##0"
        rows.append(row)
    remark = "Gangs are the most cranes at work at once. A shift with no work is left out."
    book.sheet("Gangs", "Gangs needed on each shift", remark, rows)


def _line_sheet(book: _Book, lines: Sequence[Line], departures: Departures) -> None:
    """It is for sending out, so it says nothing of any other line's ships."""
    calls = book.scenario.call
    rows = [
        {
            "Vessel": line.vessel,
            "Voyage": calls[line.vessel].voyage,
            **_place(book.scenario, line.berth, line.position),
            "Arrival": book.time(line.arrival),
            "Planned departure": book.time(line.departure),
            **_promise(book, line.vessel, departures),
        }
        for line in lines
    ]
    remark = f"{_PROMISE}\n{_ADVICE}"
    name = calls[lines[0].vessel].line
    title = f"Berths and departures for {name}"
    book.sheet(name, title, remark if departures else "", rows).set_landscape()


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
    shifts = tasks_by_shift(scenario, plan, starts or scenario.quay.shifts)
    spans, left = list(shifts), lifts_left(shifts)
    rows = {span: _shift_rows(scenario, shifts[span], left[span]) for span in spans[:MOST_SHIFTS]}
    remark = "The plan, if every ship is on time."
    if departures:
        remark += f" {_PROMISE}"
    if any(one.status == "alongside" for one in plan.reported or ()):
        remark += "\nFor a ship that is already being worked, Start is when this plan takes over."
    if len(shifts) > MOST_SHIFTS:
        remark += f" The sheets for shifts stop at {in_words(scenario, spans[MOST_SHIFTS][0])}."
    with new_workbook(path / SHIFT_BOOK, comments=_OUR_MARK) as content:
        book = _Book(content, scenario)
        _timetable_sheet(book, plan, departures, remark)
        for span, own in rows.items():
            _shift_sheet(book, span, shifts[span], own)
        _by_gang_sheet(book, rows)
        _gangs_sheet(book, plan, shifts)
        for lines in _by_shipping_line(scenario, timetable(scenario, plan, departures)):
            _line_sheet(book, lines, departures)
