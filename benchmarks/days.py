"""Fresh days, drawn from a seed, for tuning the policies and for scoring them."""

from dataclasses import replace
from typing import Any, NamedTuple

from optimizer.model.fixed_split import split_for
from optimizer.model.situation import Situation
from scenarios import Quay, Scenario, draw_future, generate_calls, load_scenario
from scenarios.schedule.news import Edition
from scenarios.traffic import with_sizes

FIRST_FOR_TUNING = 100_000
"""Constants are chosen on days from this seed on, and figures are reported from those below."""
LOADS = {"light": (0.45, 12), "heavy": (0.8, 18)}
"""The work as a share of what the cranes could do in the day, and the number of calls."""
QUAYS: dict[str, dict[str, Any]] = {
    "given berths": {},
    "chosen berths": {"planning.choose_berths": True},
    "continuous": {"quay.length": 1200},
    "tides": {"quay.tides": [{"draft_over": 12, "start": 3, "end": 8, "every_hours": 12.42}]},
    "fixed crews": {"planning.crews": "fixed"},
}
_HONG_KONG = {"uncertainty.arrival": {"distribution": "gamma", "mean": 2.6, "sd": 4.4, "low": -3}}
LATE = _HONG_KONG | {"control.notice_hours": 0}
NOISES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "calm": ({}, {}),
    "late": (LATE, {}),
    "late, told of no noise": (LATE, {"uncertainty": "none"}),
    "calm, told late": ({}, _HONG_KONG),
    "late, frozen": (_HONG_KONG | {"control.frozen_hours": 2}, {}),
}
"""What holds, and what the policies are told instead."""


class Day(NamedTuple):
    """Futures are drawn from the first, and policies are given the second."""

    real: Scenario
    told: Scenario


def from_the_same_places(scenario: Scenario) -> Scenario:
    """With every policy's cranes starting where those of `dispatch` would."""
    places = map(scenario.rules.label, split_for(Situation.at_start(scenario.first_edition)))
    return replace(scenario, quay=replace(scenario.quay, start_berths=tuple(places)))


def fresh_day(seed: int, load: str, quay: str, noise: str) -> Day:
    """Three berths and ten cranes. Only heavy days have due times."""
    three, (share, count) = Quay(("1", "2", "3"), 10, (400,) * 3), LOADS[load]
    calls = generate_calls(three, 1, share, seed=seed, calls=count)
    calls = with_sizes(calls, seed) if quay in ("continuous", "tides") else calls
    calls = calls if load == "heavy" else tuple(replace(call, due=None) for call in calls)
    holds, told = NOISES[noise]
    settings = QUAYS[quay] | holds | {"planning.evaluations": 50_000}
    real = from_the_same_places(load_scenario(Scenario(f"day {seed}", three, calls), settings))
    return Day(real, load_scenario(real, told))


def fresh_series(seed: int) -> Scenario:
    """Ten days of large ships that compete for few cranes, in daily editions like Busan's.

    The policies are told the default noise.
    """
    quay = Quay(("1", "2", "3"), 7, (350,) * 3, crane_rate=8, mooring_minutes=60, interference=0.9)
    calls = generate_calls(quay, 10, 0.85, seed=seed, calls=26)
    calls = tuple(replace(call, due=None, max_cranes=call.max_cranes - 1) for call in calls)
    told = load_scenario(
        Scenario(f"series {seed}", quay, calls),
        {"planning.choose_berths": True, "planning.evaluations": 50_000},
    )
    near, *far = (
        {
            "over_hours": 24 * days,
            "error": {"distribution": "gamma", "mean": mean, "sd": sd, "low": -sd},
        }
        for days, mean, sd in ((0, 2.2, 3.8), (1, 6, 18), (3, 20, 31))
    )
    news = {
        "arrival": near["error"],
        "arrival_by_lead": far,
        "edition_hours": 24,
        "dropped": {},
        "workload": {},
    }
    editions = draw_future(load_scenario(told, {"uncertainty": news}), seed).editions
    listed = (replace(one, as_of=max(one.as_of, 0)) for one in editions)
    return replace(told, editions=(Edition(0), *listed))
