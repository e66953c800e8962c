"""Lists of calls in JSON: a whole file, somewhere inside one, or an object a line."""

import itertools
import json
import re
from collections.abc import Iterator
from typing import Any

from scenarios.errors import InputError
from scenarios.limits import MOST_COLUMNS, SAVE_A_PART
from scenarios.reading.formats.sheet import Sheet
from scenarios.reading.options import Notes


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


def _ungrouped(entries: list[Any]) -> list[Any]:
    """Calls that are listed under their berths or days, as one list with their groups' keys."""
    if not all(isinstance(entry, dict) for entry in entries):
        return entries
    for key in dict.fromkeys(key for entry in entries for key in entry):
        lists = [entry.get(key) or [] for entry in entries]
        if all(
            isinstance(own, list) and all(isinstance(one, dict) for one in own) for own in lists
        ):
            members = [
                {name: value for name, value in entry.items() if name != key} | one
                for entry, own in zip(entries, lists, strict=True)
                for one in own
            ]
            if members and len(members[0]) >= 2 * len(entries[0]) - 1 and len(entries[0]) <= 3:
                return members
    return entries


def _lists(value: Any, name: str) -> Iterator[tuple[str, list[Any]]]:
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        yield name or "the list", _ungrouped(value)
    elif isinstance(value, dict):
        header = value.get("columns")
        named = isinstance(header, list) and all(isinstance(one, str) for one in header)
        for key, inner in value.items():
            for path, entries in _lists(inner, f"{name}.{key}".lstrip(".")):
                yield path, [header] * (named and isinstance(entries[0], list)) + entries


def _has_more_pages(value: Any) -> bool:
    keys = dict(_flat(value)) if isinstance(value, dict) else {}
    return any(
        re.search(r"(^|\.)(next|hasnext|hasmore)", key.casefold().replace("_", ""))
        and entry not in (None, "", "false")
        for key, entry in keys.items()
    )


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


def read_lists(source: str, text: str, notes: Notes) -> list[Sheet]:
    """Each list of objects, named by the keys that lead to it. Its entries count from 1."""
    try:
        whole = _parsed(text)
        sheets = [_sheet(source, *found) for found in _lists(whole, "")]
        if _has_more_pages(whole):
            notes.warn(f"{source} points to a next page. Only the entries in this file are read.")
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
