"""Pace that varies within a call, and wind."""

import itertools
from dataclasses import replace
from statistics import fmean, pstdev

import numpy as np
import pytest

from optimizer import check_plan, optimize
from optimizer.model.futures import PLANNING_SAMPLE
from scenarios import InputError, draw_future, load_scenario, on_schedule
from scenarios.storing import as_settings
from sim import Moor, Wake, simulate
from sim.forecast.forecast import seen_pace
from sim.simulator import POLICIES, Simulator
from tests.quays import CALM, REAL_MOVES, case, scenario_of

BOTH = {"uncertainty.pace": {"cv": 0.4}, "uncertainty.wind": {"calm_hours": 6, "gale_hours": 1}}
BREAKDOWNS = {"uncertainty.breakdowns": {"mtbf_hours": 15}}


NOISES = [
    *({key: value} for key, value in (BOTH | BREAKDOWNS).items()),
    {"control.eta_updates": 3, "control.eta_horizon_hours": 2, "control.notice_hours": 0},
]


class Onlooker:
    """Moors whatever waits, and notes the berth and the forecast every half hour."""

    def __init__(self):
        self.seen = {}

    def decide(self, view):
        """It never moves a crane."""
        berth = view.berths[0]
        if berth.vessel:
            forecast = seen_pace(view, view.vessels[berth.vessel])
            self.seen[view.now] = berth.left, berth.pace, forecast
        return [*map(Moor, berth.waiting), Wake((view.now // 0.5 + 1) / 2)]


def looked_on(scenario, future):
    """What an onlooker sees, and the run."""
    onlooker = Onlooker()
    return onlooker.seen, simulate(scenario, lambda: onlooker, future=future)


def test_both_are_off_by_default_and_change_no_other_draw():
    """Arrivals, breakdowns and each call's own factor are as before."""
    plain, noisy = case("paper", BREAKDOWNS), case("paper", BREAKDOWNS | BOTH)
    before, after = draw_future(plain, 3, 5), draw_future(noisy, 3, 5)
    assert not (before.paces or before.wind)
    assert load_scenario(as_settings(noisy)) == noisy
    assert (before.arrival, before.failures) == (after.arrival, after.failures)
    parts_alone = draw_future(load_scenario(noisy, {"uncertainty.handling": "none"}), 3, 5)
    for name, factor in before.handling_factor.items():
        assert after.handling_factor[name] == pytest.approx(
            factor * parts_alone.handling_factor[name]
        )


def test_the_parts_have_the_spread_that_was_asked_for():
    """Each has a cv of 0.4, so the mean of 4 has half of that."""
    scenario = scenario_of(
        [("A", 0, 1, 100, 1)],
        1,
        1,
        {"uncertainty.handling": "none", "uncertainty.pace": {"cv": 0.4, "parts": 4}},
    )
    futures = [draw_future(scenario, 0, index) for index in range(1500)]
    wholes = [future.handling_factor["A"] for future in futures]
    firsts = [whole * future.paces["A"][0] for whole, future in zip(wholes, futures, strict=True)]
    assert (fmean(wholes), pstdev(wholes), pstdev(firsts)) == pytest.approx((1, 0.2, 0.4), rel=0.08)


def test_a_call_is_worked_at_each_parts_own_pace():
    """Four nominal hours: the first half takes 3, and the second 1."""
    scenario = scenario_of([("A", 0, 1, 200, 1)], 1, 1, CALM)
    future = replace(on_schedule(scenario), paces={"A": (1.5, 0.5)})
    seen, run = looked_on(scenario, future)
    assert seen[1.5][:2] == pytest.approx((0.75, 1.5))
    assert seen[3.5][:2] == pytest.approx((0.25, 3.5 / 3))
    assert run.visits[0].finish == pytest.approx(4)
    assert check_plan(scenario, run.trace, future) == []


def test_the_forecast_of_the_rest_beats_both_the_pace_seen_and_the_usual_one():
    """Two hours into a call of eight, by its mean squared error."""
    noise = {
        "uncertainty.arrival": "none",
        "uncertainty.handling.cv": 0.25,
        "uncertainty.pace": {"cv": 0.35},
    }
    scenario, errors = scenario_of([("A", 0, 1, 400, 1)], 1, 1, noise), []
    for index in range(300):
        seen, run = looked_on(scenario, draw_future(scenario, 0, index))
        left, pace, forecast = seen[2.0]
        errors.append(np.array([forecast, pace, 1]) - (run.visits[0].finish - 2) / (8 * left))
    forecast, pace, usual = np.square(errors).mean(axis=0)
    assert forecast < 0.85 * min(pace, usual)


def test_wind_stops_every_crane_at_once_for_its_share_of_the_time():
    """One hour in seven, so 600 hours of work take about 700."""
    scenario = scenario_of(
        [("A", 0, 1, 90_000, 3)], 1, 3, CALM | {"uncertainty.wind": BOTH["uncertainty.wind"]}
    )
    run = simulate(scenario, "fcfs")
    downs = [
        [(row.start, row.end) for row in run.trace.activities if row[:2] == (crane, "down")]
        for crane in (1, 2, 3)
    ]
    assert downs[0] == downs[1] == downs[2]
    assert run.visits[0].finish == pytest.approx(600 + sum(end - start for start, end in downs[0]))
    assert run.visits[0].finish == pytest.approx(700, rel=0.05)


@pytest.mark.parametrize("policy", POLICIES)
def test_every_policy_leaves_a_legal_trace_in_them(policy):
    """With breakdowns as well, which gales overlap."""
    budgets = {"planning.evaluations": 3000, "control.evaluations": 10}
    scenario = case("day-2", REAL_MOVES | BOTH | BREAKDOWNS | budgets)
    simulator = Simulator(scenario, policy, optimize(scenario).cheapest.plan)
    for future in (draw_future(scenario, 0, index) for index in range(3)):
        assert check_plan(scenario, simulator.run(future).trace, future) == []


@pytest.mark.parametrize(
    "noise", [*NOISES, dict(itertools.chain(*(one.items() for one in NOISES)))]
)
def test_robust_planning_samples_every_kind_of_noise(noise):
    """Its objective is what `fixed` really costs in the futures that it was planned on."""
    robust = {"planning.objective": "mean", "planning.futures": 8, "planning.evaluations": 1500}
    scenario = case("day-2", REAL_MOVES | robust | noise)
    futures = [draw_future(scenario, 0, index, sample=PLANNING_SAMPLE) for index in range(8)]
    for point in optimize(scenario).points[:3]:
        runs = map(Simulator(scenario, "fixed", point.plan).run, futures)
        assert fmean(run.metrics()["cost"] for run in runs) == pytest.approx(
            point.objective, abs=1e-3
        )


def test_one_noise_turned_on_leaves_the_others_off():
    """After `uncertainty = "none"`."""
    noise = case("paper", CALM | BOTH).uncertainty
    assert (noise.arrival, noise.handling, bool(noise.wind)) == (None, None, True)


def test_settings_out_of_range_are_refused():
    """By their keys."""
    for key, value in (("pace.parts", 1), ("pace.cv", 0), ("wind.gale_hours", 0)):
        with pytest.raises(InputError, match=f"uncertainty.{key}"):
            case("paper", {f"uncertainty.{key}": value})
