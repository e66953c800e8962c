"""Runs of the policy `fixed` in the compiled model of the quay, for studies that need very many."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer import Plan
from optimizer.control.rollouts import Rollouts
from optimizer.model.conversion import Candidate, rows_of
from optimizer.model.futures import Array, as_arrays, hours_of_stops
from optimizer.model.situation import Situation
from scenarios import Future, Scenario
from scenarios.quay.tolerances import MOMENT, SAME_SECOND
from sim.run import ON_ARRIVAL_HOURS


class QuickRun(NamedTuple):
    """Some of `Run.metrics`, and each call's hours in port and hours late."""

    metrics: dict[str, float]
    stays: Array
    late: Array


def can_be_quick(scenario: Scenario) -> bool:
    """Whether the compiled model runs `fixed` as SimPy does: the list of calls never changes."""
    return not (scenario.editions or scenario.uncertainty.has_news)


def quick_runs(
    scenario: Scenario, plan: Plan, futures: Sequence[Future]
) -> Iterator[QuickRun | None]:
    """One for each future, or None if the run came to a stop or outlasted its breakdowns."""
    start, calls, handling = Situation.at_start(scenario), scenario.calls, plan.handling()
    planned, finishes = np.transpose([handling[call.vessel] for call in calls])
    due = np.array([math.inf if call.due is None else call.due for call in calls])
    sampled = as_arrays(scenario, calls, futures, float(finishes.max()))
    longest = hours_of_stops(calls, float(finishes.max()))
    rollouts = Rollouts(replace(start, now=0.0), sampled, whole=True)
    endings = rollouts.runs(Candidate(start.jobs, rows_of(start, plan)))
    for arrivals, ending in zip(sampled.futures.arrivals, endings, strict=True):
        has_outlasted = ending.departures.max() > arrivals.max() + longest
        if ending.cost == math.inf or (has_outlasted and futures[0].stoppages):
            yield None
            continue
        late, gaps = ending.departures - due, abs(ending.starts - planned)
        late[late <= MOMENT] = 0
        metrics = {
            "cost": ending.cost,
            "late_hours": late.sum(),
            "crane_moves": ending.moves,
            "score": ending.cost + scenario.rules.move_price * ending.moves,
            "instability": 0.0,
            "start_deviation": gaps[gaps > SAME_SECOND].sum(),
            "places_changed": 0.0,
            "berth_on_arrival": np.mean(ending.berthed <= arrivals + ON_ARRIVAL_HOURS + MOMENT),
        }
        yield QuickRun(metrics, ending.departures - arrivals, late)
