"""Settings and short cuts for tests that simulate."""

import numpy as np

from scenarios import draw_future, on_schedule
from sim import simulate
from sim.simulator import Simulator
from tests.quays import CALM

REAL_QUAY = CALM | {
    "planning.evaluations": 3000,
    "quay.move_setup_minutes": 30,
    "quay.gantry_speed": "inf",
}


def starts(run):
    """When work on each vessel began."""
    return {visit.vessel: visit.start for visit in run.visits}


def runs(scenario, policy, plan, count):
    """The first so many replications."""
    simulator = Simulator(scenario, policy, plan)
    return [simulator.run(draw_future(scenario, 0, replication)) for replication in range(count)]


def totals(found, metric="score"):
    """A metric of each run."""
    return np.array([run.metrics()[metric] for run in found])


def score(scenario, policy, plan=None, future=None):
    """A policy's score; by default, with every ship on time."""
    return simulate(scenario, policy, plan, future=future or on_schedule(scenario)).metrics()[
        "score"
    ]
