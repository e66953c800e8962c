"""Warnings that need the calls and the settings together."""

import itertools
import logging
import math

from scenarios.errors import listing
from scenarios.model import Scenario
from scenarios.quay.clock import keeps_time
from scenarios.quay.model import Quay
from scenarios.quay.rules import TIDAL_HOURS
from scenarios.reading.tables.typed_times import in_words

_ODD_FACTOR = 10

log = logging.getLogger("quaysim")


def warn_of_the_last_tide(scenario: Scenario) -> None:
    """Say what holds once the tides that are listed one by one have run out."""
    if ends := [f"{tide.end:g}" for tide in scenario.rules.tides if tide.since > -math.inf]:
        log.warning(
            f"quay.tides ends at hour {listing(ends)}. For a ship that is delayed past that, the "
            f"last window is taken to repeat every {TIDAL_HOURS} hours."
        )


def warn_of_idle_settings(scenario: Scenario) -> None:
    """Name each setting that changes nothing for these calls."""
    quay, planning, calls = scenario.quay, scenario.planning, scenario.every_call
    noise, series = scenario.uncertainty, scenario.editions
    chosen = [call for call in calls if scenario.rules.is_chosen(call)]
    sized = "crane_intensity" if quay.crane_intensity else "cranes_by_size"
    by_length = any(one.length_over is not None for one in quay.cranes_by_size) or (
        quay.crane_intensity and quay.crane_intensity.length_power
    )
    idle = {
        "A series has its own news, so uncertainty.dropped, added, workload and edition_hours "
        "draw none: they only tell planners what to expect": series and noise.has_news,
        "control.eta_updates is idle, since the editions revise "
        "the ETAs": scenario.control.eta_updates and (series or noise.edition_hours),
        "uncertainty.as_of is idle, since each edition has its own": series
        and noise.as_of is not None,
        "uncertainty.edition_hours is idle, since no arrival has an error "
        "to revise": noise.edition_hours and not noise.arrival,
        "quay.clearance is for a continuous quay: set quay.length": quay.clearance != Quay.clearance
        and not quay.length,
        "The calls' positions are for a continuous quay: set quay.length": not quay.length
        and any(call.position is not None for call in calls),
        "No call has a draft, so tides and depths hold for none: set columns.draft": (
            quay.tides or quay.berth_depth
        )
        and not any(call.draft for call in calls),
        f"quay.{sized} goes by length, and some calls have none: set columns.length": by_length
        and not all(call.length for call in calls),
        f"quay.{sized} is idle, since every call has its own max_cranes": getattr(quay, sized)
        and all(call.own_limit for call in calls),
        "The weights for lying elsewhere are idle: no call wants a place that it may leave": (
            planning.berth_change_weight
            or any(scenario.rules.tariff(call).position for call in calls)
        )
        and all(scenario.rules.wanted(call) is None for call in chosen),
    }
    for text, holds in idle.items():
        if holds:
            log.warning(f"{text}.")


def warn_of_odd_prices(scenario: Scenario) -> None:
    """Name what is legal, but more likely a slip."""
    if not (prices := scenario.prices):
        return
    ordered = max((one.most for one in scenario.quay.gangs if one.ordered), default=0)
    if ordered > scenario.quay.cranes:
        log.warning(
            f"quay.gangs has {ordered} gangs ordered for {scenario.quay.cranes} cranes. All are "
            "paid for."
        )
    if prices.late_hour and prices.late_hour < prices.ship_hour / _ODD_FACTOR:
        log.warning(
            f"prices.late_hour is {prices.late_hour:g}, far below ship_hour. If you meant "
            "thousands, write them with no point."
        )
    if prices.weekend > _ODD_FACTOR:
        log.warning(
            f"prices.weekend makes gangs {prices.weekend:g} times as dear. For half as much "
            "again, write 1.5."
        )


def warn_of_the_clock(scenario: Scenario, zone: str | None) -> None:
    """Name a zone that is idle, and a break that starts in an hour that is skipped or repeated."""
    if zone and not scenario.origin:
        log.warning("input.time_zone is idle, since the calls have no dates: set origin.")
    clock, quay = scenario.clock, scenario.quay
    last = max(call.arrival for call in scenario.every_call) + 48
    for key, entries in ((key, getattr(quay, key)) for key in ("outages", "closures", "gangs")):
        starts = {(one.start, one.every_hours) for one in entries if keeps_time(one.every_hours)}
        for (start, every), change in itertools.product(
            sorted(starts), clock.changes(scenario.opening, last)
        ):
            # The doubtful hour begins with the lower of the readings either side of the change.
            first = change + min(clock.ahead(change - 1), clock.ahead(change))
            reading = first + (clock.reading(start) - first) % (every or 1)
            if clock.doubt(reading):
                log.warning(
                    f"quay.{key}: one starts at {clock.date_of(reading):%H:%M on %d %B}, in the "
                    "hour that the change of the clocks skips or repeats. That day it starts once, "
                    f"on {in_words(scenario, clock.when(reading))}, and lasts as long as usual."
                )
