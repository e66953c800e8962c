"""The rollout model follows a plan as the simulator does."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from optimizer import optimize, read_plan
from optimizer.control.rollouts import Rollouts
from optimizer.model.conversion import Candidate, rows_of
from optimizer.model.futures import PLANNING_SAMPLE, sampled_futures
from optimizer.model.situation import Situation
from scenarios import draw_future, load_scenario
from sim.simulator import Simulator
from tests.quays import FAULTS, scenarios
from tests.sim.runs import totals

ROBUST = {
    "uncertainty.breakdowns": "none",
    "control.eta_updates": 0,
    "planning.futures": 20,
}


def test_each_ship_leaves_when_it_does_under_fixed():
    """In four futures of a week with seven gangs at night, to the minute."""
    folder = FAULTS / "runs" / "gangs-chatter"
    scenario = load_scenario(folder / "s.toml", {"planning.futures": 4})
    plan, start = read_plan(folder / "plan.csv", scenario), Situation.at_start(scenario)
    rollouts = Rollouts(start, sampled_futures(scenario, scenario.calls, 0, 200), whole=True)
    _, sampled = rollouts.follow(Candidate(start.jobs, rows_of(start, plan)), np.full(4, np.inf))
    futures = (draw_future(scenario, 0, number, sample=PLANNING_SAMPLE) for number in range(4))
    runs = map(Simulator(scenario, "fixed", plan).run, futures)
    simulated = [[visit.departure for visit in run.visits] for run in runs]
    np.testing.assert_allclose(sampled, simulated, atol=1 / 60)


@pytest.mark.parametrize(("objective", "summary"), [("mean", np.mean), ("cvar", np.max)])
@settings(max_examples=20)
@given(scenario=scenarios(ROBUST))
def test_the_compiled_follower_agrees_with_the_simulator(objective, summary, scenario):
    """A robust plan's objective is what `fixed` really costs in the futures it was planned on."""
    scenario = replace(scenario, planning=replace(scenario.planning, objective=objective))
    futures = [draw_future(scenario, 0, index, sample=PLANNING_SAMPLE) for index in range(20)]
    for point in optimize(scenario):
        simulator = Simulator(scenario, "fixed", point.plan)
        assert summary(totals(map(simulator.run, futures), "cost")) == pytest.approx(
            point.objective, abs=1e-3
        )
