"""`input.keep`, `input.drop` and `input.fill_down`, which act on rows as they are read."""

import itertools
from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from typing import Any

from scenarios.errors import InputError, counted, listing, shown
from scenarios.reading.formats.grids import cell_of, text_of
from scenarios.reading.formats.sheet import UNCALCULATED
from scenarios.reading.formats.toml import toml_text
from scenarios.reading.options import InputOptions, each_of
from scenarios.reading.tables.fields import TERMINAL
from scenarios.reading.tables.headers import find_column, rank
from scenarios.reading.tables.table import Table
from scenarios.reading.words import plain


def text_at(row: Sequence[Any], column: int) -> str:
    """One cell of a row, which may be short."""
    return text_of(cell_of(row[column])) if column < len(row) else ""


class Filter:
    """`input.keep` and `input.drop`, and the values that they have met."""

    def __init__(self, options: InputOptions) -> None:
        self.rules = [
            (setting, name, {str(one).strip().casefold() for one in each_of(values)})
            for setting, section in (("input.keep", options.keep), ("input.drop", options.drop))
            for name, values in section.items()
        ]
        self.seen: dict[str, dict[str, str]] = defaultdict(dict)
        self.left_out = 0

    def columns_in(self, table: Table, titles: Container[str]) -> list[int | str]:
        """The column of each rule; or the kind of title, where no column has its name."""
        headers = set(map(plain, table.headers))
        return [
            name.title()
            if name.title() in titles and plain(name) not in headers
            else find_column(name, table.headers, table.source, setting)
            for setting, name, _ in self.rules
        ]

    def lets_through(
        self, row: Sequence[Any], columns: Sequence[int | str], titles: Mapping[str, str]
    ) -> bool:
        """Whether a row that stands under some titles is wanted."""
        passes = True
        for (setting, name, values), column in zip(self.rules, columns, strict=True):
            text = text_at(row, column) if isinstance(column, int) else titles.get(column, "")
            self.seen[name].setdefault(text.casefold(), text)
            is_named = text.casefold() in values
            passes &= is_named == (setting == "input.keep") or text == UNCALCULATED
        self.left_out += not passes
        return passes

    def _there(self, name: str) -> str:
        return f"{shown(name)} holds {listing(map(shown, self.seen[name].values()), 20)}"

    def report(self, table: Table) -> None:
        """Say what was left out, and name any value that no row has."""
        if self.left_out and not table.rows:
            raise InputError(
                f"{table.source} has no row that input.keep and input.drop let through. Column "
                f"{'; column '.join(map(self._there, self.seen))}."
            )
        for setting, name, values in self.rules:
            if unmet := sorted(values - self.seen[name].keys()):
                table.warn(
                    f"no row has {listing(map(shown, unmet))}, which {setting} "
                    f"names. Column {self._there(name)}."
                )
        if self.left_out:
            table.warn(
                f"input.keep and input.drop left out {counted(self.left_out, 'row')} and kept "
                f"{len(table.rows)}."
            )


def _heads_groups(labels: Sequence[str], least: int) -> bool:
    """Whether a column names each group once, in its first row, for so many groups or more."""
    pairs = list(itertools.pairwise(labels))
    groups = sum(bool(one and not below) for one, below in pairs)
    return (
        groups >= least and bool(labels[0]) and not any(one == below != "" for one, below in pairs)
    )


def columns_to_fill(table: Table, sample: Sequence[Sequence[Any]]) -> list[int]:
    """The columns in which an empty cell means the value above it.

    A terminal is often named once for its group. So may a berth be, or a column that `input.keep`
    names, but there an empty cell has a meaning of its own, and the user is asked.
    """
    options = table.options
    if options.fill_down is not None:
        names = map(str, each_of(options.fill_down))
        return [find_column(name, table.headers, table.source, "input.fill_down") for name in names]
    columns = []
    for column, header in enumerate(table.headers):
        # A column that groups the rows stands before the ships' names.
        leads = column < min(table.columns.get("vessel", (0,))) and "workload" in table.columns
        is_a_berth = leads and table.columns.get("berth") == (column,) and not options.default_berth
        if rank(TERMINAL, header) and column in table.unused:
            if _heads_groups([text_at(row, column) for row in sample], 1):
                columns.append(column)
        elif is_a_berth or table.is_filtered_by(column, "keep"):
            labels = [text_at(row, column) for row in sample]
            given = [label for label in labels if label]
            if _heads_groups(labels, 2) and len(set(given)) == len(given):
                table.ask(
                    f"column {shown(header)} has each value once, with empty cells below it. If "
                    f"they mean the value above, set input.fill_down = {toml_text([header])}, and "
                    "if not, []."
                )
    return columns
