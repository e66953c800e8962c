"""The quay's rules of place and time, as arrays for compiled code."""

import functools
from typing import Any

import numpy as np

from optimizer.kernels.records import records
from scenarios.quay.rail import Rail
from scenarios.quay.rules import QuayRules
from scenarios.quay.windows import Window
from scenarios.schedule.listing import Schedule


@functools.lru_cache(maxsize=8)
def rate_rows(rules: QuayRules, schedule: Schedule) -> dict[str, int]:
    """The row of `Rail.rates` for each call that has its own. Row 0 is the quay's."""
    own = (call.vessel for call in schedule.calls if rules.rates(call) is not rules.quay.rates)
    return {vessel: row for row, vessel in enumerate(own, 1)}


@functools.lru_cache(maxsize=8)
def rail_of(rules: QuayRules, schedule: Schedule) -> Rail:
    """A quay's rules, with the rates of the calls that have their own."""
    quay = rules.quay
    rates = [quay.rates, *(rules.rates(schedule.call[name]) for name in rate_rows(rules, schedule))]
    made: dict[str, Any] = {
        name: records(Window, getattr(rules, name))
        for name in ("outages", "closures", "port_closures", "tides", "gangs")
    }
    made["rates"] = np.array(rates) / np.maximum(np.arange(quay.cranes + 1), 1)
    if rules.planning.terms:
        for call in schedule.calls:
            rules.tariff(call)  # This lays out its curves.
    for name, kind in Rail.__annotations__.items():
        if name not in made:
            value = getattr(rules if hasattr(rules, name) else quay, name)
            made[name] = kind(value) if kind in (bool, int, float) else np.array(value, float)
    return Rail(**made)
