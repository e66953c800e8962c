"""Where gangs are short, a plan's sampled futures go as its simulated runs do."""

import numpy as np

from optimizer import read_plan
from optimizer.control.rollouts import Rollouts
from optimizer.model.conversion import Candidate, rows_of
from optimizer.model.futures import PLANNING_SAMPLE, sampled_futures
from optimizer.model.situation import Situation
from scenarios import draw_future, load_scenario
from sim.simulator import Simulator
from tests.quays import FAULTS


def test_each_ship_leaves_when_it_does_under_fixed():
    """In four futures of a week with seven gangs at night, to the minute."""
    folder = FAULTS / "runs" / "gangs-chatter"
    scenario = load_scenario(folder / "s.toml", {"planning.futures": 4})
    plan, start = read_plan(folder / "plan.csv", scenario), Situation.at_start(scenario)
    rollouts = Rollouts(start, sampled_futures(scenario, scenario.calls, 0, 200), whole=True)
    sampled = rollouts.departures(Candidate(start.jobs, rows_of(start, plan)), is_firm=True)
    futures = (draw_future(scenario, 0, number, sample=PLANNING_SAMPLE) for number in range(4))
    runs = map(Simulator(scenario, "fixed", plan).run, futures)
    simulated = [[visit.departure for visit in run.visits] for run in runs]
    np.testing.assert_allclose(sampled, simulated, atol=1 / 60)
