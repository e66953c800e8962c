"""Several tables as one: the panels of a sheet, several sheets, or the daily files of a series."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from scenarios.errors import InputError
from scenarios.limits import MOST_ROWS
from scenarios.reading.tables.meanings import meanings
from scenarios.reading.tables.table import Entry, Table
from scenarios.reading.words import plain

_UNITS = frozenset({"teu", "minutes", "seconds", "days", "feet", "centimetres", "zone"})
Key = tuple[str, str, int]


class _RowOf(int):
    """A row's number, in order over all the tables, that is shown with the name of its own."""

    words: str

    def __str__(self) -> str:
        return self.words


def _keys(table: Table) -> list[Key]:
    """What tells each column from the others: its field, or else its header."""
    names = list(map(plain, table.headers))
    keys = [("header", name, names[:column].count(name)) for column, name in enumerate(names)]
    for name, columns in table.columns.items():
        for place, column in enumerate(columns):
            keys[column] = "field", name, place
    return keys


def require_alike(tables: Sequence[Table], likeness: Callable[[Table, str], object]) -> None:
    """Refuse tables that differ in how they give a field. None is like anything."""
    for name in dict.fromkeys(name for table in tables for name in table.columns):
        first, *others = (one for one in tables if likeness(one, name) is not None)
        if table := next(
            (one for one in others if likeness(one, name) != likeness(first, name)), None
        ):
            has, had = (
                one.title(name) if name in one.columns else "no column" for one in (table, first)
            )
            where = first.source if first.source != table.source else "an earlier part"
            raise InputError(
                f"{table.source} has {has} for the {name}, but {where} has {had}. Give them all "
                "the same headers."
            )


def _units(table: Table, name: str) -> list[frozenset[str]] | None:
    return [meanings(table.heading(at)) & _UNITS for at in table.columns.get(name, ())] or None


def stacked(tables: Sequence[Table], names: Sequence[str] = ()) -> Table:
    """The rows of all the tables. With `names`, each row is numbered within its own."""
    if len(tables) == 1 and not names:
        return tables[0]
    require_alike(tables, _units)
    whole = replace(tables[0], headers=[], columns={}, rows=[], faults=[], whole_rows={}, units={})
    whole.remarks, whole.called_off, whole.free_berths = [], [], []
    places: dict[Key, int] = {}
    for table in tables:
        keys = _keys(table)
        for column, key in enumerate(keys):
            if places.setdefault(key, len(places)) == len(whole.headers):
                whole.headers.append(table.headers[column])
        whole.units |= {places[keys[column]]: unit for column, unit in table.units.items()}
        for name, columns in table.columns.items():
            whole.columns[name] = tuple(places[keys[column]] for column in columns)
    for index, table in enumerate(tables):
        numbers: dict[int, int] = {number: number for number in table.whole_rows}
        if names:
            for number in numbers:
                numbers[number] = row = _RowOf(index * 10 * MOST_ROWS + number)
                row.words = f"{number} of {names[index]}"
        keys = _keys(table)
        for number, cells in table.whole_rows.items():
            own = dict(zip(keys, cells, strict=False))
            whole.whole_rows[numbers[number]] = [own.get(key, "") for key in places]
        whole.rows += [Entry(numbers[number], {}) for number, _ in table.rows]
        whole.called_off += [numbers[number] for number in table.called_off]
        whole.remarks += table.remarks
        whole.free_berths += table.free_berths
        for fault in table.faults:
            is_named = names and fault.row in numbers
            text = f"{names[index]}, {fault.text}" if is_named else fault.text
            whole.faults.append(fault._replace(row=numbers.get(fault.row, fault.row), text=text))
    whole.rows = whole.of_rows(whole.numbers).rows
    return whole
