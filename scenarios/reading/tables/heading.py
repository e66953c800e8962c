"""Finding a table's header, which may come after title rows and may take two rows."""

import itertools
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from scenarios.limits import MOST_COLUMNS
from scenarios.reading.formats.grids import Grid, cell_of, text_of
from scenarios.reading.tables.fields import Field
from scenarios.reading.tables.headers import familiarity

_SIZE = re.compile(r"(20|40|45) ?('|ft)?")
"""A container's size, under Discharge or Load."""


class Heading(NamedTuple):
    """A possible header."""

    score: int
    """How many fields it supplies."""
    rows: range
    """Its places in the grid's head."""
    headers: list[str]


def texts_of(row: Sequence[Any]) -> list[str]:
    """A row's cells as text."""
    return [text_of(cell_of(cell)) for cell in row[:MOST_COLUMNS]]


def is_label(text: str) -> bool:
    """Whether a cell is more words than figures."""
    return sum(map(str.isalpha, text)) > sum(map(str.isdigit, text))


def _likeness(heading: Heading) -> tuple[bool, int, int]:
    """How like a header a row of mostly unknown words is. Dates and numbers mark a row of data."""
    texts = [text for text in heading.headers if text]
    return len(texts) > 1 and all(map(is_label, texts)), heading.score, len(texts)


def one_header(
    upper: list[str],
    lower: list[str],
    fields: Sequence[Field],
    mapping: Mapping[str, Sequence[str]],
) -> list[str]:
    """One header from two rows. A merged cell is saved in its first column alone."""
    headers, group = [], ""
    for above, below in itertools.zip_longest(upper, lower, fillvalue=""):
        group = above or (group if below else "")
        both = f"{group} {below}".strip()
        # ETA over Date is ETA Date, but Schedule over ETA is ETA.
        alone, together = (familiarity([text], fields, mapping) for text in (below, both))
        headers.append(below if alone > together else both)
    return headers


def find_heading(
    grid: Grid, fields: Sequence[Field], mapping: Mapping[str, Sequence[str]]
) -> Heading:
    """The row, or pair of rows, that supplies the most fields; the first of equals."""
    rows = [texts_of(row) for _, row in grid.head]
    singles = [
        Heading(familiarity(row, fields, mapping), range(place, place + 1), row)
        for place, row in enumerate(rows)
    ]
    best = max(singles, key=lambda one: one.score, default=Heading(0, range(0), []))
    if best.score < 2:
        for place, pair in enumerate(itertools.pairwise(rows) if mapping else ()):
            headers = one_header(*pair, fields, mapping)
            joined = set(headers) - {*pair[0], *pair[1]}
            if sum(bool(joined.intersection(names)) for names in mapping.values()) > 1:
                return Heading(
                    familiarity(headers, fields, mapping), range(place, place + 2), headers
                )
        return max(singles, key=_likeness, default=best)
    top = best.rows.start
    for place in (top, top - 1):
        if not 0 <= place < len(rows) - 1:
            continue
        labels = [text for text in rows[place + 1] if text]
        sizes = not any(rows[place + 1][:1])
        gaps = not all(rows[place]) or not all(rows[place + 1])
        if (
            gaps
            and len(labels) > 1
            and all(is_label(text) or (sizes and _SIZE.fullmatch(text)) for text in labels)
        ):
            headers = one_header(rows[place], rows[place + 1], fields, mapping)
            score = familiarity(headers, fields, mapping)
            # A row of words above is a title unless it helps. One below cannot be data.
            if score > best.score or (
                score == best.score and place == top and not rows[place + 1][0]
            ):
                return Heading(score, range(place, place + 2), headers)
    return best
