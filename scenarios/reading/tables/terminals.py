"""A table that may hold more than one quay's calls, or only some of them."""

import re
from collections import defaultdict

from scenarios.errors import listing, shown
from scenarios.reading.formats.grids import text_of
from scenarios.reading.formats.toml import toml_text
from scenarios.reading.tables.fields import AREA, TERMINAL
from scenarios.reading.tables.headers import found_in
from scenarios.reading.tables.numbers import is_blank
from scenarios.reading.tables.table import OF_TITLES, Table
from scenarios.reading.words import cell_pattern, folded, plain

_OF_SO_MANY = re.compile(r"\W*(\d{1,4})\s*(?:/|[^\W\d]{1,3})\s*(\d{1,4})\b")
_SOME_OF_SO_MANY = re.compile(
    r"(\d{1,6}) ?(?:-|[a-z]{1,3}) ?(\d{1,6}) ?(?:/|[a-z]{2,3}) ?(\d{1,6})\b"
)


def question_terminals(table: Table) -> None:
    """Ask where rows are of several terminals, or of several places with berths of one name."""
    for field in (TERMINAL, AREA):
        for (column,) in found_in(table, field):
            places: dict[str, dict[str, str]] = defaultdict(dict)
            for berth, cell in zip(table.texts("berth"), table.cells(column), strict=True):
                if not is_blank(cell):
                    places[berth].setdefault(plain(text_of(cell)), text_of(cell))
            names = sorted(
                {key: one for own in places.values() for key, one in own.items()}.values()
            )
            share_a_berth = any(berth and len(own) > 1 for berth, own in places.items())
            are_apart = share_a_berth or (field == TERMINAL and len(names) > 1)
            if all(re.search(r"\d{3}", name) for name in names):
                continue  # These are the terminal's references for its calls.
            if are_apart and not table.is_filtered_by(column, "keep"):
                header = table.headers[column].removesuffix(OF_TITLES)
                table.ask(
                    f"column {shown(header)} holds {listing(map(shown, names))}, and a scenario is "
                    f"of one quay. Choose with input.keep = {toml_text({header: names[0]})}, or "
                    "list there all that share one rail."
                )


def refuse_one_page_of_several(table: Table) -> None:
    """A title or a footer may say "Page 1 of 3", in a file that lacks the other pages."""
    pages = {
        (int(found[1]), int(found[2]))
        for remark in map(folded, table.remarks)
        for word in cell_pattern("page").finditer(remark)
        if (found := _OF_SO_MANY.match(remark, word.end()))
    }
    count = max((of for _, of in pages), default=0)
    mend = "Save all the pages as one table."
    if len(pages) == 1 < count:
        table.ask(f"it is page {min(pages)[0]} of {count}. {mend}")
    for found in filter(None, map(_SOME_OF_SO_MANY.search, table.remarks)):
        first, last, whole = map(int, found.groups())
        if last - first + 1 == len(table.whole_rows) < whole:
            table.ask(f"it has entries {first} to {last} of {whole}. {mend}")
