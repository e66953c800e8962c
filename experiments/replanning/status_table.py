"""The status table, written ready to edit."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from experiments.storage.files import csv_text, write_file
from experiments.storage.workbook import new_workbook
from scenarios import Scenario
from scenarios.reading.status import in_whole_units
from scenarios.status import STATUSES, Status

STATUS_COLUMNS = ["vessel", "status", "arrival", "berth", "position", "remaining"]
_WIDTHS = {"vessel": 30, "arrival": 24}


def status_rows(scenario: Scenario, statuses: Iterable[Status], now: float) -> list[list[Any]]:
    """In order of arrival. Only a ship that is alongside has a place, and work remaining."""
    rows = []
    for one in sorted(statuses, key=lambda one: one.arrival):
        moment, whole = scenario.timestamp(one.arrival), scenario.call[one.vessel].workload
        arrival = moment.isoformat(" ", "minutes") if moment else round(one.arrival, 6)
        never_came = one.status == "gone" and one.arrival > now
        berth = one.berth if scenario.quay.names_berths else None
        there = [berth, one.position, in_whole_units(one.remaining, whole)]
        cells = there if one.status == "alongside" else [None] * len(there)
        rows.append([one.vessel, one.status, None if never_came else arrival, *cells])
    return rows


def write_status(path: Path, scenario: Scenario, statuses: Iterable[Status], now: float) -> None:
    """As a workbook if the name ends in .xlsx, and else as CSV."""
    kept = [
        at for at, name in enumerate(STATUS_COLUMNS) if name != "position" or scenario.quay.length
    ]
    header, *rows = (
        [row[at] for at in kept] for row in (STATUS_COLUMNS, *status_rows(scenario, statuses, now))
    )
    if path.suffix.casefold() != ".xlsx":
        write_file(path, csv_text(header, rows))
        return
    with new_workbook(path) as book:
        sheet = book.add_worksheet("Status")
        sheet.write_row(0, 0, header, book.add_format({"bold": True}))
        sheet.freeze_panes(1, 0)
        sheet.data_validation(1, 1, len(rows), 1, {"validate": "list", "source": list(STATUSES)})
        for column, name in enumerate(header):
            sheet.set_column(column, column, _WIDTHS.get(name, 12))
            for number, row in enumerate(rows, 1):
                write = sheet.write_string if isinstance(row[column], str) else sheet.write
                write(number, column, row[column])
