"""The units that a header, a row of units or another column states, as factors."""

import re

from scenarios.errors import listing, shown
from scenarios.reading.formats.grids import text_of
from scenarios.reading.tables.meanings import meanings, meanings_among, senses
from scenarios.reading.tables.table import Table
from scenarios.reading.words import plain

METRES_IN = {"feet": 0.3048, "centimetres": 0.01, "decimetres": 0.1, "metres": 1.0}
_ENDS_IN_A_UNIT = re.compile(
    r"(?:\b(?:in|en|em) |[:(] ?)([^\W\d]{2,})(?:\W*$| (?:from|after|since) )"
)
HOURS_IN = {"minutes": 1 / 60, "seconds": 1 / 3600, "days": 24.0, "hours": 1.0}


def stated_in_titles(table: Table) -> frozenset[str]:
    """The meanings of the units that a table's titles state, as in "All times in minutes"."""
    found = (_ENDS_IN_A_UNIT.search(remark) for remark in table.remarks)
    return meanings_among(one[1] for one in found if one)


def unit_among(table: Table, column: int, factors: dict[str, float]) -> str | None:
    """Which of some units is stated for a column, by its heading or else by a title."""
    for said in (meanings(table.heading(column)), stated_in_titles(table)):
        if unit := next((unit for unit in factors if unit in said), None):
            return unit
    return None


def _owner(table: Table, column: int) -> int | None:
    """The column whose unit another gives: the one that it names, or else the one before it."""
    header = table.headers[column]
    if frozenset({"unit"}) in senses(header) and "." not in header:
        return column - 1 if column else None
    others = [at for at, one in enumerate(table.headers) if at != column and plain(one)]
    named = [at for at in others if plain(header).startswith(plain(table.headers[at]))]
    parent = header.rpartition(".")[0]
    siblings = [at for at in others if parent and table.headers[at] == f"{parent}.value"]
    return max(named + siblings, key=lambda at: len(table.headers[at]), default=None)


def take_unit_columns(table: Table) -> None:
    """Apply each column that gives another's unit."""
    for column in table.unused:
        if "unit" not in meanings(table.headers[column]):
            continue
        units = {plain(text): text for cell in table.cells(column) if (text := text_of(cell))}
        owner = _owner(table, column)
        if owner is None or not units or any(map(str.isdigit, "".join(units))):
            continue
        if len({meanings(unit) for unit in units.values()}) == 1:
            table.units[owner] = next(iter(units.values()))
        elif owner not in table.unused:
            table.ask(
                f"column {table.column_names([column])} gives {table.column_names([owner])} "
                f"several units: {listing(map(shown, units.values()))}. Write it all in one."
            )
