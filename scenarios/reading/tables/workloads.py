"""Whether the columns taken for the workload give all of it, and in what unit."""

from collections.abc import Iterable, Sequence
from typing import Literal

from scenarios.reading.tables.fields import WORKLOAD
from scenarios.reading.tables.headers import is_of_another_matter, names_a_field, part_columns
from scenarios.reading.tables.kinds import is_number, mostly
from scenarios.reading.tables.meanings import has_an_unknown_word, meanings, meanings_among, senses
from scenarios.reading.tables.numbers import readings
from scenarios.reading.tables.rivals import ask_about
from scenarios.reading.tables.table import Table
from scenarios.reading.tables.units import stated_in_titles

Unit = Literal["teu", "lifts"]
_MOST_OVER_PARTS = 1.25
_IN_LIFTS = frozenset({"lifts", "discharge", "load", "restow"})


def unit_in(texts: Iterable[str]) -> Unit | None:
    """The unit that some headers state. Discharge and load are lifts, unless they say TEU."""
    said = meanings_among(texts)
    if "teu" in said:
        return "teu"
    return "lifts" if said & _IN_LIFTS else None


def _typed_units(table: Table, column: int) -> set[Unit]:
    """Those in cells such as 350 TEU."""
    words = {str(cell).lstrip("0123456789,. ") for cell in table.values(column)}
    return {unit for word in words if (unit := unit_in([word]))}


def _unit_of(table: Table, column: int) -> Unit | None:
    """A cell says more than its header, and a title more than a header such as Load."""
    said = meanings(table.heading(column))
    if typed := _typed_units(table, column):
        return max(typed)
    is_by_title = "teu" in stated_in_titles(table) and "lifts" not in said
    return "teu" if is_by_title else unit_in([table.heading(column)])


def workload_unit(table: Table) -> Unit | None:
    """What a table's workloads count, if it says."""
    columns = table.columns.get("workload", ())
    units = [_unit_of(table, column) for column in columns]
    if "teu" in units:
        return "teu"
    return "lifts" if "lifts" in units or len(columns) > 1 else None


def require_the_unit(table: Table, unit: Unit | None) -> None:
    """Ask about a table that counts work in another unit than its scenario does."""
    own = workload_unit(table)
    if own and unit and own != unit and "workload" not in table.mapped:
        names = {"teu": "TEU", "lifts": "lifts"}
        table.ask(
            f"column {table.title('workload')} counts {names[own]}, but the scenario's workloads "
            f"are in {names[unit]}. To keep those, set columns.workload = []. If the unit is the "
            "same after all, name the column there.",
            "workload",
        )


def _sums(table: Table, columns: Sequence[int]) -> list[float]:
    """A count has no fraction, so 1.200 is the larger of its readings."""
    rows = zip(*map(table.cells, columns), strict=True)
    return [sum(max(readings(cell).values(), default=0.0) for cell in row) for row in rows]


def _check_the_total(table: Table, total: int) -> None:
    """A total must agree with the parts beside it. A ship's size is also given in TEU."""
    discharge, load, restow = part_columns(table.headers, table.cells, table.taken_besides(""))
    parts, title = sorted(discharge + load + restow), table.title("workload")
    whole = _sums(table, [total])
    pairs = list(zip(whole, _sums(table, parts), strict=True)) if parts else []
    is_too_small = any(one < other for one, other in pairs)
    # Lifts that have no column of their own, such as hatch covers, are few.
    most = _MOST_OVER_PARTS if _unit_of(table, total) == "lifts" else 1
    is_too_large = any(one > most * other for one, other in pairs)
    if discharge and load and is_too_small and whole == _sums(table, discharge + load):
        table.use("workload", tuple(parts))
        table.warn(f"{title} lacks {table.column_names(restow)}, so that is added.")
    elif is_too_small or (discharge and load and is_too_large):
        why = f"column {title} is not the sum of {table.column_names(parts)}"
        table.ask(f"{why}. Say which give the work with columns.workload.", "workload")
    elif not parts and senses(table.headers[total]) == {frozenset({"teu"})}:
        others = [at for at in table.unused if "particular" in meanings(table.headers[at])]
        if len(others) > 1:
            why = f"beside {table.column_names(others)}, column {title} may be the ship's size"
            table.ask(f"{why}. If it is the work, name it in columns.workload.", "workload")


def _check_the_parts(table: Table, own: Sequence[int]) -> None:
    """Numbers under a header in unknown words may be one more part, or the half that is lacking."""
    said = meanings_among(table.headers[column] for column in own)
    is_half = not (said & {"discharge", "inbound"} and said & {"load", "outbound"})

    def may_be_work(column: int) -> bool:
        header = table.headers[column]
        if meanings(header) and meanings(header) <= {"total", "kind_of_box", "inbound", "outbound"}:
            return True
        is_near = is_half or min(own) < column <= max(own) + 1
        says_what = meanings(header) & {"particular", "length", "priority", "position", "berth"}
        is_unexplained = has_an_unknown_word(header) and not is_of_another_matter(WORKLOAD, header)
        return is_near and is_unexplained and not (says_what or names_a_field(header))

    unknown = [
        column
        for column in table.unused
        if may_be_work(column)
        and mostly(table.cells(column), is_number)
        and any(_sums(table, [column]))
        and _sums(table, [column]) not in (_sums(table, own), _sums(table, own[:2]))
    ]
    if unknown:
        why = (
            f"column {table.column_names(unknown)} may be more work than {table.title('workload')}"
        )
        ask_about(table, WORKLOAD, unknown, why)
    elif is_half:
        table.warn(f"the workload is only {table.title('workload')}.")
    if len({"teu" in meanings(table.heading(column)) for column in own[:2]}) > 1:
        table.ask(
            f"of columns {table.title('workload')}, only some say TEU. If all are in one unit, "
            "list them in columns.workload.",
            "workload",
        )


def question_the_workload(table: Table) -> None:
    """Ask about a workload that was recognised, but may not be the whole or the right one."""
    own = table.columns.get("workload", ())
    if any(len(_typed_units(table, column)) > 1 for column in own):
        table.ask(f"column {table.title('workload')} counts both TEU and lifts. Write it in one.")
    if not own or "workload" in meanings(table.headers[own[0]]):
        return
    if any(part_columns([table.headers[column] for column in own])) or len(own) > 1:
        _check_the_parts(table, own)
    else:
        _check_the_total(table, own[0])
