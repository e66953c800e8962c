"""The units that a header, a row of units or another column states, as factors."""

from scenarios.errors import listing, shown
from scenarios.reading.formats.grids import text_of
from scenarios.reading.tables.meanings import meanings, senses
from scenarios.reading.tables.table import Table
from scenarios.reading.words import plain

METRES_IN = {"feet": 0.3048, "centimetres": 0.01, "decimetres": 0.1, "metres": 1.0}
HOURS_IN = {"minutes": 1 / 60, "seconds": 1 / 3600, "days": 24.0, "hours": 1.0}


def unit_among(text: str, factors: dict[str, float]) -> str | None:
    """The first of some units that a text states."""
    return next((unit for unit in factors if unit in meanings(text)), None)


def _owner(table: Table, column: int) -> int | None:
    """The column whose unit another gives: the one that it names, or else the one before it."""
    header = table.headers[column]
    if frozenset({"unit"}) in senses(header):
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
