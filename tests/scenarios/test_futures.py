"""Random draws of a future."""

import dataclasses
import itertools

import numpy as np
import pytest
from scipy import stats

from scenarios import draw_future, load_scenario

PAPER = load_scenario("paper")


def test_draws_follow_their_distributions_and_are_independent():
    """Across replications, vessels and purposes."""
    futures = [draw_future(PAPER, 3, replication) for replication in range(1500)]
    errors = np.array(
        [
            [future.arrival[name] - 9 for name in "12"] + [future.handling_factor["1"]]
            for future in futures
        ]
    )
    assert stats.kstest(errors[:, 0], "norm").pvalue > 0.01
    assert (errors[:, 2].mean(), errors[:, 2].std()) == pytest.approx((1, 0.15), abs=0.01)
    assert np.abs(np.corrcoef(errors.T) - np.eye(3)).max() < 0.08


def test_one_vessels_draws_do_not_depend_on_the_others():
    """Nor on their order; and more noise stretches the same draws."""
    whole, part = (
        draw_future(PAPER, 5, 7),
        draw_future(dataclasses.replace(PAPER, calls=PAPER.calls[:0:-1]), 5, 7),
    )
    assert part.arrival.items() < whole.arrival.items()
    doubled = draw_future(
        load_scenario(
            PAPER, {"uncertainty.arrival.sd": 2, "uncertainty.vessels.2.arrival": "none"}
        ),
        5,
        7,
    )
    assert doubled.arrival["1"] - 9 == pytest.approx(2 * (whole.arrival["1"] - 9), abs=1e-3)
    assert doubled.arrival["2"] == 9
    assert len({draw_future(PAPER, *key).arrival["1"] for key in ((5, 7), (7, 5), (6, 6))}) == 3


def test_a_shared_delay_hits_neighbours_together():
    """Vessels 1 and 2 are announced in one window, and 4 in the next."""
    weather = {
        "window_hours": 12,
        "chance": 0.5,
        "delay": {"distribution": "uniform", "low": 2, "high": 6},
    }
    scenario = load_scenario(
        PAPER, {"uncertainty.arrival": "none", "uncertainty.shared_delay": weather}
    )
    arrivals = np.array(
        [
            [draw_future(scenario, 0, number).arrival[name] for name in "124"]
            for number in range(300)
        ]
    )
    assert (arrivals[:, 0] == arrivals[:, 1]).all()
    assert (arrivals[:, 0] > 9).mean() == pytest.approx(0.5, abs=0.1)
    assert abs(np.corrcoef(arrivals.T)[0, 2]) < 0.15


def test_etas_sharpen_as_the_ship_nears():
    """With three updates, a quarter of the variance goes with each."""
    scenario = load_scenario(PAPER, {"control.eta_updates": 3})
    futures = [draw_future(scenario, 0, number) for number in range(600)]
    errors = [
        [eta - future.arrival["4"] for _, eta in future.eta_updates["4"]] for future in futures
    ]
    assert np.var(errors, axis=0) == pytest.approx([0.75, 0.5, 0.25], rel=0.2)
    assert [time for time, _ in futures[0].eta_updates["4"]] == [3, 9, 15]


def test_breakdowns_have_the_stated_availability():
    """Down one hour in ten."""
    failures = draw_future(
        load_scenario(PAPER, {"uncertainty.breakdowns": {"mtbf_hours": 9, "mttr_hours": 1}})
    ).failures
    stops = list(itertools.islice(failures.of(1), 5000))
    assert sum(end - start for start, end in stops) / stops[-1][1] == pytest.approx(0.1, rel=0.06)
    assert stops[0] != next(failures.of(2))
