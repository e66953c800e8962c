"""Titles between the rows, which give a group of calls its terminal, its berth or its day."""

from collections.abc import Mapping

from scenarios.reading.tables.berths import berth_key
from scenarios.reading.tables.called_off import says_called_off
from scenarios.reading.tables.dates import date_readings, lacks_a_time
from scenarios.reading.tables.kinds import filled
from scenarios.reading.tables.meanings import meanings
from scenarios.reading.tables.table import OF_TITLES, Table

Titles = Mapping[str, str]
"""The titles that hold for a row, each under the header of the column that it stands for."""

_TERMINAL, _BERTH, _DAY, _STATUS = "Terminal", "Berth", "Date", "Status"
_MOST_WORDS = 4


def kind_of_title(text: str) -> str | None:
    """The header of the column that a title stands for, if it says more than a heading does."""
    if says_called_off(text):
        return _STATUS
    if lacks_a_time(text) and date_readings(text):
        return _DAY
    if "berth" in meanings(text) and len(key := berth_key(text)) == 3 and not key[0]:
        return _BERTH
    names_a_terminal = "terminal" in meanings(text) and len(text.split()) <= _MOST_WORDS
    return _TERMINAL if names_a_terminal else None


def with_title(titles: Titles, text: str) -> Titles:
    """The titles that hold below one more. Any heading ends a group of cancelled calls."""
    others = {kind: one for kind, one in titles.items() if kind != _STATUS}
    kind = kind_of_title(text)
    return others | {kind: text} if kind else others


def add_title_columns(table: Table, titles: Mapping[int, Titles]) -> None:
    """Give a table a column for each kind of title that its rows, by number, stand under."""
    for kind in dict.fromkeys(kind for own in titles.values() for kind in own):
        texts = {number: own.get(kind, "") for number, own in titles.items()}
        table.add_column(kind + OF_TITLES, texts)


def use_title_columns(table: Table) -> None:
    """Take berths and days from the titles, where those tell groups apart and no column does."""
    for kind, name in ((_BERTH, "berth"), (_DAY, "date")):
        if (header := kind + OF_TITLES) in table.headers and name not in table.mapped:
            column = table.headers.index(header)
            is_given = any(filled(table.cells(own)) for own in table.columns.get(name, ()))
            if len(table.values(column)) > 1 and not is_given:
                table.use(name, (column,))
