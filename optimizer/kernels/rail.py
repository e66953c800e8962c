"""The quay's rules of place and time, as arrays for compiled code."""

import functools
from typing import NamedTuple

import numpy as np

from optimizer.kernels.records import WINDOW, Array
from scenarios.quay.rules import QuayRules
from scenarios.schedule.listing import Schedule


class Rail(NamedTuple):
    """See `scenarios.quay.rules.QuayRules`, whose names these are."""

    continuous: bool
    fixed_crews: bool
    gap: float
    mooring: float
    move_setup_minutes: float
    gantry_speed: float
    centres: Array
    """The metres of each berth."""
    reach: Array
    factors: Array
    rates: Array
    """By `rate_rows` and number of cranes: an hour's work for each unit of their factors' sum."""
    outages: Array
    closures: Array
    tides: Array


@functools.lru_cache(maxsize=8)
def rate_rows(schedule: Schedule) -> dict[str, int]:
    """The row of `Rail.rates` for each call that has its own. Row 0 is the quay's."""
    own = (call.vessel for call in schedule.calls if call.hours_by_cranes)
    return {vessel: row for row, vessel in enumerate(own, 1)}


@functools.lru_cache(maxsize=8)
def rail_of(rules: QuayRules, schedule: Schedule) -> Rail:
    """A quay's rules, with the rates of the calls that have their own."""
    quay = rules.quay
    rates = [quay.rates, *(rules.rates(schedule.call[name]) for name in rate_rows(schedule))]
    return Rail(
        rules.continuous,
        rules.fixed_crews,
        float(rules.gap),
        float(quay.mooring_hours),
        float(quay.move_setup_minutes),
        float(quay.gantry_speed),
        np.array(quay.centres, float),
        np.array(rules.reach, float),
        np.array(quay.factors, float),
        np.array(rates) / np.maximum(np.arange(quay.cranes + 1), 1),
        *(np.array(list(own), WINDOW) for own in (rules.outages, rules.closures, rules.tides)),
    )
