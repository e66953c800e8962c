"""Chosen buffers against even ones."""

import itertools
from statistics import fmean
from typing import Any

from benchmarks.control import REAL_MOVES
from benchmarks.days import LOADS, fresh_day
from benchmarks.measures import Table, case
from optimizer import optimize
from scenarios import Scenario, draw_future, load_scenario
from sim.simulator import Simulator

_EVEN = (0, 0.5, 1)
_FUTURES = 400
_FRESH_DAYS = 3
"""Of each load."""


def _score_and_deviation(scenario: Scenario, settings: dict[str, Any]) -> float:
    """Of the `cheapest` plan under `right_shift`, in futures that its search did not see."""
    own = load_scenario(scenario, settings)
    simulator = Simulator(own, "right_shift", optimize(own).cheapest.plan)
    runs = (simulator.run(draw_future(own, 1, number)).metrics() for number in range(_FUTURES))
    return fmean(run["score"] + run["start_deviation"] for run in runs)


def buffers_on(scenario: Scenario) -> list[float]:
    """With each even buffer, and then with chosen ones at a weight of 1."""
    plans: list[dict[str, Any]] = [{"planning.buffer_hours": hours} for hours in _EVEN]
    plans.append({"planning.objective": "mean", "planning.stability_weight": 1})
    return [_score_and_deviation(scenario, settings) for settings in plans]


def buffers() -> Table:
    """Score plus start deviation with real moves, on the five public days and on fresh ones."""
    yield "Day", *(f"{hours:g} h" for hours in _EVEN), "Chosen", "Against the best even"
    real = {key: one for key, one in REAL_MOVES.items() if key != "columns.due"}
    days = {f"day-{number}": case(f"day-{number}", real) for number in range(1, 6)}
    for load, seed in itertools.product(LOADS, range(_FRESH_DAYS)):
        days[f"Fresh, {load}, {seed}"] = fresh_day(seed, load, "given berths", "calm").real
    gaps = []
    for name, day in days.items():
        *even, chosen = buffers_on(day)
        gaps.append(chosen / min(even) - 1)
        yield name, *(f"{one:.1f}" for one in (*even, chosen)), f"{gaps[-1]:+.1%}"
    for name, own in (("public", gaps[:5]), ("fresh", gaps[5:])):
        yield f"Mean of the {name} days", *[""] * (len(_EVEN) + 1), f"{fmean(own):+.1%}"
