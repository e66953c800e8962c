"""A table's cells by field and row, and the faults found in them."""

import itertools
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

from scenarios.errors import InputError, listing, raise_faults, shown
from scenarios.reading.formats.grids import Cell, cell_of, text_of
from scenarios.reading.options import InputOptions, Notes
from scenarios.reading.words import plain

Result = TypeVar("Result")
OF_TITLES = " (title)"
"""It ends the header of a column that was made from the titles between the rows."""


class Fault(NamedTuple):
    """Something that stops a table from being read."""

    row: int
    text: str
    of_row: bool = True
    """False for a question about the whole table, which leaving a row out does not answer."""
    asks_about: str | None = None
    """For a question about the columns: the field that it is of, or else ""."""


class Entry(NamedTuple):
    """A row of data."""

    number: int
    """That which the user's program shows."""
    cells: dict[int, Cell]
    """By column, for the columns that fields use."""


@dataclass
class Table:
    """The cells of each field, by row. Faults are gathered so that all can be listed at once."""

    source: str
    options: InputOptions
    notes: Notes
    headers: list[str]
    columns: dict[str, tuple[int, ...]]
    delimiter: str | None
    rows: list[Entry] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    date_order: str | None = None
    """The order of its dates; until they are read, the order to take if they leave it open."""
    whole_rows: dict[int, Sequence[Any]] = field(default_factory=dict)
    """By row number, with the columns that no field uses."""
    mapped: frozenset[str] = frozenset()
    """The fields whose columns the user has named."""
    remarks: list[str] = field(default_factory=list)
    """The cells of the rows that are neither the header nor data."""
    units: dict[int, str] = field(default_factory=dict)
    """By column, what a row or another column says of its unit."""
    called_off: list[int] = field(default_factory=list)
    """The numbers of the rows that were left out as cancelled. `whole_rows` still has them."""
    free_berths: list[str] = field(default_factory=list)
    """The berths that have a row, and no ship in it."""

    @property
    def numbers(self) -> list[int]:
        """The number of each row, as the user's program shows it."""
        return [number for number, _ in self.rows]

    def numbers_where(self, holds: Iterable[object]) -> list[int]:
        """The numbers of the rows for which something holds, given a value for each row."""
        return list(itertools.compress(self.numbers, holds))

    def cells(self, column: int) -> list[Cell]:
        """One column, whether or not a field uses it."""
        if self.rows and column in self.rows[0].cells:
            return [cells[column] for _, cells in self.rows]
        rows = (self.whole_rows[number] for number, _ in self.rows)
        return [cell_of(row[column]) if column < len(row) else "" for row in rows]

    def values(self, column: int) -> set[Cell]:
        """The different cells of a column."""
        rows = (self.whole_rows[number] for number, _ in self.rows)
        cells = (row[column] if column < len(row) else "" for row in rows)
        return set(map(cell_of, {one if isinstance(one, str) else cell_of(one) for one in cells}))

    @property
    def unused(self) -> list[int]:
        """The columns that no field uses."""
        used = {column for columns in self.columns.values() for column in columns}
        return [column for column in range(len(self.headers)) if column not in used]

    def taken_besides(self, name: str) -> set[int]:
        """The columns that the fields other than one use."""
        return {column for key, own in self.columns.items() if key != name for column in own}

    def heading(self, column: int) -> str:
        """A column's header, with any unit that is stated apart from it."""
        unit = self.units.get(column)
        return f"{self.headers[column]} ({unit})" if unit else self.headers[column]

    def column_names(self, columns: Iterable[int]) -> str:
        """Some columns, for a message."""
        return listing(
            shown(self.headers[column]) if self.headers[column] else f"number {column + 1}"
            for column in columns
        )

    def is_filtered_by(self, column: int, *settings: str) -> bool:
        """Whether one of the settings `keep` and `drop` names a column."""
        named = (name for setting in settings for name in getattr(self.options, setting))
        return plain(self.headers[column].removesuffix(OF_TITLES)) in map(plain, named)

    def of_rows(self, numbers: Iterable[int]) -> "Table":
        """Some rows as a table apart, whose notes and faults do not count."""
        part = replace(self, notes=Notes(draft=True), columns={}, faults=[])
        part.rows = [Entry(number, {}) for number in numbers]
        for name, columns in self.columns.items():
            part.use(name, columns)
        return part

    @property
    def headers_by_field(self) -> tuple[tuple[str, tuple[str, ...]], ...]:
        """The headers of each field's columns."""
        return tuple(
            (name, tuple(self.headers[column] for column in own))
            for name, own in self.columns.items()
        )

    def use(self, name: str, columns: tuple[int, ...]) -> None:
        """Give a field columns that no field had when the rows were read."""
        for column in columns:
            for (_, cells), cell in zip(self.rows, self.cells(column), strict=True):
                cells[column] = cell
        self.columns[name] = columns

    def add_column(self, header: str, cells: Mapping[int, Cell]) -> int:
        """Add a column that the file does not have, from its cells by row number."""
        width = len(self.headers)
        self.headers = [*self.headers, header]
        for number, row in self.whole_rows.items():
            self.whole_rows[number] = [*row[:width], *[""] * (width - len(row)), cells[number]]
        return width

    def note_unused(self, besides: Container[int] = ()) -> None:
        """Say which columns no field uses, and no filter."""
        filters = {plain(name) for name in (*self.options.keep, *self.options.drop)}
        headers = (self.headers[column] for column in self.unused if column not in besides)
        if unused := [shown(one) for one in headers if one and plain(one) not in filters]:
            self.notes.append(f"Columns not used: {listing(unused, 30)}.")

    def texts(self, name: str) -> list[str]:
        """A field as typed. Several columns are joined by a space."""
        columns = self.columns.get(name, ())
        if len(columns) == 1:
            return [text_of(cells[columns[0]]) for _, cells in self.rows]
        return [
            " ".join(text_of(cells[column]) for column in columns).strip() for _, cells in self.rows
        ]

    def title(self, name: str) -> str:
        """A field's header, or headers."""
        return " + ".join(shown(self.headers[column]) for column in self.columns[name])

    def fault(self, index: int, where: str | int, problem: str, of_row: bool = True) -> None:
        """Note a fault in the row at `index`, in a field or a column."""
        number, cells = self.rows[index]
        columns = self.columns[where] if isinstance(where, str) else (where,)
        title = " + ".join(shown(self.headers[column]) for column in columns)
        value = " + ".join(
            shown(text_of(cells[column])) for column in columns if cells[column] != ""
        )
        self.faults.append(
            Fault(
                number,
                f"row {number}, column {title}: {value or 'the empty cell'} {problem}",
                of_row,
            )
        )

    def fault_each(self, is_faulty: Iterable[object], where: str, problem: str) -> None:
        """Note the same fault in each row that has it, given a value for each row."""
        for index, holds in enumerate(is_faulty):
            if holds:
                self.fault(index, where, problem)

    def warn(self, text: str, rows: Sequence[int] = (), column: str | int | None = None) -> None:
        """Warn of an assumption about the table, or about some rows, or a field or a column."""
        where = [self.source]
        if rows:
            where.append(f"row {listing(rows)}")
        if column is not None:
            columns = self.columns[column] if isinstance(column, str) else (column,)
            where.append(f"column {' + '.join(self.column_names([one]) for one in columns)}")
        self.notes.warn(f"{', '.join(where)}: {text}")

    def adopt(self, name: str, columns: tuple[int, ...]) -> None:
        """`use` some columns, and say so."""
        self.use(name, columns)
        self.notes.append(f"{name} is column {self.title(name)}.")

    def ask(self, question: str, name: str = "") -> None:
        """Note a doubt about the columns, or about one field's, with the setting that ends it."""
        self.faults.append(Fault(-1, question, False, name))

    def lacks(self, name: str, mend: str = "") -> None:
        """Note that no column holds a field, unless a question names one that may."""
        if any(fault.asks_about == name for fault in self.faults):
            return
        self.faults.append(
            Fault(
                -1,
                f"header: no column for the {name} among "
                f"{listing(map(shown, filter(None, self.headers)), 30)}. Name it with "
                f'columns.{name} = "..."{mend}.',
                False,
            )
        )

    def raise_faults(self) -> None:
        """Stop with all the faults noted. Those of rows may follow from an open question."""
        faults = sorted(dict.fromkeys(self.faults), key=lambda one: one.row)
        if any(fault.asks_about is not None for fault in faults):
            faults = [fault for fault in faults if not fault.of_row]
        raise_faults(self.source, [fault.text for fault in faults])


def without_unreadable(table: Table, read: Callable[[Table], Result]) -> Result:
    """What `read` makes of a table. With `input.skip_unreadable`, rows with faults are left out."""
    skipped: set[int] = set()
    while True:
        trial = replace(
            table,
            notes=Notes(draft=True),
            columns=dict(table.columns),
            rows=[row for row in table.rows if row.number not in skipped],
            faults=[fault for fault in table.faults if fault.row not in skipped],
        )
        try:
            result = read(trial)
            break
        except InputError as error:
            faulty = {fault.row for fault in trial.faults}
            if (
                not faulty
                or not all(fault.of_row for fault in trial.faults)
                or len(faulty) >= len(trial.rows)
            ):
                raise
            if not table.options.skip_unreadable:
                raise InputError(
                    f"{error}\nTo leave such rows out instead, set input.skip_unreadable = true."
                ) from None
            skipped |= faulty
    table.notes.take(trial.notes)
    if skipped:
        table.warn(
            f"input.skip_unreadable left out {len(skipped)} of {len(table.rows)} "
            f"rows: row {listing(sorted(skipped))}."
        )
    return result
