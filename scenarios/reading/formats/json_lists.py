"""Lists of calls in JSON: a whole file, somewhere inside one, or an object a line."""

import itertools
import json
from collections.abc import Iterator
from typing import Any

from scenarios.errors import InputError
from scenarios.limits import MOST_COLUMNS, SAVE_A_PART
from scenarios.reading.formats.sheet import Sheet


def _flat(entry: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """An object's values under their keys. `{"vessel": {"name": ...}}` gives `vessel.name`."""
    for key, value in entry.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", json.dumps(value) if isinstance(value, list | bool) else value


def _sheet(source: str, name: str, entries: list[Any]) -> Sheet:
    if all(isinstance(entry, list) for entry in entries):
        return Sheet(name, entries, ragged=True)
    for number, entry in enumerate(entries, 1):
        if not isinstance(entry, dict):
            raise InputError(
                f"{source}, entry {number} of {name} is not an object like the others. Remove it."
            )
    flat = [dict(_flat(entry)) for entry in entries]
    keys = list(dict.fromkeys(key for entry in flat for key in entry))
    if len(keys) > MOST_COLUMNS:
        raise InputError(f"{source} has over {MOST_COLUMNS:,} different keys. {SAVE_A_PART}")
    rows = ([entry.get(key) for key in keys] for entry in flat)
    return Sheet(name, itertools.chain([keys], rows), first_row=0)


def _lists(value: Any, name: str) -> Iterator[tuple[str, list[Any]]]:
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        yield name or "the list", value
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from _lists(inner, f"{name}.{key}".lstrip("."))


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        try:
            return [json.loads(line) for line in text.split("\n") if line.strip()]
        except json.JSONDecodeError:
            raise error from None


def read_lists(source: str, text: str) -> list[Sheet]:
    """Each list of objects, named by the keys that lead to it. Its entries count from 1."""
    try:
        sheets = [_sheet(source, *found) for found in _lists(_parsed(text), "")]
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"{source} is not valid JSON ({error}). Mend it there, or save it as CSV."
        ) from None
    if not sheets:
        raise InputError(
            f'{source} holds no list of objects. Write one for each row: [{{"vessel": ...}}, ...].'
        )
    return sheets
