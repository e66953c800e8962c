"""The quay's rules of place and time, as arrays for compiled code."""

import functools
from typing import NamedTuple

import numpy as np

from optimizer.kernels.decorators import also_compiled, inlined
from optimizer.kernels.records import WINDOW, Array
from scenarios.quay import windows
from scenarios.quay.rules import Berthing

also_compiled(windows.next_start, windows.next_outage)
also_compiled(windows.tide_opens, windows.next_closure, windows.first_mooring, inline=False)


class Rail(NamedTuple):
    """See `scenarios.quay.rules.Berthing`, whose names these are."""

    continuous: bool
    fixed_crews: bool
    gap: float
    mooring: float
    setup_minutes: float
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
def rate_rows(berthing: Berthing) -> dict[str, int]:
    """The row of `Rail.rates` for each call that has its own. Row 0 is the quay's."""
    own = (call.vessel for call in berthing.calls if call.hours_by_cranes)
    return {vessel: row for row, vessel in enumerate(own, 1)}


@functools.lru_cache(maxsize=8)
def rail_of(berthing: Berthing) -> Rail:
    """A scenario's rules."""
    quay = berthing.quay
    rates = [quay.rates, *(berthing.rates(berthing.call[name]) for name in rate_rows(berthing))]
    return Rail(
        berthing.continuous,
        berthing.fixed_crews,
        float(berthing.gap),
        float(quay.mooring_hours),
        float(quay.move_setup_minutes),
        float(quay.gantry_speed),
        np.array([quay.metres(place) for place in range(len(quay.berths))], float),
        np.array(berthing.reach, float),
        np.array(quay.factors, float),
        np.array(rates) / np.maximum(np.arange(quay.cranes + 1), 1),
        *(
            np.array(list(own), WINDOW)
            for own in (berthing.outages, berthing.closures, berthing.tides)
        ),
    )


@inlined
def distance(rail: Rail, source: float, target: float) -> float:
    """Metres between two places."""
    if rail.continuous:
        return abs(source - target)
    return float(abs(rail.centres[int(source)] - rail.centres[int(target)]))


@inlined
def move_hours(rail: Rail, source: float, target: float) -> float:
    """The real time of a move."""
    if source == target:
        return 0.0
    return (rail.setup_minutes + distance(rail, source, target) / rail.gantry_speed) / 60


@inlined
def centre_of(place: float, span: float) -> float:
    """Where the cranes stand that work a vessel, to the centimetre."""
    return float(np.rint((place + span / 2) * 100) / 100)


@inlined
def staff(
    rail: Rail, row: int, able: Array, count: int, least: int, most: int
) -> tuple[int, float]:
    """Put the fastest of the able cranes first. Returns how many should work, and their rate."""
    total = best = 0.0
    crew = 0
    for size in range(1, min(count, most) + 1):
        for other in range(size, count):
            if rail.factors[able[other]] > rail.factors[able[size - 1]]:
                able[other], able[size - 1] = able[size - 1], able[other]
        total += rail.factors[able[size - 1]]
        if size <= least or total * rail.rates[row, size] >= best:
            crew, best = size, total * rail.rates[row, size]
    return crew, best
