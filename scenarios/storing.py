"""A scenario as data, from which `load_scenario` makes an equal one."""

import dataclasses
import hashlib
import itertools
import json
from typing import Any

from scenarios.model import Control, Fitted, Scenario
from scenarios.noise.uncertainty import Uncertainty
from scenarios.quay.model import Outage, Planning, Quay
from scenarios.schedule.call import Call

_STORED = ("name", "calls", "origin", "quay", "planning", "control", "uncertainty")
_ALWAYS = {
    Quay: "berths cranes berth_length crane_rate max_cranes_per_vessel move_setup_minutes "
    "gantry_speed mooring_minutes interference start_berths outages",
    Planning: "period_minutes instant_moves late_weight move_weight evaluations objective futures",
    Control: "notice_hours eta_updates eta_horizon_hours batch_size batch_window_hours "
    "interval_hours replan_on deviation_minutes lookahead_hours frozen_hours "
    "change_penalty evaluations",
    Call: "vessel arrival berth workload max_cranes due own_limit",
    Outage: "crane start end",
    Fitted: "source verdict keys digest",
    Uncertainty: "arrival handling breakdowns shared_delay scale vessels",
}
"""The keys of format 1. Any other is stored only where it is set, so old digests still hold."""


def as_settings(scenario: Scenario) -> dict[str, Any]:
    """The whole scenario as JSON data."""
    whole = dataclasses.asdict(scenario.derived(reading={}))
    tables: dict[Any, list[dict[str, Any]]] = {
        Quay: [whole["quay"]],
        Planning: [whole["planning"]],
        Control: [whole["control"]],
        Call: [*whole["calls"], *(call for one in whole["editions"] for call in one["calls"])],
        Outage: whole["quay"]["outages"],
        Uncertainty: [whole["uncertainty"]],
        Fitted: [whole["fit"]] if whole["fit"] else [],
    }
    for kind, own in tables.items():
        later = [one for one in dataclasses.fields(kind) if one.name not in _ALWAYS[kind].split()]
        for table, field in itertools.product(own, later):
            if table[field.name] == field.default:
                del table[field.name]
    whole["origin"] = scenario.origin and scenario.origin.isoformat()
    if scenario.quay.gantry_speed == float("inf"):
        whole["quay"]["gantry_speed"] = "inf"
    whole["input"] = scenario.time_zone and {"time_zone": scenario.time_zone}
    keys = (*_STORED, *(key for key in ("fit", "input", "editions") if whole[key]))
    settings: dict[str, Any] = json.loads(json.dumps({key: whole[key] for key in keys}))
    return settings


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
