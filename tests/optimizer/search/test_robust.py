"""Robust plans against the simulator."""

import pytest

from benchmarks.random_quays import random_real_quay
from experiments.intervals import mean_interval
from optimizer import optimize
from scenarios import draw_future, load_scenario
from sim.simulator import Simulator
from tests.quays import case
from tests.sim.runs import runs, totals


def test_a_robust_plan_beats_the_nominal_one_in_fresh_futures():
    """Paired, with the interval clear of zero."""
    budget = {"planning.evaluations": 20_000, "planning.futures": 40}
    nominal, robust = (
        optimize(case("day-2", budget | {"planning.objective": objective})).cheapest.plan
        for objective in ("nominal", "mean")
    )
    gain = totals(runs(case("day-2"), "fixed", nominal, 200)) - totals(
        runs(case("day-2"), "fixed", robust, 200)
    )
    assert mean_interval(gain).low > 0


@pytest.mark.parametrize("seed", range(25))
def test_robust_planning_expects_what_the_simulator_gives(seed):
    """Its quick model follows a plan as `fixed` does, under every rule but that of gangs."""
    settings = {
        "quay.gangs": [],
        "planning.objective": "mean",
        "planning.futures": 3,
        "planning.evaluations": 200,
        "uncertainty.breakdowns": "none",
        "control.eta_updates": 0,
    }
    scenario = load_scenario(random_real_quay(seed), settings)
    point = optimize(scenario, seed=seed).cheapest
    runs = [
        Simulator(scenario, "fixed", point.plan).run(draw_future(scenario, seed, one, sample=2))
        for one in range(3)
    ]
    assert point.objective == pytest.approx(
        sum(run.metrics()["cost"] for run in runs) / 3, rel=1e-3
    )
