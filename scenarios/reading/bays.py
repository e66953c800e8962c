"""A table of ships' moves by bay, with a row for each bay or a column for each."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from scenarios.errors import InputError, listing, shown
from scenarios.limits import MOST_ROWS
from scenarios.reading.formats.grids import Grid, is_error, open_grids, text_of
from scenarios.reading.options import InputOptions, Notes
from scenarios.reading.tables.bay_numbers import (
    KINDS,
    Numbering,
    bay_in,
    kind_of,
    overlapping,
    places_of,
)
from scenarios.reading.tables.fields import ARRIVAL, BAY, BAY_FIELDS, STATUS, VOYAGE, Field
from scenarios.reading.tables.headers import familiarity, part_columns, rank
from scenarios.reading.tables.heading import one_header, texts_of
from scenarios.reading.tables.kinds import is_number, mostly
from scenarios.reading.tables.meanings import meanings
from scenarios.reading.tables.numbers import is_blank, is_to_be_advised, read_numbers
from scenarios.reading.tables.opening import Columns, read_table
from scenarios.reading.tables.references import read_voyages
from scenarios.reading.tables.table import Table, without_unreadable
from scenarios.schedule.identity import loosely, voyage_key
from scenarios.schedule.stowage import MOST_MOVES, MOST_TASKS, BayTask

MOVES = "moves"
"""The name of a bay's work where the table does not say of which kind it is."""
_TURNS = {"discharge": 0, MOVES: 1, "hatch covers": 2, "restow": 3, "load": 4}
_VESSEL, _WORK = BAY_FIELDS[0], BAY_FIELDS[4:]


class Stowed(NamedTuple):
    """What a table has for one call."""

    vessel: str
    voyage: str
    row: int
    """The number of its first."""
    tasks: tuple[BayTask, ...]
    is_whole: bool


class BayTable(NamedTuple):
    """A table of bays as understood."""

    source: str
    ships: Sequence[Stowed]
    numbering: Numbering
    is_in_teu: bool = False


class _Item(NamedTuple):
    """One figure of the table."""

    at: int
    """The index of its row."""
    bay: int
    name: str
    moves: int


def _bay_headers(row: Sequence[str]) -> list[str]:
    """The cells of a header that name a bay each; none if the row is no such header."""
    bays = [text for text in row if bay_in(text)]
    others = [text for text in row if text and text not in bays]
    labels = any(rank(field, text) for text in others for field in (_VESSEL, BAY))
    labels = labels or any(meanings(text) & {"lifts", "work"} for text in others)
    numbers = [bay for bay, _ in filter(None, map(bay_in, bays))]
    is_a_scale = len(set(numbers)) > 2 and numbers in (sorted(numbers), sorted(numbers)[::-1])
    is_worded = all(any(map(str.isalpha, text)) for text in bays)
    is_bare = all("total" in meanings(text) for text in others)
    return bays if (labels and (len(bays) > 1 or is_worded)) or (is_bare and is_a_scale) else []


def _has_a_row_for_each(row: Sequence[str]) -> bool:
    return bool(familiarity(row, [BAY], {}) and familiarity(row, _WORK, {}))


def _header_of(grid: Grid) -> tuple[list[str], list[str]]:
    """The first row that heads a table of bays, and those of its cells that are bays."""
    rows = [texts_of(cells) for _, cells in grid.head]
    for row, below in itertools.zip_longest(rows, rows[1:], fillvalue=list[str]()):
        kinds = [kind_of(text) or "total" in meanings(text) for text in below if text]
        if _bay_headers(row) and len(kinds) > 1 and all(kinds):
            both = one_header(row, below, (), {})
            return both, _bay_headers(both)
        bays, has_a_column = _bay_headers(row), familiarity(row, [BAY], {})
        # Beside a column of bays, Load 20 and Load 40 are sizes of containers.
        if bays and not (has_a_column and (len(bays) == 1 or all(map(kind_of, bays)))):
            return row, bays
        if _has_a_row_for_each(row):
            return row, []
    return [], []


def _headers_in(source: Any, options: InputOptions) -> tuple[list[str], list[str]]:
    def score(grid: Grid) -> int:
        return len(_header_of(grid)[0])

    return _header_of(max(open_grids(source, options, Notes(draft=True), score), key=score))


def is_a_table_of_bays(source: Any) -> bool:
    """Whether a file that could be any morning's is one. A list of calls has arrivals."""
    try:
        header, _ = _headers_in(source, InputOptions())
    except InputError:
        return False
    return bool(header) and not familiarity(header, [ARRIVAL, STATUS], {})


def _counts(table: Table, name: str) -> list[int | None]:
    """A field's moves, which are whole. An empty cell is none, but an unknown one is a fault."""
    for column in table.columns.get(name, ()):
        for index, cell in enumerate(table.cells(column)):
            if is_error(cell) or is_to_be_advised(cell):
                table.fault(index, column, "is no number of moves. Give an estimate, or 0.")
    counts: list[int | None] = []
    for index, number in enumerate(read_numbers(table, name, MOST_MOVES, count=True)):
        if number is not None and math.isfinite(number) and number != round(number):
            table.fault(index, name, "is no whole number of moves. Round it.")
        counts.append(round(number) if number is not None and math.isfinite(number) else None)
    return counts


def _kinds(table: Table) -> list[str]:
    """Each row's kind of work, if a column names one, as where a ship has two rows."""
    for column in table.unused:
        texts = [text_of(cell) for cell in table.cells(column)]
        if mostly(texts, lambda text: not is_number(text) and kind_of(str(text))):
            table.adopt("kind of work", (column,))
            for index, text in enumerate(texts):
                if not kind_of(text):
                    kinds = listing(KINDS.values())
                    table.fault(index, column, f"is no kind of work. Write one of {kinds}.")
            return [kind_of(text) or MOVES for text in texts]
    return [MOVES] * len(table.rows)


def _by_columns(table: Table, headers: Sequence[str]) -> Iterator[_Item]:
    kinds, own = _kinds(table), [at for one in headers for at in table.columns[f"bay {one}"]]
    for at in (at for at in table.unused if min(own) < at < max(own)):
        if "total" not in meanings(table.headers[at]) and mostly(table.cells(at), is_number):
            name = table.column_names([at])
            table.ask(f"column {name} lies among the bays, but names none. Head it as in 02.")
    for header in headers:
        bay, kind = bay_in(header) or (0, "")
        for index, moves in enumerate(_counts(table, f"bay {header}")):
            yield _Item(index, bay, kind or kinds[index], moves or 0)


def _work_by_kind(table: Table) -> dict[str, list[int | None]]:
    """Where discharge or load is given, a column of moves is their total, and only a check."""
    taken = {at for name in ("vessel", "bay", "task") for at in table.columns.get(name, ())}
    parts = part_columns(table.headers, table.cells, taken)
    for name, columns in zip(("discharge", "load", "restow"), parts, strict=True):
        if columns and name not in table.mapped:
            table.use(name, tuple(columns))
    names = (field.name for field in _WORK if field.name in table.columns)
    work = {name.replace("_", " "): _counts(table, name) for name in names}
    if not work:
        table.lacks(MOVES, ", or its parts with columns.discharge and columns.load")
    if MOVES in work and work.keys() & {"discharge", "load"}:
        for index, total in enumerate(work.pop(MOVES)):
            own = {name: counts[index] or 0 for name, counts in work.items()}
            if total is not None and total not in totals_of(own):
                mend = "Mend it, or leave it out with columns.moves = []."
                problem = f"is not the sum of the row's {listing(own)}, {sum(own.values())}. {mend}"
                table.fault(index, MOVES, problem)
    return work


def totals_of(work: Mapping[str, int]) -> set[int]:
    """The sums that a total of some work may be. It need not count hatch covers, or restows."""
    total, covers, restows = sum(work.values()), work.get("hatch covers", 0), work.get("restow", 0)
    return {total, total - covers, total - covers - restows}


def _by_rows(table: Table) -> Iterator[_Item]:
    if "bay" not in table.columns:
        table.lacks("bay", ", or give each bay a column with its number as the header")
    work = _work_by_kind(table) if "bay" in table.columns else {}
    if not work:
        table.raise_faults()
    kinds, names = _kinds(table), table.texts("task")
    for index, text in enumerate(table.texts("bay")):
        if not (found := bay_in(text)):
            table.fault(index, "bay", "is no bay. Write its number, as in 02.")
            continue
        if all(counts[index] is None for counts in work.values()) and not is_blank(text):
            table.warn("it has no moves, and so is taken to be empty.", [table.rows[index].number])
        if "task" in table.columns:
            moves = sum(counts[index] or 0 for counts in work.values())
            yield _Item(index, found[0], names[index] or f"row {table.rows[index].number}", moves)
            continue
        for kind, counts in work.items():
            name = found[1] or kinds[index] if kind == MOVES else kind
            yield _Item(index, found[0], name, counts[index] or 0)


def _without_repeats(table: Table, items: Sequence[_Item]) -> list[_Item]:
    """Rows of one bay add up if another column tells them apart, as deck and hold."""
    merged: dict[tuple[int, str], _Item] = {}
    others = [table.cells(column) for column in table.unused]
    labels = [cells for cells in others if not mostly(cells, is_number)]
    for item in items:
        first = merged.setdefault((item.bay, item.name), item)
        if first is item:
            continue
        differ = item.at == first.at or any(one[item.at] != one[first.at] for one in labels)
        repeats = table.options.repeats or ("add" if differ and "task" not in table.columns else "")
        if not repeats:
            what = f"task {shown(item.name)}" if "task" in table.columns else f"bay {item.bay}"
            table.ask(
                f"rows {table.rows[first.at].number} and {table.rows[item.at].number} both have "
                f'{what}. Set input.repeats to "add" or "last"; or, if they are of two ships, head '
                "the ships' column vessel, or choose one with input.keep."
            )
            break
        moves = item.moves + (0 if repeats == "last" else first.moves)
        merged[item.bay, item.name] = first._replace(moves=moves)
    return list(merged.values())


def _tasks(table: Table, items: Sequence[_Item], numbering: Numbering) -> tuple[BayTask, ...]:
    bays = {item.bay for item in items}
    if not table.options.bay_numbers and numbering == "stowage" and (pair := overlapping(bays)):
        table.ask(
            f"by stowage numbers, bays {pair[0]:02} and {pair[1]:02} would overlap. If 1, 2 and 3 "
            'are neighbouring places for a crane, set input.bay_numbers = "plain"; if not, '
            '"stowage".'
        )
    places = places_of(bays, numbering)
    work = [item for item in _without_repeats(table, items) if item.moves]
    if "task" not in table.columns:
        work.sort(key=lambda item: (_TURNS[item.name], item.bay))
    if len(work) > MOST_TASKS or any(item.moves > MOST_MOVES for item in work):
        limits = f"{MOST_TASKS:,} tasks, or a bay with over {MOST_MOVES:,} moves"
        raise InputError(f"{table.source} has a ship with over {limits}, the limit.")
    tasks = (BayTask(item.bay, places[item.bay], item.name, item.moves) for item in work)
    return tuple(sorted(tasks, key=lambda task: task.place))


def _understood(table: Table, headers: Sequence[str]) -> BayTable:
    items = list(_by_columns(table, headers) if headers else _by_rows(table))
    is_whole = "task" in table.columns
    numbering = table.options.bay_numbers or ("plain" if is_whole else "stowage")
    names, voyages, by_ship = table.texts("vessel"), read_voyages(table), defaultdict(list)
    if "vessel" in table.columns:  # A ship is often named only in the first of its rows.
        for at in range(1, len(names)):
            if not names[at]:
                names[at], voyages[at] = names[at - 1], voyages[at - 1]
        table.fault_each((not name for name in names), "vessel", "names no ship. Give its name.")
    for item in items:
        by_ship[loosely(names[item.at]), voyage_key(voyages[item.at])].append(item)
    ships = []
    for own in by_ship.values():
        at = min(item.at for item in own)
        tasks = _tasks(table, own, numbering)
        ships.append(Stowed(names[at], voyages[at], table.rows[at].number, tasks, is_whole))
    table.raise_faults()
    counted = (table.heading(at) for one in _WORK for at in table.columns.get(one.name, ()))
    is_in_teu = any("teu" in meanings(header) for header in counted)
    unused = (at for at in table.unused if "total" not in meanings(table.headers[at]))
    figures = [at for at in unused if mostly(table.cells(at), is_number)]
    if figures := [at for at in figures if not table.is_filtered_by(at, "keep", "drop")]:
        table.warn(f"the figures in column {table.column_names(figures)} are not counted.")
    return BayTable(table.source, ships, numbering, is_in_teu)


def read_bays(source: Any, mapping: Columns, options: InputOptions, aside: str = "") -> BayTable:
    """From a file or a DataFrame. The `aside` says where the settings of this table go."""
    notes = Notes(aside)
    try:
        headers = [] if "bay" in mapping else _headers_in(source, options)[1]
        of_bays = {f"bay {header}": [header] for header in headers}
        wide = (_VESSEL, VOYAGE, *(Field(name, "number") for name in of_bays))
        fields = wide if headers else BAY_FIELDS
        table = read_table(source, fields, {**mapping, **of_bays}, options, MOST_ROWS, notes=notes)
        read = partial(_understood, headers=headers)
        return without_unreadable(table, read) if options.skip_unreadable else read(table)
    except InputError as error:
        raise InputError(notes.with_aside(str(error))) from None
