"""The page of results, in which each benchmark's table follows a comment that has its name."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"


def markdown(rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """The lines of a table, as its rows come. The first row is the header."""
    for number, row in enumerate(rows):
        yield f"| {' | '.join(map(str, row))} |"
        if number == 0:
            yield "|---" * len(row) + "|"


def names(page: Path = PAGE) -> list[str]:
    """The benchmarks that have a place on the page, in its order."""
    return re.findall(r"<!-- benchmark: (\S+) -->", page.read_text("utf-8"))


def publish(name: str, lines: Sequence[str], page: Path = PAGE) -> bool:
    """Replace a benchmark's table. Returns whether the page has a place for it."""
    mark = f"<!-- benchmark: {name} -->\n"
    table = "".join(f"{line}\n" for line in lines)
    place = re.compile(rf"{re.escape(mark)}(\|.*\n)*")
    text, found = place.subn(lambda _: mark + table, page.read_text("utf-8"))
    if found:
        page.write_text(text, "utf-8")
    return bool(found)
