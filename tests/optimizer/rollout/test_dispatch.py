"""The rollout model runs `dispatch` as the simulator does."""

import math
from dataclasses import replace

import numpy as np
import pytest

from optimizer.kernels.records import ROW, STEP
from optimizer.model.fixed_split import split_for
from optimizer.model.futures import PLANNING_SAMPLE, sampled_futures
from optimizer.model.situation import Situation
from optimizer.rollout.encoding import new_model
from optimizer.rollout.layout import RuleVariant
from optimizer.rollout.runs import roll_out
from scenarios import draw_future
from sim.simulator import Simulator
from tests.quays import REAL_MOVES, case


@pytest.mark.parametrize("more", [{}, {"planning.choose_berths": True, "quay.mooring_minutes": 20}])
def test_the_quick_model_runs_the_rule_as_simpy_does(more):
    """With handling noise, and every ship in view."""
    noise = {"uncertainty.arrival": "none", "planning.futures": 5, "control.lookahead_hours": 99}
    scenario = case("day-4", REAL_MOVES | noise | more)
    start = Situation.at_start(scenario)
    jobs = sorted(start.jobs, key=lambda job: job.ready)
    futures = sampled_futures(scenario, [scenario.call[job.vessel] for job in jobs], 0, 50)
    rows, scores = np.zeros(scenario.quay.cranes, ROW), np.zeros((5, 1))
    rows["place"] = split_for(start)
    model = new_model(replace(start, jobs=tuple(jobs)), futures._replace(notice=2))
    roll_out(model, rows, np.zeros(0, STEP), RuleVariant(), np.full(5, -math.inf), scores, 0)
    real = (draw_future(scenario, 0, index, sample=PLANNING_SAMPLE) for index in range(5))
    runs = map(Simulator(scenario, "dispatch").run, real)
    assert [run.metrics()["score"] for run in runs] == pytest.approx(scores[:, 0], abs=1e-3)
