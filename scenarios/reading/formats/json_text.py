"""JSON: one value, or an object a line."""

import json
from typing import Any

from scenarios.errors import InputError, shown


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values = dict(pairs)
    if len(values) == len(pairs):
        return values
    for key, value in pairs:
        if value != values[key]:
            raise ValueError(f"an object has {shown(key)} twice, with different values")
    return values


def _parsed(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        try:
            lines = filter(str.strip, text.split("\n"))
            return [json.loads(line, object_pairs_hook=_object) for line in lines]
        except json.JSONDecodeError:
            raise error from None


def parse_json(source: str, text: str) -> Any:
    """The data in a text."""
    try:
        return _parsed(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{source} is not valid JSON ({error}). Mend it there, or save it as CSV."
        ) from None
