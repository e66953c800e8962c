"""The planner's workbook: the timetable, and a sheet to print for each shift."""

import bisect
import itertools
import logging
import math
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from experiments.storage.timetable import Departures, timetable
from experiments.storage.workbook import new_workbook
from optimizer import Activity, Plan
from scenarios import InputError, Scenario
from scenarios.errors import shown
from scenarios.quay.clock import LocalClock
from scenarios.reading.tables.dates import clock_hours
from scenarios.reading.tables.typed_times import in_words

SHIFT_BOOK = "timetable.xlsx"
SHIFTS = (6.0, 14.0, 22.0)
"""The hours of the day at which shifts begin."""
MOST_SHIFTS = 120
_OUR_MARK = "Written by quaysim, which replaces it."

log = logging.getLogger("quaysim")


class Task(NamedTuple):
    """What one crane does for a part of one shift."""

    row: Activity
    lifts: int | None


def shift_starts(given: str | Sequence[str | float] | None) -> tuple[float, ...] | None:
    """Hours of the day, from text such as 06:00,18:00."""
    if given is None:
        return None
    hours = []
    for part in given.split(",") if isinstance(given, str) else given:
        text = str(part).strip()
        hour = float(text) if text.replace(".", "", 1).isdecimal() else clock_hours(text)
        hours.append(-1 if hour is None else round(hour * 60) / 60)
    if not (hours and all(0 <= hour < 24 for hour in hours) and len(set(hours)) == len(hours)):
        raise InputError(
            f"--shifts is {shown(given)}. Give the times of day at which they begin, each once, "
            "such as 06:00,14:00,22:00."
        )
    return tuple(sorted(hours))


def _edges(clock: LocalClock, plan: Plan, starts: Sequence[float]) -> list[float]:
    """The changes of shift, from the last before the plan's work to the first after it."""
    busy = [row for row in plan.activities if row.activity in ("work", "move")]
    first, last = min(row.start for row in busy), max(row.end for row in busy)
    days = range(math.floor(first / 24) - 2, math.floor(last / 24) + 4)
    edges = sorted({clock.when(24 * day + start) for day in days for start in starts})
    return edges[
        bisect.bisect_right(edges, first + 1e-6) - 1 : bisect.bisect_left(edges, last - 1e-6) + 1
    ]


def _pieces(row: Activity, edges: Sequence[float]) -> list[Activity]:
    """A row cut at each change of shift, without what lies outside them all."""
    start, end = max(row.start, edges[0]), min(row.end, edges[-1])
    inside = edges[bisect.bisect_right(edges, start + 1e-6) : bisect.bisect_left(edges, end - 1e-6)]
    spans = itertools.pairwise([start, *inside, end]) if start <= end else ()
    return [row._replace(start=since, end=until) for since, until in spans]


def _lifts(scenario: Scenario, rows: Sequence[Activity]) -> list[int]:
    """One vessel's workload, shared among its rows as they do it, in whole numbers that add up."""
    call, factors, done = scenario.call[rows[0].vessel], scenario.quay.factors, [0.0] * len(rows)
    left = call.workload
    for since, until in itertools.pairwise(sorted({time for row in rows for time in row[4:6]})):
        gang = [index for index, row in enumerate(rows) if row.start <= since < row.end]
        cranes = [rows[index].crane - 1 for index in gang]
        work = min(scenario.rules.crew_rate(call, cranes) * (until - since), left)
        for index, crane in zip(gang, cranes, strict=True):
            done[index] += work * factors[crane] / sum(factors[one] for one in cranes)
        left -= work
    totals = [0, *(round(total) for total in itertools.accumulate(done))]
    return [after - before for before, after in itertools.pairwise(totals)]


def tasks_by_shift(
    scenario: Scenario, plan: Plan, starts: Sequence[float]
) -> dict[tuple[float, float], list[Task]]:
    """By the start and end of each shift in which cranes work or move, what each does in turn."""
    edges, by_vessel = _edges(scenario.clock, plan, starts), defaultdict[str, list[Activity]](list)
    for row in plan.activities:
        by_vessel[row.vessel] += _pieces(row, edges) if row.activity != "stand" else []
    shifts: dict[tuple[float, float], list[Task]] = {span: [] for span in itertools.pairwise(edges)}
    for name, rows in by_vessel.items():
        rows.sort(key=lambda row: row.start)  # So that rounding evens out within each shift.
        lifts: Sequence[int | None] = _lifts(scenario, rows) if name else [None] * len(rows)
        for row, count in zip(rows, lifts, strict=True):
            at = min(bisect.bisect_right(edges, row.start + 1e-6), len(edges) - 1)
            if row.end > row.start or row.activity == "move":
                shifts[edges[at - 1], edges[at]].append(Task(row, count))
    return {
        span: sorted(tasks, key=lambda task: (task.row.crane, task.row.start, task.row.end))
        for span, tasks in shifts.items()
        if any(task.row.activity != "down" for task in tasks)
    }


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

    def sheet(self, name: str, title: str, remark: str, columns: Sequence[tuple[str, int]]) -> Any:
        """A new sheet, down to its header. There is room for a remark of two lines."""
        sheet = self.book.add_worksheet(name)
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
        cells = [line.vessel, *place, *moments, *line[7:], *[voyage] * voyages]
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
    name += f" ({len(book.book.sheetnames)})" * (name in book.book.sheetnames)
    columns = [("Crane", 8), ("Ship", _width(scenario.call, 14, 40) + 4)]
    columns += [*_place_columns(scenario), ("From", 9), ("To", 9), ("Lifts", 9)]
    remark = (
        f"{sum(task.lifts or 0 for task in tasks):,} lifts, in the unit of the calls' workloads."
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


def is_our_shift_book(path: Path) -> bool:
    """Whether a folder has the workbook, and quaysim wrote it."""
    try:
        with zipfile.ZipFile(path / SHIFT_BOOK) as book:
            return _OUR_MARK.encode() in book.read("docProps/core.xml")
    except (OSError, KeyError, zipfile.BadZipFile):
        return False


def write_shift_book(
    path: Path,
    scenario: Scenario,
    plan: Plan,
    departures: Departures,
    starts: Sequence[float] | None,
) -> None:
    """Write a folder's workbook. A file of that name that quaysim did not write is left alone."""
    if (path / SHIFT_BOOK).exists() and not is_our_shift_book(path):
        log.warning(f"{path / SHIFT_BOOK} is not quaysim's, so it was not written. Rename it.")
        return
    shifts = list(tasks_by_shift(scenario, plan, starts or SHIFTS).items())
    remark = "The plan, if every ship is on time."
    remark += " A ship is gone by its promised departure in 9 simulated runs of 10." * bool(
        departures
    )
    if any(one.status == "alongside" for one in plan.reported or ()):
        remark += "\nFor a ship that is already being worked, Start is when this plan takes over."
    if len(shifts) > MOST_SHIFTS:
        remark += f" The sheets for shifts stop at {in_words(scenario, shifts[MOST_SHIFTS][0][0])}."
    with new_workbook(path / SHIFT_BOOK, comments=_OUR_MARK) as content:
        book = _Book(content, scenario)
        _timetable_sheet(book, plan, departures, remark)
        for span, tasks in shifts[:MOST_SHIFTS]:
            _shift_sheet(book, span, tasks)
