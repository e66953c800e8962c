"""Chosen buffers against even ones."""

from concurrent.futures import ProcessPoolExecutor
from statistics import fmean
from typing import Any

from benchmarks.control import REAL_MOVES
from benchmarks.measures import Table, case
from optimizer import optimize
from scenarios import Scenario, draw_future, load_scenario
from sim.simulator import Simulator

_EVEN = (0, 0.5, 1)
_FUTURES = 400


def _score_and_deviation(scenario: Scenario, settings: dict[str, Any]) -> float:
    """Of the `cheapest` plan under `right_shift`, in futures that its search did not see."""
    own = load_scenario(scenario, settings)
    simulator = Simulator(own, "right_shift", optimize(own, jobs=1).cheapest.plan)
    runs = (simulator.run(draw_future(own, 1, number)).metrics() for number in range(_FUTURES))
    return fmean(run["score"] + run["start_deviation"] for run in runs)


def buffers_on(scenario: Scenario) -> list[float]:
    """With each even buffer, and then with chosen ones at a weight of 1."""
    plans: list[dict[str, Any]] = [{"planning.buffer_hours": hours} for hours in _EVEN]
    plans.append({"planning.objective": "mean", "planning.stability_weight": 1})
    return [_score_and_deviation(scenario, settings) for settings in plans]


def buffers() -> Table:
    """Score plus start deviation on the five public days, as they are and with real moves."""
    yield "Day", "Moves", *(f"{hours:g} h" for hours in _EVEN), "Chosen", "Against the best even"
    quays = {
        "instant": {},
        "real": {key: one for key, one in REAL_MOVES.items() if key != "columns.due"},
    }
    labels = [(f"day-{number}", moves) for moves in quays for number in range(1, 6)]
    with ProcessPoolExecutor() as pool:
        found = pool.map(buffers_on, [case(name, quays[moves]) for name, moves in labels])
        for label, (*even, chosen) in zip(labels, found, strict=True):
            yield (
                *label,
                *(f"{one:.1f}" for one in (*even, chosen)),
                f"{chosen / min(even) - 1:+.1%}",
            )
