"""Synthetic traffic."""

import numpy as np
import pytest

from scenarios import Quay, generate_calls


def test_generated_traffic_has_its_load_and_its_pattern():
    """Poisson gaps are exponential, and a liner service repeats every 168 hours."""
    quay = Quay(("1", "2", "3"), 10, (400,) * 3)
    poisson, liner = (
        generate_calls(quay, 28, 0.6, pattern, seed=1) for pattern in ("poisson", "liner")
    )
    for calls in (poisson, liner):
        assert sum(call.workload for call in calls) == pytest.approx(
            0.6 * 10 * 50 * 28 * 24, rel=0.001
        )
    gaps = np.diff([call.arrival for call in poisson])
    assert gaps.std() / gaps.mean() == pytest.approx(1, abs=0.15)
    assert {(call.arrival % 168, call.berth) for call in liner} == {
        (call.arrival, call.berth) for call in liner if call.arrival < 168
    }
    assert poisson == generate_calls(quay, 28, 0.6, seed=1) != generate_calls(quay, 28, 0.6, seed=2)
