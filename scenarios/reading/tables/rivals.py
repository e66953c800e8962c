"""Columns that may be a field too. If one would change the answer, the user is asked.

A *rival* of a field is a column that is named for it as well as the one that was taken, or whose
header has one of the field's words and more than is accounted for, as in Revised ETA.
"""

from collections.abc import Sequence

from scenarios.errors import shown
from scenarios.reading.formats.grids import Cell, text_of
from scenarios.reading.formats.toml import toml_one_or_many, toml_text
from scenarios.reading.tables.berths import berth_key
from scenarios.reading.tables.dates import date_readings
from scenarios.reading.tables.fields import Field
from scenarios.reading.tables.headers import found_in, is_of_another_matter, names_a_field
from scenarios.reading.tables.kinds import SAMPLE, filled, has_digits, is_number, is_time, mostly
from scenarios.reading.tables.meanings import meanings, meanings_among, senses
from scenarios.reading.tables.numbers import is_blank, readings
from scenarios.reading.tables.table import Table
from scenarios.reading.words import plain

_NAMES = ("vessel", "voyage", "line", "service")
"""Which of two columns gives these changes no figure."""
_PARTS = frozenset({"discharge", "load", "restow", "other_work"})


def _has_the_word(table: Table, field: Field, column: int) -> bool:
    """Whether a header has a field's word, and is not known to be of something else."""
    header, own = table.headers[column], table.columns.get(field.name, ())
    taken = meanings_among(table.headers[at] for at in own)
    words = {*field.words.split(), *(taken & {"berthing"} if field.kind == "time" else ())}
    if not meanings(header) & words or is_of_another_matter(field, header):
        return False
    if field.name == "workload" and own:
        # A total includes its parts, and a part includes its kinds of box.
        included = {"kind_of_box"} - taken | (set() if taken & _PARTS else _PARTS)
        if meanings(header) & included:
            return False
    return not names_a_field(header)


def _is_before_arrival(table: Table, column: int) -> bool:
    """Whether each of a column's dates is before its ship comes, as a cut-off for cargo is."""
    pairs = [
        (date_readings(text_of(cell)), date_readings(arrival))
        for cell, arrival in zip(table.cells(column)[:SAMPLE], table.texts("arrival"), strict=False)
        if not is_blank(cell)
    ]
    return all(
        any(
            own[order].isoformat() < arrival[order].isoformat()
            for order in own.keys() & arrival.keys()
        )
        for own, arrival in pairs
    )


def _is_of_the_kind(table: Table, field: Field, column: int) -> bool:
    cells, own = table.cells(column), table.columns.get(field.name, ())
    if field.kind == "number":
        return mostly(cells, is_number)
    if field.kind == "time":
        model = own or table.columns.get("arrival", ())
        in_hours = bool(model) and mostly(table.cells(model[0]), is_number)
        is_a_cut_off = field.name == "due" and _is_before_arrival(table, column)
        return mostly(cells, is_number if in_hours else is_time) and not is_a_cut_off
    if field.name != "berth":
        return True
    if not own:
        return mostly(cells, lambda cell: has_digits(cell) and not is_time(cell))
    berths = set(map(berth_key, table.texts("berth")))
    prefixes = {key[0] for key in berths if len(key) > 1}
    keys = (berth_key(text_of(cell)) for cell in filled(cells))
    return any(key in berths or (len(key) == 3 and key[0] in prefixes) for key in keys)


def _values(cell: Cell) -> set[object]:
    """All that a cell can mean. Two cells agree if they share one of these."""
    text = text_of(cell)
    return {text.casefold(), *readings(cell).values(), *date_readings(text, 2000).values()}


def _first_difference(table: Table, own: Sequence[int], column: int) -> int | None:
    """The number of the first row in which a column has a value that the field has not."""
    ours = [table.cells(at) for at in own]
    for index, cell in enumerate(table.cells(column)):
        if len(own) > 1 and readings(cell).get(".") == 0:
            continue  # It would add nothing.
        if not is_blank(cell) and not any(_values(cell) & _values(one[index]) for one in ours):
            return table.rows[index].number
    return None


def _settings(table: Table, field: Field, rivals: list[int]) -> str:
    """The ways to settle which columns give a field."""
    own = [table.headers[at] for at in table.columns.get(field.name, ())]
    others = [table.headers[at] for at in rivals]
    if len(set(map(plain, own + others))) < len(own + others) or not all(others):
        return "Give each a header of its own."
    choices = [own, *([other] for other in others)]
    if field.name == "workload" and (len(others) > 1 or any(meanings(one) & _PARTS for one in own)):
        choices.append(own + others)
    if not own and field.required:
        del choices[0]
    text = f"Choose with columns.{field.name} = {' or '.join(map(toml_one_or_many, choices))}"
    if own and field.kind == "time":
        return f"{text}, or with {toml_text(others[:1] + own)} for the first that is filled."
    return f"{text}."


def ask_about(table: Table, field: Field, rivals: list[int], why: str) -> None:
    """Ask which columns give a field."""
    table.ask(f"{why}. {_settings(table, field, rivals)}", field.name)


def question_rivals(table: Table, field: Field) -> None:
    """Ask about a field that the user has not named, if its column is in doubt."""
    own = table.columns.get(field.name, ())
    if field.name in _NAMES:
        return
    for column in sorted(table.units.keys() & own):
        header = table.headers[column]
        is_known = any(sense <= set(field.extras.split()) for sense in senses(table.units[column]))
        if field.kind != "label" and not is_known:
            table.ask(
                f"column {shown(header)} is in {shown(table.units[column])}, which is no unit of "
                f"the {field.name}. If it is the right column, name it in columns.{field.name}.",
                field.name,
            )
    equals = found_in(table, field)
    suspects = {column for columns in equals for column in columns if column not in own}
    suspects |= {column for column in table.unused if _has_the_word(table, field, column)}
    rows = {
        column: row
        for column in sorted(suspects)
        if _is_of_the_kind(table, field, column)
        and (row := _first_difference(table, own, column)) is not None
    }
    names = table.column_names(rows)
    if rows and not own:
        why = f"column {names} may be the {field.name}, but its header says more than is known"
    elif rows and len(own) > 1 and field.name == "workload":
        why = f"column {names} may be more work than {table.title(field.name)}, or a part of it"
    elif rows:
        why = (
            f"columns {table.title(field.name)}, {names} could each be the {field.name}, and "
            f"differ in row {min(rows.values())}"
        )
    else:
        return
    ask_about(table, field, list(rows), why)
