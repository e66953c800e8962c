"""The fields of a call that have a notation of their own."""

import math
import re
from dataclasses import replace

from scenarios.errors import shown
from scenarios.limits import MOST_CRANES, MOST_HOURS
from scenarios.reading.tables.numbers import read_numbers, readings
from scenarios.reading.tables.table import Table
from scenarios.reading.tables.units import METRES_IN, unit_among

_PLAIN_NUMBER = r"[0-9]+([.,][0-9]+)?"
_SWITCHES = dict.fromkeys(("", "-", "0", "n", "no", "false"), False) | dict.fromkeys(
    ("1", "x", "y", "yes", "true", "pinned"), True
)
_GANGS = r"(?:x\s*)?[0-9]{1,2}\s*(?:x\s*)?(?:g|g/?c|gangs?|qcs?|sts|cranes?|갱|대)?"
_THEN = r"\s*(?:[-=]?>|[-~\u2013\u2192]|to|then)\s*"
_CREW = re.compile(rf"{_GANGS}(?:{_THEN}{_GANGS})*", re.IGNORECASE)
_FEET_AND_INCHES = re.compile(
    r"(\d+(?:\.\d+)?) ?(?:ft|feet|['\u2019\u2032])[ -]?(?:(\d\d?) ?(?:in|\"|'')?)?"
)


def read_gangs(table: Table, name: str) -> list[float | None]:
    """Numbers of cranes, which may be written 4G or 2 gangs. Of 2>4G, the bound that is meant."""
    bound, which = (min, "least") if name == "min_cranes" else (max, "most")

    def gangs(text: str) -> float | None:
        counts = list(map(float, re.findall("[0-9]+", text))) if _CREW.fullmatch(text) else []
        if len(counts) < 2 or name == "cranes":  # A log needs the mean, which is not known.
            return counts[0] if len(counts) == 1 else None
        table.warn(
            f"{shown(text)} was read as at {which} {bound(counts):g} cranes. If these are the "
            f"cranes' own numbers, set columns.{name} = [].",
            column=name,
        )
        return bound(counts)

    return read_numbers(table, name, MOST_CRANES, notation=gangs)


def crane_counts(table: Table, name: str) -> list[int | None]:
    """The most or the least cranes of each call."""
    counts: list[int | None] = []
    for index, count in enumerate(read_gangs(table, name)):
        usable = count is not None and count >= 1 and count.is_integer()
        if count is not None and not usable and not math.isnan(count):
            table.fault(
                index,
                name,
                "is not a number of cranes. Give a whole number from 1, or leave it empty.",
            )
        counts.append(int(count) if count and usable else None)
    return counts


def _in_feet(text: str) -> float | None:
    """The metres in a cell such as 42 ft or 42'6"."""
    found = _FEET_AND_INCHES.fullmatch(text.casefold())
    return found and (float(found[1]) + int(found[2] or 0) / 12) * METRES_IN["feet"]


def _column_in_metres(table: Table, name: str, column: int, most: float) -> list[float | None]:
    unit = unit_among(table, column, METRES_IN) or "metres"
    factor = METRES_IN[unit]

    def notation(text: str) -> float | None:
        """In the column's unit. Of a draft fore and aft, as in 11.2/12.6, the deeper counts."""
        ends = [min(readings(end.strip()).values(), default=None) for end in text.split("/")]
        if name == "draft" and len(ends) == 2 and None not in ends:
            return max(end or 0 for end in ends)
        metres = _in_feet(text)
        return metres and metres / factor

    alone = replace(table, columns=table.columns | {name: (column,)})
    numbers = read_numbers(alone, name, round(most / factor), notation=notation)
    if unit != "metres":
        table.notes.append(
            f"Column {table.column_names([column])} was turned from {unit} into metres."
        )
    is_converted = unit != "metres" or any(_in_feet(str(cell)) for cell in table.cells(column))
    return [one and round(one * factor, 2) for one in numbers] if is_converted else numbers


def read_metres(table: Table, name: str, most: float) -> list[float | None]:
    """A length, a draft or a position. Of several columns, the largest counts."""
    columns = [_column_in_metres(table, name, at, most) for at in table.columns.get(name, ())]
    first = table.options.first_mark if name == "position" else None
    metres = [
        max((one - (first or 0) for one in row if one is not None), default=None)
        for row in zip(*columns, strict=True)
    ]
    return metres or [None] * len(table.rows)


def pins(table: Table) -> list[bool | None]:
    """Whether each call is pinned."""
    switches = [_SWITCHES.get(text.casefold()) for text in table.texts("pinned")]
    problem = "is neither yes nor no. Write yes, or leave it empty."
    table.fault_each((pin is None for pin in switches), "pinned", problem)
    return switches


def hours_by_cranes(table: Table) -> list[tuple[float, ...]]:
    """Each call's handling times, from its least cranes to its most."""
    lists = []
    for index, text in enumerate(table.texts("hours_by_cranes")):
        parts = re.findall(r"[^\s/;]+", text)
        hours = [
            float(part.replace(",", ".")) for part in parts if re.fullmatch(_PLAIN_NUMBER, part)
        ]
        if len(hours) < len(parts) or not all(0.001 <= one <= MOST_HOURS for one in hours):
            mend = "Give hours above 0, from the least cranes to the most, as in 22 15 11."
            table.fault(index, "hours_by_cranes", f"is not a list of hours. {mend}")
        lists.append(tuple(hours))
    return lists
