"""From settings as users write them to checked sections, with errors that name the key."""

import dataclasses
import difflib
import functools
import numbers
import re
import zoneinfo
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

from scenarios.errors import InputError, shown, suggestion
from scenarios.limits import MOST_HOURS

Section = TypeVar("Section")


def as_table(value: Any, where: str) -> dict[str, Any]:
    """A copy of a TOML table."""
    if not isinstance(value, Mapping):
        raise InputError(
            f"{where} = {shown(value)} should be a table of keys, as in {where} = "
            f"{{ key = value }}."
        )
    return dict(value)


def tables_in(table: Mapping[str, Any], key: str, section: str) -> Iterator[dict[str, Any]]:
    """The tables that a key lists. One alone needs no list, and "none" is an empty one."""
    value = [] if is_off(table.get(key)) else table[key] or []
    for entry in value if isinstance(value, list | tuple) else [value]:
        own = as_table(entry, f"{section}.{key}")
        yield {name: one for name, one in own.items() if one is not None}


def check_keys(table: Mapping[str, Any], known: Iterable[str], where: str) -> None:
    """Refuse a key that is not known, and suggest the nearest."""
    known = list(known)
    for key in table:
        if key not in known:
            path = f"{where}.{key}" if where else key
            raise InputError(f"{path} is not a known key. {suggestion(str(key), known)}")


@functools.cache
def _adapter(kind: Any) -> Any:
    from pydantic import TypeAdapter  # This takes too long for `--help` to wait for it.

    return TypeAdapter(kind)


def parsed(kind: Any, data: Any) -> Any:
    """Plain data as a type, such as `tuple[Visit, ...]`. A `ValueError` says that they differ."""
    return _adapter(kind).validate_python(data)


def build(kind: type[Section], table: Any, where: str) -> Section:
    """A section's dataclass from its table."""
    from pydantic import ValidationError

    table = as_table(table, where)
    section: Any = kind
    types = {field.name: field.type for field in dataclasses.fields(section)}
    check_keys(table, types, where)
    for key, value in table.items():
        if isinstance(value, bool) and types[key] not in (bool, bool | None):
            raise InputError(
                f"{where}.{key} = {str(value).lower()}: this key is not a switch. Give it a value."
            )
    try:
        built: Section = parsed(kind, table)
    except ValidationError as failure:
        error = failure.errors()[0]
        reason = (
            error["msg"]
            .removeprefix("Value error, ")
            .replace("Input should", "it should")
            .replace("tuple", "list")
        )
        reason = re.sub(
            ", unable to parse string as an? (number|integer)", ", with no unit", reason
        )
        if not error["loc"]:
            raise InputError(f"{where}: {reason}.") from None
        key = str(error["loc"][0])
        if key not in table:
            raise InputError(f"{where}.{key} is missing. Give it a value.") from None
        raise InputError(f"{where}.{key} = {shown(error['input'])}: {reason}.") from None
    return built


def is_off(value: Any) -> bool:
    """Whether a setting is turned off."""
    return value is None or (isinstance(value, str) and value.strip().casefold() == "none")


def is_number(value: Any, low: float = -MOST_HOURS, high: float = MOST_HOURS) -> bool:
    """Whether a value is a number within limits; by default, those of a time. NaN is not."""
    is_real = type(value) in (float, int) or isinstance(value, numbers.Real)  # The first is quick.
    return is_real and low <= float(value) <= high


def _has_sections(value: Any) -> bool:
    return bool(value) if isinstance(value, tuple | list | dict) else hasattr(value, "__dict__")


def require_legal(section: Any, where: str) -> None:
    """Hold a dataclass to its annotations. A file may have a number in quotes, but this may not."""
    given = {field.name: getattr(section, field.name) for field in dataclasses.fields(section)}
    if any(map(_has_sections, given.values())):  # Pydantic takes those for valid, but not tables.
        given = dataclasses.asdict(section)
    for key, value in vars(build(type(section), given, where)).items():
        is_whole = type(value) is not int or isinstance(given[key], numbers.Integral)
        if isinstance(given[key], str) != isinstance(value, str) or not is_whole:
            raise InputError(
                f"{where}.{key} = {shown(given[key])} has the wrong type. Give {value!r}."
            )


def require_zone(name: str) -> None:
    """Refuse a time zone that is not known, and suggest the nearest."""
    try:
        zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        names, typed = sorted(zoneinfo.available_timezones()), name.casefold()
        near = [one for one in names if typed in (one.casefold(), one.casefold().split("/")[-1])]
        near += [*difflib.get_close_matches(name, names), "Europe/Berlin"]
        raise InputError(
            f'time_zone = {shown(name)} is not known. Give one such as "{near[0]}"'
        ) from None


def with_overrides(settings: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """The settings with each `section.key` of the overrides put in."""
    merged = dict(settings)
    for path, value in overrides.items():
        *sections, key = [part.strip("\"' ") for part in re.findall(r'"[^"]*"|[^.]+', path)] or [""]
        table = merged
        for section in sections:
            inner = table.get(section)
            if table is merged and section == "uncertainty" and is_off(inner or ""):
                inner = {"arrival": "none", "handling": "none"}  # One noise on is not all on.
            table[section] = table = dict(inner) if isinstance(inner, Mapping) else {}
            table.pop("source", None)  # A changed distribution is no longer the fitted one.
        if key in ("sd", "cv", "shape"):
            for other in ("sd", "cv", "shape"):
                table.pop(other, None)
        table[key] = value
    return merged
