"""What a change costs when a plan has been handed out. All is in hours of a usual ship's time."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from optimizer import Plan
from optimizer.model.commitment import FIRM, Commitment
from optimizer.model.situation import Job, Promise, Situation
from scenarios import Scenario
from scenarios.morning.known import Known


class Prices(NamedTuple):
    """Those of a morning's replan, or of the board's."""

    start: float
    """For each hour by which a start shifts, unless `control.change_penalty` is set."""
    change: float
    """For changing anything of a ship that the news does not itself disturb."""


MORNING = Prices(start=0.01, change=0.1)
BOARD = Prices(start=0.2, change=1.0)
_A_NEW_PLACE = 0.5
_LEAST_GAIN = 0.25
_AFTER_A_LOST_PIN = 10.0
"""For each hour. It goes before unpinned ships, but is no reason to break a pin that can hold."""
_A_MOMENT = 1 / 120


def place_price(scenario: Scenario) -> float:
    """What a ship has to gain, to be given another place than was announced."""
    given, hour = scenario.control.place_change_penalty, scenario.rules.hour_price
    return _A_NEW_PLACE * scenario.usual_weight if given is None else given * hour


def priced(situation: Situation, prices: Prices) -> Situation:
    """With a price on each start and place that was told, also where the scenario sets none."""
    scenario = situation.scenario
    given, hour = scenario.control.change_penalty, scenario.rules.hour_price
    start_price = prices.start * scenario.usual_weight if given is None else given * hour

    def commitment(job: Job) -> Commitment:
        own = job.commitment
        if math.isnan(own.start):
            return own
        price = max(own.place_price, place_price(scenario))
        return own._replace(start_price=start_price, place_price=price)

    return situation.with_commitments(commitment)


def pins_of(known: Known) -> dict[str, Promise]:
    """The planner's pins, each with its place on the quay."""
    calls, rules = known.scenario.call, known.scenario.rules
    return {
        name: Promise(pin.start, rules.wanted(calls[name]) or 0.0)
        for name, pin in known.record.pins.items()
        if name in calls and name not in known.record.dropped
    }


def _lost_pins(situation: Situation, pins: Mapping[str, Promise]) -> set[str]:
    """Those that no plan keeps, even with every ship at full speed.

    The ship has not come, or the tide, a closure, a ship alongside or an earlier pin is in its way.
    """
    rules, buffer = situation.rules, situation.scenario.planning.buffer_hours
    lost, taken = set[str](), list[tuple[tuple[float, float], float]]()

    def take(job: Job, start: float, place: float) -> None:
        call = situation.call(job)
        gone = rules.departure(call, start + rules.fastest_handling(call))
        taken.append(((place, place + rules.span(call)), gone + buffer))

    for job in situation.jobs:
        if job.moored and job.place is not None:
            take(job, situation.first_start(job), job.place)
    pinned = (job for job in situation.jobs if job.vessel in pins and not job.moored)
    for job in sorted(pinned, key=lambda job: pins[job.vessel].start):
        call, (start, place) = situation.call(job), pins[job.vessel]
        moors = start - rules.mooring_hours
        can_moor = max(
            job.ready - rules.mooring_hours,
            rules.first_mooring(call, place, moors),
            *(until for ends, until in taken if rules.clashes(call, place, ends)),
        )
        if can_moor > moors + _A_MOMENT:
            lost.add(job.vessel)
        else:
            take(job, start, place)
    return lost


def with_pins(situation: Situation, pins: Mapping[str, Promise]) -> Situation:
    """Each pinned ship that has not moored is to start at its pin, or as soon after as it can."""
    lost = _lost_pins(situation, pins) if pins else set()

    def commitment(job: Job) -> Commitment:
        if job.moored or job.vessel not in pins:
            return job.commitment
        pin, period = pins[job.vessel], situation.period
        start = period * round(max(pin.start, job.ready) / period)
        hours = _AFTER_A_LOST_PIN if job.vessel in lost else FIRM / min(period, 1)
        price = hours * situation.scenario.usual_weight  # One period late breaks a pin that holds.
        return Commitment(
            start=start, place=pin.place, latest_start=start, delay_price=price, is_firm=True
        )

    return situation.with_commitments(commitment)


def pins_missed(plan: Plan, pins: Mapping[str, Promise]) -> int:
    """How many ships a plan starts after their pins."""
    starts = ((start, pins.get(name)) for name, (start, _) in plan.handling().items())
    return sum(start > pin.start + _A_MOMENT for start, pin in starts if pin)


def is_worth_it(scenario: Scenario, gain: float) -> bool:
    """Whether a plan gains enough on carrying on for the quay to be told of it."""
    return gain > _LEAST_GAIN * scenario.usual_weight
