"""A table: its header found, its columns assigned, and the wanted rows kept."""

import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from scenarios.errors import InputError, listing, raise_faults, shown
from scenarios.limits import MOST_CALLS
from scenarios.reading import headers as heads
from scenarios.reading.grids import Cell, Grid, Row, cell_of, open_grids, text_of
from scenarios.reading.heading import find_heading, texts_of
from scenarios.reading.options import InputOptions, Notes, Wanted

_DAY_HEADERS = ("date", "datum", "day", "weekday")
_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|sum|summe|gesamt|totaal|totale)\b"
    r"|합\s*계|총계|合\s*計|合计|总计|итого",
    re.IGNORECASE,
)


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
    faults: list[tuple[int, str]] = field(default_factory=list)
    date_order: str | None = None
    """The order of its dates; until they are read, the order to take if they leave it open."""

    def cells(self, column: int) -> list[Cell]:
        """One column."""
        return [cells[column] for _, cells in self.rows]

    def texts(self, name: str) -> list[str]:
        """A field as typed. Several columns are joined by a space."""
        columns = self.columns.get(name, ())
        return [
            " ".join(text_of(cells[column]) for column in columns).strip() for _, cells in self.rows
        ]

    def title(self, name: str) -> str:
        """A field's header, or headers."""
        return " + ".join(shown(self.headers[column]) for column in self.columns[name])

    def fault(self, index: int, where: str | int, problem: str) -> None:
        """Note a fault in the row at `index`, in a field or a column."""
        number, cells = self.rows[index]
        columns = self.columns[where] if isinstance(where, str) else (where,)
        title = " + ".join(shown(self.headers[column]) for column in columns)
        value = " + ".join(
            shown(text_of(cells[column])) for column in columns if cells[column] != ""
        )
        self.faults.append(
            (number, f"row {number}, column {title}: {value or 'the empty cell'} {problem}")
        )

    def lacks(self, name: str, mend: str = "") -> None:
        """Note that no column holds a field."""
        self.faults.append(
            (
                -1,
                f"header: no column for the {name} among "
                f"{listing(map(shown, filter(None, self.headers)), 30)}. "
                f'Name it with columns.{name} = "..."{mend}.',
            )
        )

    def raise_faults(self) -> None:
        """Stop with all the faults noted, if there are any."""
        raise_faults(
            self.source,
            [text for _, text in sorted(dict.fromkeys(self.faults), key=lambda fault: fault[0])],
        )


def _best_grid(grids: list[Grid], score: Callable[[Grid], int], enough: int) -> Grid:
    best = max(grids, key=score)
    rivals = [grid for grid in grids if score(grid) >= min(enough, score(best))]
    if len(rivals) > 1 and score(best) > 1:
        sheets = listing(grid.source.rpartition(", sheet ")[2] for grid in rivals)
        book = best.source.rpartition(", sheet ")[0]
        raise InputError(
            f"{book}: sheets {sheets} could each be the table. Choose one with input.sheet."
        )
    return best


def _row_filter(table: Table) -> Callable[[Sequence[Any]], bool]:
    def rules(section: Mapping[str, Wanted], setting: str) -> list[tuple[int, set[str]]]:
        return [
            (
                heads.find_column(name, table.headers, table.source, setting),
                {
                    str(value).strip().casefold()
                    for value in (values if isinstance(values, tuple) else [values])
                },
            )
            for name, values in section.items()
        ]

    def holds(row: Sequence[Any], column: int, values: set[str]) -> bool:
        return text_of(cell_of(row[column]) if column < len(row) else "").casefold() in values

    keep, drop = rules(table.options.keep, "input.keep"), rules(table.options.drop, "input.drop")
    return lambda row: (
        all(holds(row, *rule) for rule in keep) and not any(holds(row, *rule) for rule in drop)
    )


def _not_data(
    table: Table, row: Sequence[Any], cells: dict[int, Cell], timed: list[int]
) -> str | None:
    """What a row is, if it is plainly something other than data."""
    if all(text_of(cell) == table.headers[column] for column, cell in cells.items()):
        return "the header again"
    texts = (text for cell in row if (text := text_of(cell_of(cell))))
    first, alone = next(texts, None), next(texts, None) is None
    if first is None:
        return "blank"
    time = text_of(cells[timed[0]]) if timed else ""
    # A ship may be called TOTAL ENERGY, but then it has a time. A row of sums has no date.
    if _TOTAL.fullmatch(first.rstrip(": ")) and not re.search(r"\d[-/:]\d", time):
        return "a total"
    if _TOTAL.match(first) and (time == first or not any(map(str.isdigit, time))):
        return "a total"
    if first.startswith("# ") or (alone and re.search(r"^[#*(`]|: |\S+ \S+ \S+ \S", first)):
        return "a remark"
    if not first.strip("-=_: ") and not time.strip("-=_: ") and len(first) > 2:
        return "a rule"
    return None


def _fill(
    table: Table, rows: itertools.chain[Row], width: int, timed: list[int], most: int
) -> None:
    wanted, filtered = _row_filter(table), 0
    used = sorted({column for columns in table.columns.values() for column in columns})
    overhanging = []
    for number, row in rows:
        cells = {column: cell_of(row[column]) if column < len(row) else "" for column in used}
        if kind := _not_data(table, row, cells, timed):
            if kind != "blank" and len(table.notes) < 1000:
                table.notes.warn(f"{table.source}, row {number} was left out: it is {kind}.")
        elif not wanted(row):
            filtered += 1
        elif len(table.rows) == most:
            raise InputError(
                f"{table.source} has over {most:,} rows, the limit. "
                "Narrow it with input.keep, or save a part."
            )
        else:
            table.rows.append((number, cells))
            if extra := [text for text in texts_of(row[width:]) if text]:
                overhanging.append((number, extra[-1]))
    # Text past the last header is a remark. A number there has been pushed out of its column.
    table.faults += [
        (
            number,
            f"row {number}: {shown(text)} stands past the last header. "
            f"Put quotation marks round any cell that holds a {table.delimiter!r}.",
        )
        for number, text in overhanging
        if text[-1].isdigit() and len(overhanging) < len(table.rows)
    ]
    if filtered:
        table.notes.warn(
            f"{table.source}: input.keep and input.drop left out {filtered} rows and kept "
            f"{len(table.rows)}."
        )


def read_table(
    source: Any,
    fields: Sequence[heads.Field],
    mapping: Mapping[str, Sequence[str]] | None = None,
    options: InputOptions | None = None,
    most: int = MOST_CALLS,
) -> Table:
    """Read a CSV file, a workbook or a DataFrame that holds these fields."""
    named, options, notes = mapping or {}, options or InputOptions(), Notes()

    def score(grid: Grid) -> int:
        return find_heading(grid, fields, named).score

    enough = max(sum(one.required for one in fields), 2)
    grid = _best_grid(open_grids(source, options, notes, score), score, enough)
    if not grid.head:
        raise InputError(f"{grid.source} is empty. It needs a header row and a row for each entry.")
    _, places, headers = find_heading(grid, fields, named)
    table = Table(
        grid.source,
        options,
        notes,
        headers,
        heads.assign(headers, fields, named, grid.source),
        grid.delimiter,
    )
    numbers = [str(grid.head[place][0]) for place in places]
    notes.append(f"{grid.source}: the header is row {' and '.join(numbers)}.")
    times = [one.name for one in fields if one.is_time and one.name in table.columns]
    day = [index for index, header in enumerate(headers) if heads.plain(header) in _DAY_HEADERS]
    day.sort(key=lambda index: _DAY_HEADERS.index(heads.plain(headers[index])))
    if day and not any(day[0] in columns for columns in table.columns.values()):
        table.columns["date"] = (day[0],)
    for one in fields:
        if one.name in table.columns:
            notes.append(f"{one.name} is column {table.title(one.name)}.")
        elif one.required:
            table.lacks(one.name)
    if not table.columns:
        table.raise_faults()
        return table
    used = {column for columns in table.columns.values() for column in columns}
    if unused := [
        shown(header) for index, header in enumerate(headers) if header and index not in used
    ]:
        notes.append(f"Columns not used: {listing(unused, 30)}.")
    timed = [table.columns[name][0] for name in times]
    _fill(table, itertools.chain(grid.head[places.stop :], grid.rest), len(headers), timed, most)
    if not table.rows:
        table.raise_faults()
        cause = (
            "none that input.keep and input.drop let through"
            if options.keep or options.drop
            else "no rows under its header"
        )
        raise InputError(f"{grid.source} has {cause}. It needs at least one.")
    return table
