"""A scenario as data, from which `load_scenario` makes an equal one."""

import dataclasses
import hashlib
import json
import math
from typing import Any

from scenarios.model import Scenario
from scenarios.schedule.call import Call

FORMAT_VERSION = 4
"""The version of all that is stored. `experiments/storage/migration.py` opens the earlier ones."""

_CALL_DEFAULTS = {field.name: field.default for field in dataclasses.fields(Call)}


def _call_settings(call: Call) -> dict[str, Any]:
    """Calls are many, and most of their fields are not set, so those are left out."""
    return {name: value for name, value in vars(call).items() if value != _CALL_DEFAULTS[name]}


def as_settings(scenario: Scenario) -> dict[str, Any]:
    """The whole scenario as JSON data."""
    settings: dict[str, Any] = {
        "name": scenario.name,
        "calls": list(map(_call_settings, scenario.calls)),
        "origin": scenario.origin and scenario.origin.isoformat(),
    }
    for name in ("quay", "planning", "control", "uncertainty", "prices", "fit"):
        if section := getattr(scenario, name):
            settings[name] = dataclasses.asdict(section)
    if math.isinf(scenario.quay.gantry_speed):
        settings["quay"]["gantry_speed"] = "inf"
    options = {"time_zone": scenario.time_zone, "berthing_times": scenario.berthing_times}
    if any(options.values()):
        settings["input"] = {key: value for key, value in options.items() if value}
    if scenario.editions:
        settings["editions"] = [
            vars(edition) | {"calls": list(map(_call_settings, edition.calls))}
            for edition in scenario.editions
        ]
    if names := scenario.planning.terms:
        tables, quay = scenario.term_tables, scenario.quay
        settings["term_tables"] = {
            call.vessel: {name: tables.of(name, call, quay) for name in names}
            for call in scenario.every_call
        }
    with_lists: dict[str, Any] = json.loads(json.dumps(settings))
    return with_lists


def migrated_settings(settings: dict[str, Any], version: int) -> dict[str, Any]:
    """The settings of an earlier format, as they mean the same today."""
    if version >= 4:
        return settings
    control = dict(settings.get("control", {}))
    for key in ("change_penalty", "place_change_penalty"):
        control[key] = control.get(key) or None  # A price of 0 stood for one that was not set.
    return settings | {"control": control}


def fit_digest(scenario: Scenario) -> str:
    """A fingerprint of what a fit's verdict rests on: the quay's figures and the noise of stays."""
    quay, given = scenario.quay, scenario.uncertainty
    sizes = quay.cranes, quay.length or len(quay.berths), quay.max_cranes_per_vessel
    pace = quay.crane_rate, quay.interference, quay.mooring_minutes, *quay.crane_factors
    noise = (own.expected, own.spread * given.scale) if (own := given.handling) else ()
    others = *quay.cranes_by_size, quay.crane_intensity, given.idle, given.congestion
    text = " ".join(
        [*(f"{one:g}" for one in (*sizes, *pace, *noise)), *map(str, filter(None, others))]
    )
    return hashlib.sha256(text.encode()).hexdigest()[:8]
