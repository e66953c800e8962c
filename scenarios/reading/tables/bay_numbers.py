"""How tables name bays, and where along a ship each bay is."""

import itertools
import re
from collections.abc import Collection
from typing import Literal

from scenarios.reading.formats.grids import Cell, text_of
from scenarios.reading.tables.meanings import meanings
from scenarios.reading.words import folded, plain, words_meaning
from scenarios.schedule.stowage import LAST_BAY

Numbering = Literal["stowage", "plain"]

KINDS = {
    "discharge": "discharge",
    "hatch_cover": "hatch covers",
    "restow": "restow",
    "load": "load",
}
"""The kinds of work by their meanings, in the order in which a bay has them."""
_LABEL = re.compile(r"([^\W\d]*)[\W_]*?(\d{1,3}(?:[.,]0+|(?: ?[-/+&(] ?\d{1,3}\)?){0,2}))(\D*)")


def kind_of(text: str) -> str | None:
    """The kind of work that a header or a cell names, if it names just one."""
    kinds = [name for meaning, name in KINDS.items() if meaning in meanings(text)]
    return kinds[0] if len(kinds) == 1 else None


def bay_in(cell: Cell) -> tuple[int, str] | None:
    """The bay that a cell names, as 2, Bay 02 or 01/03 do, and any kind of work that it adds."""
    found = _LABEL.fullmatch(folded(text_of(cell)[:40]).strip("()' "))
    if not found or (isinstance(cell, float) and not (cell >= 0 and cell.is_integer())):
        return None
    before, digits, after = found.groups()
    numbers = [int(one) for one in re.findall(r"\d+", re.sub(r"[.,]0+$", "", digits))]
    words = [word for word in map(plain, (before, after)) if word and word != "b"]
    words = [word for word in words if word not in words_meaning("bay")]
    kind = kind_of(words[0]) if len(words) == 1 else None
    is_negative = not before and text_of(cell).startswith("-")
    if (words and not kind) or is_negative or max(numbers) > min(min(numbers) + 2, LAST_BAY):
        return None
    return next((one for one in numbers if one % 2 == 0), sum(numbers) // len(numbers)), kind or ""


def overlapping(bays: Collection[int]) -> tuple[int, int] | None:
    """Two even bays that would share a 20-foot bay. Stowage numbers have no such pair."""
    return next(((bay, bay + 2) for bay in sorted(bays) if bay % 2 == 0 and bay + 2 in bays), None)


def places_of(bays: Collection[int], numbering: Numbering) -> dict[int, int]:
    """Where a crane stands for each bay.

    A 40-foot bay is one place with the two 20-foot bays that it covers. Most ships have them at 02,
    06 and so on; one with a lone 20-foot bay has some at 04, 08 and so on. A 20-foot bay that the
    table has no 40-foot bay for is paired as the nearest one that it has.
    """
    if numbering == "plain":
        return {bay: bay for bay in bays}
    evens = [] if overlapping(bays) else sorted(bay for bay in bays if bay % 2 == 0)

    def centre(bay: int) -> int:
        nearest = min(evens, key=lambda even: abs(even - bay), default=2)
        return nearest + 4 * ((bay - nearest + 1) // 4)

    centres = sorted(set(map(centre, bays)))
    places = {centres[0]: (centres[0] + 2) // 4}
    for before, own in itertools.pairwise(centres):
        places[own] = places[before] + max((own - before) // 4, 1)
    return {bay: places[centre(bay)] for bay in bays}
