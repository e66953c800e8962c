"""The correction that past promises call for."""

import math

import numpy as np
import pytest

from experiments.promises.track_record import Trial, correction
from scenarios.schedule.promised import Simulated

NOW = 400


def trials(stretch, doubt_today=1.0):
    """Each was typically 50 hours ahead, with a margin of 10. The true one is some times that."""
    random, times = np.random.default_rng(0), np.linspace(0, NOW, 3000)
    left = times + 50 + stretch * 10 * random.standard_normal(len(times)) / 1.2816
    return [
        Trial(
            str(time),
            time,
            Simulated(time + 50, time + 60, 1),
            gone if gone <= NOW else math.inf,
            doubt_today,
        )
        for time, gone in zip(times, left, strict=True)
    ]


@pytest.mark.parametrize("stretch", [0.3, 1, 3])
def test_the_true_margin_is_found_though_the_latest_ships_have_yet_to_leave(stretch):
    """Counting only the ships that have left would make it too narrow."""
    found = correction(trials(stretch), NOW)
    assert found.promised == pytest.approx(stretch, rel=0.12)
    assert abs(found.typical) < 0.1 * stretch + 0.02


def test_what_has_since_been_learnt_is_not_corrected_for_again():
    """The margins were too narrow, but today's are three times as wide already."""
    assert correction(trials(3, doubt_today=3)[::10], NOW).promised < 1.2


def test_one_ship_that_was_promised_every_day_counts_once():
    """It is the same delay each time."""
    own = [Trial("A", day, Simulated(100, 110, 1), 300, 1) for day in range(50)]
    assert correction(own, NOW).promised < 1.4
