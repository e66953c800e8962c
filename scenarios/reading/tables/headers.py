"""Which column holds what. A header is recognised only if all its words are accounted for."""

import functools
import re
from collections.abc import Callable, Container, Iterator, Mapping, Sequence

from scenarios.errors import InputError, shown, suggestion
from scenarios.reading.formats.grids import Cell
from scenarios.reading.tables.fields import ARRIVAL, BERTH, EVERY_FIELD, PARTS, VESSEL, Field
from scenarios.reading.tables.kinds import filled, has_digits, is_plainly_a_time, is_time, mostly
from scenarios.reading.tables.meanings import BRACKETS, is_actual, meanings, senses
from scenarios.reading.tables.table import Table
from scenarios.reading.tables.weekdays import week_readings
from scenarios.reading.words import plain

Columns = tuple[int, ...]
"""Those that give one field together: a date and a time, or the parts of a workload."""
Cells = Callable[[int], Sequence[Cell]]
"""The cells of a column, or the first of them."""
Rank = tuple[int, int]
"""The place of the form that a header has, and its number of lesser extras. Lower is better."""

_LESSER = frozenset({"timestamp", "feet", "id", "number", "name"})
_PATH = re.compile(r"\w{4,}(\.\w+)+")
_ESSENTIAL = ("vessel", "voyage", "arrival", "berth", "workload", "planned", "actual")
"""Without these there is no call, so in nested data they are taken from under any key."""


def _no_cells(_: int) -> Sequence[Cell]:
    return ()


@functools.cache
def _forms(field: Field) -> list[tuple[int, frozenset[str], frozenset[str]]]:
    """Each form's place, what it must mean, and all that it may mean."""
    return [
        (place, frozenset(form.split()), frozenset(f"{form} {field.extras}".split()))
        for place, forms in enumerate(field.forms.split("|"))
        for form in forms.split(",")
        if form.strip()
    ]


@functools.lru_cache(maxsize=2**15)
def rank(field: Field, header: str) -> Rank | None:
    """How well a header names a field; None if a word is missing, or is not accounted for."""
    found = [
        (place, len((sense - needed) & _LESSER))
        for sense in senses(header)
        for place, needed, allowed in _forms(field)
        if needed <= sense <= allowed
    ]
    if found:
        return min(found)
    if plain(header) == plain(field.name):
        return len(_forms(field)), 0
    # A remark in brackets may give a number another unit, but cannot change a name.
    bare = BRACKETS.sub("", header[:200])
    is_remark = field.kind == "label" and bare != header and not is_of_another_matter(field, header)
    return (own[0], len(_LESSER)) if is_remark and (own := rank(field, bare)) else None


def names_a_field(header: str) -> bool:
    """Whether a header is recognised in any kind of table."""
    return any(rank(field, header) for field in EVERY_FIELD)


def is_of_another_matter(field: Field, header: str) -> bool:
    """Whether a header's other words show that its column is not this field."""
    others = {"elsewhere", *field.besides.split()}
    if {"planned", "actual"} <= meanings(header):
        others -= {"planned", "actual"}
    return all(sense & others for sense in senses(header))


def _ends(field: Field, header: str, parents: Container[str] | None) -> Iterator[str]:
    """The ends of a path such as details.berth.code, without keys that only hold the value.

    Those keys must be among the `parents`, if any are given.
    """
    keys = header.split(".") if _PATH.fullmatch(header[:200]) else []
    for first in range(1, len(keys)):
        parent, end = ".".join(keys[:first]), " ".join(keys[first:])
        if is_of_another_matter(field, parent):
            return
        says_what = meanings(end) - {"name", "id", "call", "actual", "number"}
        is_vague = not says_what or plain(end) in ("at", "units")
        if not is_vague and (parents is None or parent in parents):
            yield end


def _parents(headers: Sequence[str]) -> set[str]:
    """The keys that hold a call's vessel or its arrival, and so the call's other values."""
    return {
        header.rsplit(".", depth)[0]
        for header in headers
        for field in (VESSEL, ARRIVAL)
        if any(rank(field, end) for end in (header, *_ends(field, header, None)))
        for depth in range(1, header.count(".") + 1)
    }


def _ranks(field: Field, headers: Sequence[str], taken: Container[int]) -> dict[int, Rank]:
    """The columns that are not taken, and whose headers name a field."""
    free = [(at, header) for at, header in enumerate(headers) if at not in taken]
    found = {at: own for at, header in free if (own := rank(field, header))}
    if found or not any("." in header for header in headers):
        return found
    parents = None if field.name in _ESSENTIAL or field in PARTS else _parents(headers)
    for at, header in free:
        ranks = (rank(field, end) for end in _ends(field, header, parents))
        if own := next(filter(None, ranks), None):
            found[at] = own
    return found


def _suits(field: Field, cells: Sequence[Cell]) -> bool:
    """Whether a column has values, and of the kind that a field takes."""
    if field.kind == "label":
        return bool(filled(cells))
    if field.kind == "time":
        return mostly(cells, lambda cell: has_digits(cell) or week_readings(str(cell)))
    return mostly(cells, has_digits) and not mostly(cells, is_time)


def _times(columns: list[int], headers: Sequence[str], cells: Cells) -> list[Columns]:
    """A date and a time of day go together. Of one time in two zones, the local one is read."""
    dates, clocks, wholes = list[int](), list[int](), list[int]()
    for at in columns:
        said = meanings(headers[at])
        is_date, is_clock = "date" in said, bool(said & {"clock", "hours"})
        if is_date == is_clock:
            wholes.append(at)
        else:
            (dates if is_date else clocks).append(at)
    if len(dates) == len(clocks + wholes) == 1:
        return [(*dates, *wholes, *clocks)]
    if len(wholes) == len(clocks) == 1 and not dates:
        has_its_own = any(
            ":" in str(cell) and "00:00" not in str(cell) for cell in cells(wholes[0])
        )
        if not has_its_own:
            return [(*wholes, *clocks)]
    local = [at for at in columns if "zone" not in meanings(headers[at])]
    if 0 < len(local) < len(columns):
        return _times(local, headers, cells)
    return [(at,) for at in wholes + dates + clocks]


def _may_be(field: Field, header: str, cells: Sequence[Cell]) -> bool:
    """Whether a column's cells bear out its header. Berth is a place, or a time of berthing."""
    if field.kind == "number":
        return not filled(cells) or any(map(has_digits, filled(cells)))
    if field.name == "berth" or rank(BERTH, header):
        return mostly(cells, is_plainly_a_time) == (field.kind == "time")
    return True


def _best(
    field: Field, headers: Sequence[str], cells: Cells, taken: Container[int]
) -> list[Columns]:
    named = _ranks(field, headers, taken).items()
    ranks = {at: own for at, own in named if _may_be(field, headers[at], cells(at))}
    if len(ranks) > 1:
        ranks = {at: own for at, own in ranks.items() if _suits(field, cells(at))} or ranks
    columns = [at for at, own in ranks.items() if own == min(ranks.values())]
    if field.kind == "time":
        return _times(columns, headers, cells)
    if field.name == "draft" and columns:  # The deepest counts: fore or aft, coming or going.
        return [tuple(columns)]
    return [(at,) for at in columns]


def part_columns(
    headers: Sequence[str], cells: Cells = _no_cells, taken: Container[int] = ()
) -> list[list[int]]:
    """The columns of discharge, load and restows. Kinds of box add up, where no column has all."""
    found = []
    for part in PARTS:
        by_kind = part._replace(extras=f"{part.extras} kind_of_box feet")
        kinds = [
            at for at in _ranks(by_kind, headers, taken) if "kind_of_box" in meanings(headers[at])
        ]
        found.append([at for (at,) in _best(part, headers, cells, taken)][:1] or kinds)
    return found


def candidates(
    field: Field, headers: Sequence[str], cells: Cells = _no_cells, taken: Container[int] = ()
) -> list[Columns]:
    """The best ways to read a field. Where there are several, the others are the first's rivals."""
    found = _best(field, headers, cells, taken)
    if field.name != "workload":
        return found
    names_the_parts = found and "discharge" in meanings(headers[found[0][0]])
    if not found or names_the_parts:
        discharge, load, restow = part_columns(headers, cells, taken)
        if (discharge and load) or (not found and (discharge or load)):
            return [tuple(sorted(discharge + load + restow))]
        if found and "restow" not in meanings(headers[found[0][0]]):
            return [(*found[0], *restow)]
    return found


def found_in(table: Table, field: Field) -> list[Columns]:
    """The `candidates` among a table's columns that no other field uses."""
    return candidates(field, table.headers, table.cells, table.taken_besides(field.name))


def fitting_hints(
    headers: Sequence[str], fields: Sequence[Field], hints: Mapping[str, Sequence[str]]
) -> dict[str, Sequence[str]]:
    """The hints whose headers are all there. A header that says it is actual comes first."""
    present = [plain(header) for header in headers]

    def has_a_better(field: Field) -> bool:
        found = [headers[at] for own in candidates(field, headers) for at in own]
        return bool(found) and (field.kind == "time" or any(map(is_actual, found)))

    return {
        field.name: hints[field.name]
        for field in fields
        if field.name in hints
        and all(present.count(plain(name)) == 1 for name in hints[field.name])
        and not has_a_better(field)
    }


def find_column(name: str, headers: Sequence[str], source: str, setting: str) -> int:
    """The column that a setting names."""
    for same in (str.strip, plain):
        found = [index for index, header in enumerate(headers) if same(header) == same(name) != ""]
        if len(found) > 1:
            raise InputError(
                f"{source} has {len(found)} columns headed {shown(name)}. Rename all but one."
            )
        if found:
            return found[0]
    raise InputError(
        f"{source} has no column {shown(name)}, which {setting} names. "
        + (
            'To add columns, list them: ["A", "B"].'
            if "+" in name
            else suggestion(name, filter(None, headers))
        )
    )


def familiarity(
    headers: Sequence[str], fields: Sequence[Field], mapping: Mapping[str, Sequence[str]]
) -> int:
    """How many of the fields a row would supply if it were the header."""
    present = set(map(plain, headers))
    worded = [header for header in headers if any(map(str.isalpha, header))]
    return sum(
        any(plain(name) in present for name in mapping[field.name])
        if field.name in mapping
        else bool(worded and candidates(field, worded))
        for field in fields
    )


def assign(
    headers: Sequence[str],
    fields: Sequence[Field],
    mapping: Mapping[str, Sequence[str]],
    source: str,
    cells: Cells = _no_cells,
) -> dict[str, Columns]:
    """The columns of each field that the table has. A field mapped to no column is left out."""
    columns = {
        name: tuple(find_column(header, headers, source, f"columns.{name}") for header in named)
        for name, named in mapping.items()
    }
    for field in fields:
        # The column that is named as the ETD may be the due time too.
        taken = {index for name, own in columns.items() if name != "etd" for index in own}
        if field.name not in columns and (found := candidates(field, headers, cells, taken)):
            columns[field.name] = found[0]
    return {name: indices for name, indices in columns.items() if indices}
