"""The `[columns]` and `[input]` sections, which say how a table is to be read."""

from collections.abc import Mapping, Sequence
from typing import Any

from scenarios.errors import InputError
from scenarios.reading.options import InputOptions
from scenarios.reading.tables.fields import ARRIVAL, Field
from scenarios.validation import as_table, build, check_keys, with_overrides

_ONLY_FOR_CALLS = ("default_workload", "default_length", "default_berth", "due_hour", "weeks")


def reading_settings(
    settings: Mapping[str, Any], fields: Sequence[Field]
) -> tuple[dict[str, list[str]], InputOptions]:
    """The `[columns]` and `[input]` sections, for a table with these fields."""
    columns = as_table(settings.get("columns", {}), "columns")
    check_keys(columns, [field.name for field in fields], "columns")
    mapping = {
        name: [
            str(header) for header in (headers if isinstance(headers, list | tuple) else [headers])
        ]
        for name, headers in columns.items()
    }
    return mapping, build(InputOptions, settings.get("input", {}), "input")


def table_settings(
    overrides: Mapping[str, Any], fields: Sequence[Field]
) -> tuple[dict[str, list[str]], InputOptions]:
    """The same from `section.key` settings, for a table that has no scenario file."""
    settings = with_overrides({}, overrides)
    check_keys(settings, ("columns", "input"), "")
    mapping, options = reading_settings(settings, fields)
    for key in _ONLY_FOR_CALLS:
        if ARRIVAL not in fields and getattr(options, key) is not None:
            raise InputError(f"input.{key} is only for a table of calls. Remove it.")
    return mapping, options
