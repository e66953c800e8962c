"""A table's cells by field and row, and the faults found in them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

from scenarios.errors import InputError, listing, raise_faults, shown
from scenarios.reading.formats.grids import Cell, cell_of, text_of
from scenarios.reading.options import InputOptions, Notes
from scenarios.reading.tables.headers import plain

Result = TypeVar("Result")


class Fault(NamedTuple):
    """Something that stops a table from being read."""

    row: int
    text: str
    of_row: bool = True
    """False for a question about the whole table, which leaving a row out does not answer."""


@dataclass
class Table:
    """The cells of each field, by row. Faults are gathered so that all can be listed at once."""

    source: str
    options: InputOptions
    notes: Notes
    headers: list[str]
    columns: dict[str, tuple[int, ...]]
    delimiter: str | None
    rows: list[tuple[int, dict[int, Cell]]] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    date_order: str | None = None
    """The order of its dates; until they are read, the order to take if they leave it open."""
    whole_rows: dict[int, Sequence[Any]] = field(default_factory=dict)
    """By row number, with the columns that no field uses."""
    mapped: frozenset[str] = frozenset()
    """The fields whose columns the user has named."""
    remarks: list[str] = field(default_factory=list)
    """The cells of the rows that are neither the header nor data."""

    def cells(self, column: int) -> list[Cell]:
        """One column, whether or not a field uses it."""
        if self.rows and column in self.rows[0][1]:
            return [cells[column] for _, cells in self.rows]
        rows = (self.whole_rows[number] for number, _ in self.rows)
        return [cell_of(row[column]) if column < len(row) else "" for row in rows]

    @property
    def unused(self) -> list[int]:
        """The columns that no field uses."""
        used = {column for columns in self.columns.values() for column in columns}
        return [column for column in range(len(self.headers)) if column not in used]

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

    def note_unused(self) -> None:
        """Say which columns no field uses, and no filter."""
        filters = {plain(name) for name in (*self.options.keep, *self.options.drop)}
        headers = (self.headers[column] for column in self.unused)
        if unused := [shown(one) for one in headers if one and plain(one) not in filters]:
            self.notes.append(f"Columns not used: {listing(unused, 30)}.")

    def texts(self, name: str) -> list[str]:
        """A field as typed. Several columns are joined by a space."""
        columns = self.columns.get(name, ())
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

    def lacks(self, name: str, mend: str = "") -> None:
        """Note that no column holds a field."""
        self.faults.append(
            Fault(
                -1,
                f"header: no column for the {name} among "
                f"{listing(map(shown, filter(None, self.headers)), 30)}. "
                f'Name it with columns.{name} = "..."{mend}.',
                False,
            )
        )

    def raise_faults(self) -> None:
        """Stop with all the faults noted, if there are any."""
        raise_faults(
            self.source,
            [one.text for one in sorted(dict.fromkeys(self.faults), key=lambda one: one.row)],
        )


def without_unreadable(table: Table, read: Callable[[Table], Result]) -> Result:
    """What `read` makes of a table. With `input.skip_unreadable`, rows with faults are left out."""
    skipped: set[int] = set()
    while True:
        trial = replace(
            table,
            notes=Notes(draft=True),
            columns=dict(table.columns),
            rows=[row for row in table.rows if row[0] not in skipped],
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
        table.notes.warn(
            f"{table.source}: input.skip_unreadable left out {len(skipped)} of {len(table.rows)} "
            f"rows: row {listing(sorted(skipped))}."
        )
    return result
