"""News that is drawn at random."""

from statistics import fmean, pstdev

import numpy as np
import pytest

from scenarios import draw_future, load_scenario
from scenarios.futures import as_it_came
from tests.quays import scenario_of
from tests.series import CAME, series_of

NEWS = {
    "uncertainty.dropped": {"chance": 0.2, "notice_hours": 30},
    "uncertainty.added": {"per_day": 1.5, "notice_hours": 12},
    "uncertainty.workload": {"cv": 0.3, "notice_hours": 5},
}


def traffic(settings, count=41):
    """A call every six hours."""
    calls = [(f"V{n}", 6 * n, 1 + n % 2, 100 + n, 2, 6 * n + 9) for n in range(count)]
    return scenario_of(calls, 2, 4, settings)


def test_each_kind_comes_at_its_rate_and_with_its_notice():
    """In 300 futures of ten days."""
    scenario = traffic(NEWS)
    futures = [draw_future(scenario, 0, number) for number in range(300)]
    reals = [as_it_came(scenario, future).call for future in futures]
    kept = [[name for name in real if name in scenario.call] for real in reals]
    assert fmean(map(len, kept)) == pytest.approx(41 * 0.8, abs=0.5)
    added = [len(real) - len(own) for real, own in zip(reals, kept, strict=True)]
    assert (fmean(added), pstdev(added) ** 2) == pytest.approx((15, 15), rel=0.15)
    factors = [
        real[name].workload / scenario.call[name].workload
        for real, own in zip(reals, kept, strict=True)
        for name in own
    ]
    assert (fmean(factors), pstdev(factors)) == pytest.approx((1, 0.3), abs=0.01)
    seen, future = set(scenario.call), futures[0]
    for edition in future.editions:
        assert all(scenario.call[name].arrival - edition.as_of == 30 for name in edition.dropped)
        for call in edition.calls:
            lead = future.arrival[call.vessel] - 5 if call.vessel in seen else call.arrival - 12
            assert edition.as_of == pytest.approx(lead, abs=1e-3)
            assert 0 <= call.arrival <= 240
            assert call.due - call.arrival == pytest.approx(9, abs=1e-3)
            seen.add(call.vessel)


@pytest.mark.parametrize("key", [*NEWS, "uncertainty.edition_hours"])
def test_turning_one_on_changes_no_other_draw(key):
    """Nor any other news."""
    settings = NEWS | {"uncertainty.edition_hours": 24}
    scenarios = traffic(settings | {key: "none"}), traffic(settings)
    off, on = (draw_future(one, 3) for one in scenarios)
    before, after = (as_it_came(*pair).call for pair in zip(scenarios, (off, on), strict=True))
    assert off.editions != on.editions
    assert off.arrival.items() <= on.arrival.items()
    assert off.handling_factor.items() <= on.handling_factor.items()
    assert key.endswith(("dropped", "added")) or before.keys() == after.keys()
    for name in () if key.endswith("workload") else before.keys() & after.keys():
        assert before[name].workload == after[name].workload


def test_no_noise_is_no_news():
    """`scale` stretches the news too."""
    assert not draw_future(traffic(NEWS | {"uncertainty.scale": 0})).editions


def test_errors_shrink_as_a_ship_comes_nearer():
    """Among the calls that any edition lists at a lead, the error is the one stated for it."""
    stated = {0: (1, 2), 24: (8, 10), 72: (30, 25)}
    errors = {
        over: {"distribution": "gamma", "mean": mean, "sd": sd, "low": -5}
        for over, (mean, sd) in stated.items()
    }
    settings = {
        "uncertainty.arrival": errors.pop(0),
        "uncertainty.arrival_by_lead": [
            {"over_hours": over, "error": one} for over, one in errors.items()
        ],
        "uncertainty.edition_hours": 24,
    }
    scenario, found = traffic(settings, 200), []
    for number in range(20):
        future, known = draw_future(scenario, 0, number), dict(scenario.call)
        for edition in future.editions:
            known |= {call.vessel: call for call in edition.calls}
            found += [
                (call.arrival - edition.as_of, future.arrival[name] - call.arrival)
                for name, call in known.items()
                if 100 < edition.as_of < 900 and future.arrival[name] > edition.as_of
            ]
    leads, real = np.array(found).T
    for (over, expected), until in zip(stated.items(), (24, 72, 168), strict=True):
        own = real[(over < leads) & (leads <= until)]
        assert (own.mean(), own.std()) == pytest.approx(expected, rel=0.1, abs=0.2)


def test_a_series_draws_no_news_and_says_so(tmp_path, caplog):
    """Its own is what happens."""
    future = draw_future(load_scenario(series_of(tmp_path), NEWS))
    assert not future.editions
    assert future.arrival == {name: own[0] for name, own in CAME.items()}
    assert "A series has its own news" in caplog.text
