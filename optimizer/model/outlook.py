"""What a policy looks ahead to, and expects. The simulation and the rollouts both ask here."""

import math
from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from scenarios import Call, Scenario
from scenarios.noise.distributions import scaled
from scenarios.noise.uncertainty import Uncertainty
from scenarios.quay.rules import QuayRules

LOOKAHEAD_IN_STAYS = 6
"""The default look-ahead, in shortest stays of the mean call."""
MOST_A_BERTH = 10
"""Further down a berth's queue, a plan would be changed many times before it mattered."""
COMMON_QUEUE = 0
"""The queue of the vessels whose place is chosen. Each berth has another, numbered from 1."""


def lookahead_hours(scenario: Scenario) -> float:
    """How far ahead of its listed arrival a ship comes into view."""
    if scenario.control.lookahead_hours is not None:
        return float(scenario.control.lookahead_hours)
    return LOOKAHEAD_IN_STAYS * (scenario.typical_hours + 2 * scenario.quay.mooring_hours)


def queue_of(rules: QuayRules, call: Call) -> int:
    """The queue in which a call waits."""
    return COMMON_QUEUE if rules.is_chosen(call) else 1 + rules.quay.position.get(call.berth, 0)


def seen_of_queue(queue: int, room: int) -> int:
    """How many vessels of a queue are considered, on a quay that holds `room` at once."""
    return MOST_A_BERTH * room if queue == COMMON_QUEUE else MOST_A_BERTH


def listed_forecast(scenario: Scenario, call: Call) -> tuple[float, float]:
    """The mean and the standard deviation of a ship's arrival, by the scenario's distributions."""
    noise = scenario.uncertainty.for_arrivals({call.vessel: call.arrival})
    delay, spread = noise.delay_moments(call.vessel)
    return call.arrival + delay, spread


def expected_stop_hours(noise: Uncertainty, has_stopped_all: bool) -> float:
    """How much longer a crane that stopped without warning is expected to be down.

    Repairs and gales have no memory: however long one has lasted, its mean time is left.
    """
    if noise.wind and has_stopped_all:
        return noise.wind.gale_hours * noise.scale
    return noise.breakdowns.mttr_hours * noise.scale if noise.breakdowns else 1.0


def usual_pace(noise: Uncertainty, vessel: str) -> float:
    """The handling factor that is expected before any work is seen."""
    own = noise.handling_of(vessel)
    return scaled(own.expected, noise.scale) if own else 1.0


def prior_parts(noise: Uncertainty, vessel: str) -> float:
    """How many parts of a vessel's work must be seen, to count for as much as its usual pace."""
    own, varies = noise.handling_of(vessel), noise.pace_of(vessel)
    if not varies:
        return 0.0
    if not (own and own.spread):
        return math.inf
    return (usual_pace(noise, vessel) * varies.cv / own.spread) ** 2


def pace_so_far(paces: Sequence[float] | NDArray[Any], done: float) -> float:
    """The mean handling factor of a share of the work. `paces` has that of each equal part."""
    parts_done = done * len(paces)
    whole = min(int(parts_done), len(paces) - 1)
    if whole == 0:
        return float(paces[0])
    total = 0.0
    for part in range(whole):
        total += paces[part]
    return float(total + paces[whole] * (parts_done - whole)) / parts_done


def expected_pace(usual: float, prior: float, seen: float, parts_done: float) -> float:
    """The handling factor of the work that is left. `prior` is as `prior_parts` gives it."""
    evidence = max(parts_done, 1.0)
    return usual + (seen - usual) * evidence / (evidence + prior)
