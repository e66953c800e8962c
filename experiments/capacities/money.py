"""What a year of traffic costs, and what one more berth, crane, gang or weekly call changes."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from experiments.capacities.quays import ceiling, with_one_more
from experiments.intervals import Sample, mean_interval
from experiments.report.money import amount
from experiments.report.words import Sentence, figure
from scenarios import Scenario
from scenarios.schedule.call import WEEK, YEAR
from scenarios.seasons import draw_season
from sim.seasons import Seasons

_SEASONS, _CALLS = 24, 600
_A_YEAR, _A_CALL = "year", "weekly call"
_SETTLED = 1.25
"""If a call costs so many times more in a season than in one a quarter as long, the queue grows."""


def _yearly(scenario: Scenario, rate: float, pattern: str, seed: int, calls: int) -> Sample:
    """By season, the score of a year like it. Every quay and rate has the same ships and luck."""
    seasons = Seasons(scenario, "dispatch")
    drawn = (draw_season(scenario, rate, pattern, calls, seed, at) for at in range(_SEASONS))
    return np.array([seasons.score(one) / calls * rate * YEAR / WEEK for one in drawn])


def _if_settled(scenario: Scenario, rate: float, pattern: str, seed: int) -> Sample | None:
    """None if the quay cannot keep up, so that a year has no one cost."""
    if rate >= ceiling(scenario):
        return None
    short, long = (_yearly(scenario, rate, pattern, seed, one) for one in (_CALLS // 4, _CALLS))
    return long if long.mean() < _SETTLED * short.mean() < math.inf else None


def yearly_money(scenario: Scenario, rate: float, pattern: str, seed: int) -> dict[str, Any]:
    """At so many calls a week under `dispatch`. Each row is a mean and its 95% interval."""
    rows, base = {}, _if_settled(scenario, rate, pattern, seed)
    if base is not None:
        changes = {name: (more, rate) for name, more in with_one_more(scenario).items()}
        changes[_A_CALL] = scenario, rate + 1
        rows[_A_YEAR] = tuple(mean_interval(base))
        for name, change in changes.items():
            if (changed := _if_settled(*change, pattern, seed)) is not None:
                rows[name] = tuple(mean_interval(changed - base))
    return {"rate": rate, "rows": rows}


def _change(scenario: Scenario, name: str, mean: float, low: float, high: float) -> str:
    what = "a new weekly service like the others" if name == _A_CALL else f"one more {name}"
    if not (low > 0 or high < 0):
        return f"{what} makes no difference that these runs can show"
    least, most = sorted((abs(low), abs(high)))
    sure = f" (95% sure: {least:,.0f} to {most:,.0f})" if most - least >= 1 else ""
    return f"{what} {'costs' if mean > 0 else 'saves'} {amount(scenario, abs(mean))}{sure}"


def money_in_words(scenario: Scenario, money: Mapping[str, Any] | None) -> list[Sentence]:
    """What `yearly_money` has found, if a study has prices."""
    if not money:
        return []
    rows, traffic = dict(money["rows"]), f"At {figure(money['rate'])} calls a week"
    if _A_YEAR not in rows:
        return [("Money", f"{traffic} the queue keeps growing, so a year has no one cost.")]
    year = f"{traffic}, a year under dispatch costs {amount(scenario, rows.pop(_A_YEAR)[0])}."
    changes = "; ".join(_change(scenario, name, *row) for name, row in rows.items())
    more = f" In a year, {changes}." if changes else ""
    if _A_CALL not in rows:
        more += " With one more call a week, the queue would keep growing."
    left_out = " This leaves out what equipment costs to buy, and what a service earns."
    return [("Money", year + more + left_out)]
