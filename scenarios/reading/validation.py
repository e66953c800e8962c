"""From settings as users write them to checked sections, with errors that name the key."""

import dataclasses
import functools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from scenarios.errors import InputError, shown, suggestion
from scenarios.noise.distributions import SET_BY_USER, Distribution
from scenarios.noise.uncertainty import (
    Added,
    Breakdowns,
    Congestion,
    Dropped,
    LeadError,
    Pace,
    SharedDelay,
    Uncertainty,
    VesselNoise,
    Wind,
    Workload,
)
from scenarios.reading.options import InputOptions
from scenarios.reading.tables.fields import ARRIVAL, Field

Section = TypeVar("Section")
_NOISES: dict[str, type] = {
    kind.__name__.lower(): kind
    for kind in (Breakdowns, Wind, Pace, Congestion, Dropped, Added, Workload)
}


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
            raise InputError(
                f"{where}{'.' * bool(where)}{key} is not a known key. {suggestion(str(key), known)}"
            )


@functools.cache
def _adapter(kind: Any) -> Any:
    from pydantic import TypeAdapter

    return TypeAdapter(kind)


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
        built: Section = _adapter(section).validate_python(table)
    except ValidationError as failure:
        error = failure.errors()[0]
        reason = (
            error["msg"]
            .removeprefix("Value error, ")
            .replace("Input should", "it should")
            .replace("tuple", "list")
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


def _distribution(
    value: Any, where: str, default: Distribution | None, factor: bool = False
) -> Distribution | None:
    """A distribution. What its table leaves out is as in the default, as far as that fits."""
    if is_off(value):
        return None
    table: dict[str, Any] = (
        {"distribution": value} if isinstance(value, str) else as_table(value, where)
    )
    table = {key: entry for key, entry in table.items() if entry is not None}
    if default:
        table.setdefault("distribution", "empirical" if "values" in table else default.distribution)
        if not table.keys() & {"sd", "cv", "shape", "high", "values"}:
            table |= {"cv": default.cv} if factor else {"sd": default.sd}
    if factor and "sd" in table:
        table.setdefault("mean", 1)
    built = build(Distribution, table, where)
    if factor and min(built.expected, *(built.values or (1,)), built.low or 1) <= 0:
        raise InputError(f"{where}: a handling factor must be above 0; 1 is as planned.")
    if not factor and built.mean is None and (built.cv is not None or built.shape is not None):
        raise InputError(
            f"{where}: cv and shape need a mean above 0. Give mean, or give sd instead."
        )
    return built


def _noises(table: dict[str, Any], where: str) -> dict[str, Any]:
    for key in ("arrival", "handling"):
        if key in table and table[key] != "shared":
            table[key] = _distribution(
                table[key], f"{where}.{key}", getattr(Uncertainty, key), key == "handling"
            )
    return table


def _idle_time(value: Any, where: str) -> Distribution | None:
    if isinstance(value, Mapping):
        value = {"distribution": "empirical" if "values" in value else "lognormal", **value}
    built = _distribution(value, where, None)
    if built and built.quantile(1e-3) < 0:
        raise InputError(
            f"{where}: idle hours cannot be below 0. Give a mean above 0, and a distribution such "
            "as lognormal."
        )
    return built


def _lead_error(entry: dict[str, Any]) -> LeadError:
    where = "uncertainty.arrival_by_lead"
    if "error" in entry:
        entry["error"] = _distribution(entry["error"], f"{where}.error", None)
    return build(LeadError, entry, where)


def build_uncertainty(value: Any) -> Uncertainty:
    """The `[uncertainty]` section, in which "none" turns a part off."""
    where = "uncertainty"
    table = _noises(
        {"arrival": None, "handling": None} if is_off(value) else as_table(value, where), where
    )
    for key in (*_NOISES, "shared_delay", "edition_hours"):
        if is_off(table.get(key)):
            table[key] = None
    for key, kind in _NOISES.items():
        if table[key] is not None:
            table[key] = build(kind, table[key], f"{where}.{key}")
    if table["shared_delay"] is not None:
        shared = {"source": SET_BY_USER} | as_table(table["shared_delay"], f"{where}.shared_delay")
        if "delay" in shared:
            shared["delay"] = _distribution(shared["delay"], f"{where}.shared_delay.delay", None)
        table["shared_delay"] = build(SharedDelay, shared, f"{where}.shared_delay")
    table["idle"] = _idle_time(table.get("idle"), f"{where}.idle")
    table["arrival_by_lead"] = tuple(map(_lead_error, tables_in(table, "arrival_by_lead", where)))
    table["vessels"] = {
        name: build(VesselNoise, _noises(as_table(own, place), place), place)
        for name, own in as_table(table.get("vessels", {}), f"{where}.vessels").items()
        for place in [f"{where}.vessels.{name}"]
    }
    return build(Uncertainty, table, where)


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
    for key in (
        ("default_workload", "default_berth", "due_hour", "weeks") if ARRIVAL not in fields else ()
    ):
        if getattr(options, key) is not None:
            raise InputError(f"input.{key} is only for a table of calls. Remove it.")
    return mapping, options
