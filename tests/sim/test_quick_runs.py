"""The compiled runs of `fixed` against SimPy's."""

import pytest

from benchmarks.random_quays import random_real_quay
from optimizer import optimize
from scenarios import draw_future, load_scenario
from sim.quick_runs import can_be_quick, quick_runs
from sim.simulator import Simulator
from tests.quays import IDEAL, call, quay_of


@pytest.mark.parametrize("seed", range(40))
def test_a_quick_run_has_the_figures_of_the_real_one(seed):
    """On real quays with all their noise. Only a long gale can leave a run to SimPy."""
    scenario = load_scenario(random_real_quay(seed), {"planning.objective": "nominal"})
    plan, futures = optimize(scenario).cheapest.plan, [draw_future(scenario, 0, n) for n in (0, 1)]
    assert can_be_quick(scenario)
    for future, quick in zip(futures, quick_runs(scenario, plan, futures), strict=True):
        if quick is None:
            assert future.stoppages
            continue
        run = Simulator(scenario, "fixed", plan).run(future)
        totals = {name: run.metrics()[name] for name in quick.metrics}
        assert quick.metrics == pytest.approx(totals, rel=1e-5, abs=1e-3)
        stays = [visit.departure - visit.arrival for visit in run.visits]
        assert quick.stays == pytest.approx(stays, abs=1e-3)


def test_a_list_that_changes_is_left_to_simpy():
    """The compiled model fits added calls in only roughly."""
    news = {"uncertainty.added": {"per_day": 4}}
    assert not can_be_quick(quay_of([call("A", 0, 100)], IDEAL | news, 1))
