"""The `[uncertainty]` section as users write it."""

from collections.abc import Mapping
from typing import Any

from scenarios.errors import InputError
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
from scenarios.validation import as_table, build, is_off, tables_in

_NOISES: dict[str, type] = {
    kind.__name__.lower(): kind
    for kind in (Breakdowns, Wind, Pace, Congestion, Dropped, Added, Workload)
}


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


def _vessel_noise(value: Any, where: str) -> VesselNoise:
    return build(VesselNoise, _noises(as_table(value, where), where), where)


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
    if "etd_error" in table:
        table["etd_error"] = _distribution(table["etd_error"], f"{where}.etd_error", None)
    table["idle"] = _idle_time(table.get("idle"), f"{where}.idle")
    table["arrival_by_lead"] = tuple(map(_lead_error, tables_in(table, "arrival_by_lead", where)))
    table["vessels"] = {
        name: _vessel_noise(own, f"{where}.vessels.{name}")
        for name, own in as_table(table.get("vessels", {}), f"{where}.vessels").items()
    }
    return build(Uncertainty, table, where)
