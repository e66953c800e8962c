"""The terminal's record as a file. Every folder that holds a plan has it, in the same form."""

import itertools
from pathlib import Path
from typing import Any

from experiments.storage.files import read_stored, recall, write_stored
from experiments.storage.names import RECORD
from scenarios.schedule.entry import Entry, Word
from scenarios.schedule.promised import Promised
from scenarios.schedule.record import UNDATED, Listed, Order, Record, Stop
from scenarios.validation import parsed


def _dated(as_of: float) -> float | None:
    return None if as_of == UNDATED else as_of


def _as_of(stored: float | None) -> float:
    return UNDATED if stored is None else stored


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _said(entry: Entry) -> list[list[Any]]:
    """Each time and source, followed by its fields and their values in turn."""
    return [
        [_dated(as_of), source, *(part for word in words for part in (word.field, word.value))]
        for (as_of, source), words in itertools.groupby(entry.words, key=lambda word: word[:2])
    ]


def record_data(record: Record) -> dict[str, Any]:
    """As JSON data."""
    return {
        "entries": {name: _said(entry) for name, entry in record.entries.items()},
        "lists": [[_dated(one.as_of), *one[1:]] for one in record.lists],
        **{
            name: getattr(record, name)
            for name in ("stops", "orders", "promised", "visits", "copies", "port", "rates")
        },
    }


def _entry(name: str, said: list[list[Any]]) -> Entry:
    words = (
        Word(_as_of(as_of), source, field, _frozen(value))
        for as_of, source, *parts in said
        for field, value in zip(parts[::2], parts[1::2], strict=True)
    )
    return Entry(name, tuple(words))


def record_from(data: Any) -> Record:
    """The reverse of `record_data`."""
    return Record(
        entries={name: _entry(name, said) for name, said in data["entries"].items()},
        lists=tuple(Listed(_as_of(as_of), *rest) for as_of, *rest in data["lists"]),
        stops=tuple(Stop(*_frozen(one)) for one in data["stops"]),
        orders=parsed(tuple[Order, ...], data["orders"]),
        promised=parsed(tuple[Promised, ...], data["promised"]),
        visits=dict(data["visits"]),
        copies=tuple(data["copies"]),
        port=str(data["port"]),
        rates=tuple(data["rates"]),
    )


def write_record(folder: Path, record: Record) -> None:
    """Write a folder's record."""
    write_stored(folder / RECORD, record_data(record))


def read_record(folder: Path) -> Record | None:
    """A folder's record, if it has the file."""
    return read_stored(folder / RECORD, record_from)


def recall_record(folder: Path) -> Record | None:
    """`read_record`, for a command that can make the record again."""
    return recall(folder / RECORD, record_from)
