"""The defaults of a *real list*: a table of calls that has dates of its own."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from scenarios.noise.usual import MOORING_MINUTES, is_usual, usual_errors

_ARRIVAL = ("arrival", "arrival_by_lead")


def with_real_defaults(settings: dict[str, Any], berthing_times: bool) -> dict[str, Any]:
    """The settings, with what real terminals show wherever they are silent."""
    quay = {"mooring_minutes": MOORING_MINUTES, **settings.get("quay", {})}
    noise = settings.get("uncertainty", {})
    if isinstance(noise, Mapping) and not noise.keys() & _ARRIVAL:
        arrival, by_lead = usual_errors(berthing_times)
        noise = {**noise, "arrival": asdict(arrival), "arrival_by_lead": list(map(asdict, by_lead))}
    return settings | {"quay": quay, "uncertainty": noise}


def without_usual_errors(settings: dict[str, Any]) -> dict[str, Any]:
    """Stored settings, less the arrival errors that they got only for being silent on them."""
    noise = settings.get("uncertainty")
    arrival = noise.get("arrival") if isinstance(noise, Mapping) else None
    if not (noise and isinstance(arrival, Mapping) and is_usual(arrival.get("source"))):
        return settings
    return settings | {"uncertainty": {key: noise[key] for key in noise if key not in _ARRIVAL}}


def sets_the_arrival(overrides: Mapping[str, Any]) -> bool:
    """Whether some `section.key` settings say how arrivals err."""
    return any(
        key.split(".")[:2] in (["uncertainty", one] for one in _ARRIVAL) for key in overrides
    )
