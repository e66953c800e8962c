"""What single dates leave open, settled by the whole table: their order, and their year."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterable
from datetime import datetime, timedelta

from scenarios.reading.tables.dates import date_readings
from scenarios.reading.tables.meanings import DATE_PATTERN
from scenarios.reading.tables.table import Table

Moment = float | datetime | None
"""Hours, a date and time, or a blank. A faulty cell is NaN."""
Parsed = Moment | dict[str, datetime]
"""The same, or a cell's meanings by date order."""

LEAP_YEAR = 2000
"""Dates without a year are first read in this one, in which every day exists."""
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_OFF_SEASON = timedelta(days=120)


def _warn_of_short_years(
    table: Table,
    cells: list[tuple[int, int, dict[str, datetime]]],
    order: str,
    years: dict[str, int],
) -> None:
    """26.07.21 has its year at either end, unless one reading spreads the rows over many years."""
    rival = min((one for one in years if (one == "ymd") != (order == "ymd")), key=years.__getitem__)
    if years[rival] > 2:
        return
    for index, column, value in cells:
        if order in value and rival in value and value[order] != value[rival]:
            table.warn(
                f"{table.rows[index].cells[column]!r} was read as {value[order]:%d %B %Y}, but "
                f"could be {value[rival]:%d %B %Y}. "
                f'Set input.date_order to "{order}" or "{rival}".',
                column=column,
            )
            return


def _order_in_a_header(table: Table, columns: Iterable[int]) -> str | None:
    """That of a header such as ETA (dd/mm/yyyy)."""
    for column in columns:
        if pattern := DATE_PATTERN.search(table.heading(column)):
            letters = "".join(dict.fromkeys(filter(str.isalpha, pattern[0].casefold())))
            return next((order for order in _ORDER_NAMES if letters in (order, order[:2])), None)
    return None


def _has_years_before_named_months(table: Table, parsed: dict[int, list[Parsed]]) -> bool:
    """26-May-18 is day first, unless that would scatter the rows over more years."""
    cells = [
        one for own in parsed.values() for one in own if isinstance(one, dict) and len(one) > 1
    ]
    years = [{one[order].year for one in cells} for order in ("ymd", "")]
    is_so = len(years[0]) < len(years[1]) or (len(years[0]) == 1 and table.date_order == "ymd")
    if is_so:
        table.notes.append("Dates are year first.")
    return is_so


def date_order(table: Table, parsed: dict[int, list[Parsed]]) -> str:
    """The order of day, month and year that fits the most cells."""
    open_cells = [
        (index, column, value)
        for column, values in parsed.items()
        for index, value in enumerate(values)
        if isinstance(value, dict) and "" not in value
    ]
    if stated := table.options.date_order or _order_in_a_header(table, parsed):
        return stated
    if not open_cells:
        return "ymd" if _has_years_before_named_months(table, parsed) else ""
    votes = Counter(order for *_, value in open_cells for order in value)
    orders = [order for order in _ORDER_NAMES if votes[order] == max(votes.values())]
    possible, years = list(orders), {}
    if "ymd" in orders and len(orders) > 1:
        # With two-digit years, days taken for years would scatter a schedule over decades.
        years = {
            order: len({value[order].year for *_, value in open_cells if order in value})
            for order in orders
        }
        orders = [order for order in orders if years[order] == min(years.values())]
    dotted = all(
        re.match(r"\D*\d\d?\. ?\d\d?\.", str(table.rows[index].cells[column]))
        for index, column, _ in open_cells
    )
    if dotted and "dmy" in orders:
        orders = ["dmy"]
    if table.date_order in possible:
        orders = [table.date_order]
    elif len(orders) == 1 and years:
        _warn_of_short_years(table, open_cells, orders[0], years)
    for index, column, value in open_cells:
        meanings = {value[order].date(): order for order in orders if order in value}
        if len(meanings) > 1:
            days = " or ".join(
                f"{day.day} {day:%B %Y}".removesuffix(f" {LEAP_YEAR}") for day in meanings
            )
            settings = " or ".join(f'"{order}"' for order in meanings.values())
            table.fault(
                index,
                column,
                f"could be {days}, and no other date tells which. "
                f"Set input.date_order to {settings}.",
                of_row=False,
            )
            break
    table.notes.append(f"Dates are {_ORDER_NAMES[orders[0]]}.")
    return orders[0]


def resolve(table: Table, column: int, parsed: list[Parsed], order: str) -> list[Moment]:
    """A column's moments, with its dates read in this order."""
    moments: list[Moment] = []
    for index, value in enumerate(parsed):
        if not isinstance(value, dict):
            moments.append(value)
        elif moment := value.get(order, value.get("")):
            moments.append(moment)
        else:
            table.fault(
                index,
                column,
                f"is not a date with the {_ORDER_NAMES[order]}. Mend it, or set input.date_order.",
            )
            moments.append(math.nan)
    return moments


def _first_day(days: list[datetime]) -> datetime:
    """Where in the year a schedule begins: after its longest gap, if that is one of months."""
    gap, after = max(
        ((later - day, later) for day, later in itertools.pairwise(days)),
        default=(timedelta(), days[0]),
    )
    return after if gap > max(_OFF_SEASON, days[0] + timedelta(days=366) - days[-1]) else days[0]


def give_years(table: Table, columns: dict[int, list[Moment]]) -> None:
    """Put the dates that have no year in `input.year`, and those past New Year in the next."""
    year = table.options.year
    if not year:
        return
    yearless = [
        (moment.replace(tzinfo=None), column, index)
        for column, moments in columns.items()
        for index, (moment, cell) in enumerate(zip(moments, table.cells(column), strict=True))
        if isinstance(moment, datetime)
        and isinstance(cell, str)
        and moment.year in (LEAP_YEAR, LEAP_YEAR + 1)
        and not date_readings(cell)
    ]
    if not yearless:
        return
    first, rolled = _first_day(sorted(day for day, *_ in yearless)), []
    for day, column, index in yearless:
        # In a table of a whole year, a row can still cross New Year by itself.
        lead = next(iter(columns.values()))[index]
        lead = lead.replace(tzinfo=None) if isinstance(lead, datetime) else day
        later = day < first or (lead.year == LEAP_YEAR and lead - day > 2.5 * _OFF_SEASON)
        moment = columns[column][index]
        assert isinstance(moment, datetime)
        try:
            columns[column][index] = moment.replace(year=year + later + moment.year - LEAP_YEAR)
        except ValueError:
            table.fault(index, column, f"is not a day of {year + later}. Mend it, or input.year.")
            columns[column][index] = math.nan
        if later:
            rolled.append(day)
    leads = [day for day, column, _ in yearless if column == yearless[0][1]]
    if rolled:
        table.warn(
            f"the dates cross New Year, so those up to {max(rolled):%d %B} were put in "
            f"{year + 1}. input.year is the year in which the table begins."
        )
    elif any(day - later > 2.5 * _OFF_SEASON for day, later in itertools.pairwise(leads)):
        table.warn(
            f"the dates go back from December to January, and all were put in "
            f"input.year, {year}. If they cross New Year, write the year into each."
        )
