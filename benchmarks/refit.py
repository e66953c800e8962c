"""Trying other values for tuned numbers, one field at a time, on fresh cases."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean, stdev
from typing import Any

from benchmarks.congested import congested
from benchmarks.days import FIRST_FOR_TUNING, fresh_day
from benchmarks.made_up import made_up
from benchmarks.measures import Table
from optimizer.model.budget import Budget
from optimizer.model.situation import Situation
from optimizer.search.memetic.decoder import Decoder
from optimizer.search.memetic.evolution import Evolution
from optimizer.search.memetic.params import FITTED
from scenarios import Call, Scenario
from scenarios.schedule.call import moved

Score = Callable[[Any, int], float]
"""How some parameters do on the case that a seed draws. It is positive, and lower is better."""

HEADER = "Parameters", "Field", "Value", "Score at half", "Score at double", "Better value"
_PRICES = (0.03, 0.3, 3)
"""A front is scored at these prices of a move, in hours."""


def _variants(name: str, value: float) -> list[float]:
    """Half and double a value, in its own type. A switch is tried off and on."""
    if isinstance(value, bool):
        return [False, True]
    if isinstance(value, int):
        return [math.ceil(value / 2), 2 * value]
    return [value / 2, min(2 * value, 1.0) if name.endswith(("chance", "share")) else 2 * value]


def _change(scores: Sequence[float], before: Sequence[float]) -> tuple[float, float]:
    """The mean relative change, case by case, and two of its standard errors."""
    changes = [new / old - 1 for new, old in zip(scores, before, strict=True)]
    return fmean(changes), 2 * stdev(changes) / math.sqrt(len(changes))


def _in_words(mean: float, margin: float) -> str:
    return f"{mean:+.3%} ± {margin:.3%}" if mean or margin else "the same"


def refit(params: Any, score: Score, cases: int) -> Iterator[Sequence[object]]:
    """The rows under `HEADER` for a named tuple of numbers.

    A value is better if it gains more than two standard errors. Among many fields some do so by
    luck, so the last row tries all the better values together, on other cases.
    """
    seeds = range(FIRST_FOR_TUNING, FIRST_FOR_TUNING + cases)
    kind, before, better = type(params).__name__, [score(params, seed) for seed in seeds], {}
    for name, value in params._asdict().items():
        variants, changes = _variants(name, value), []
        for variant in variants:
            tried = params._replace(**{name: variant})
            changes.append(_change([score(tried, seed) for seed in seeds], before))
        (mean, margin), best = min(zip(changes, variants, strict=True))
        if mean + margin < 0:
            better[name] = best
        yield kind, name, value, *(_in_words(*one) for one in changes), better.get(name, "")
    if better:
        others, refitted = range(seeds.stop, seeds.stop + cases), params._replace(**better)
        new, old = ([score(one, seed) for seed in others] for one in (refitted, params))
        yield kind, "all better values, on other cases", "", "", "", _in_words(*_change(new, old))


def _case(part: str, seed: int) -> tuple[Scenario, int, bool]:
    """A case in which a part of the search matters, its budget, and whether moves are no goal."""
    if part == "packing":
        return made_up(seed, 30, 10, setup=seed % 2 == 0), 60_000, True
    if part == "restart":
        return fresh_day(seed, "heavy", "chosen berths", "calm").told, 300_000, False
    if part == "sweep" and seed % 4 < 2:  # Only a long horizon with a large budget gets hot runs.
        quay = "chosen berths" if seed % 2 else "continuous"
        day = fresh_day(seed, "heavy", quay, "calm").told
        return day.derived(calls=_twice(day)), 1_600_000, False
    return congested(seed, 16, hourly=seed % 2 == 0), 100_000, seed % 4 == 3


def _twice(day: Scenario) -> tuple[Call, ...]:
    """A day's calls, and the same again on the next day."""
    again = (replace(moved(call, 24), vessel=f"{call.vessel} again") for call in day.calls)
    return *day.calls, *again


def _search_score(part: str, params: Any, seed: int) -> float:
    scenario, evaluations, no_goal = _case(part, seed)
    decoder, whole = Decoder(Situation.at_start(scenario)), FITTED._replace(**{part: params})
    front = Evolution(decoder, Budget(evaluations), seed, no_goal=no_goal, params=whole).run()
    return fmean(
        min(decoder.hours(plan.cost) + price * plan.moves for plan in front)
        for price in ((0,) if no_goal else _PRICES)
    )


def search(cases: int = 24, parts: Sequence[str] = FITTED._fields) -> Table:
    """The search's parameters, by the fronts that it finds within a fixed budget."""
    yield HEADER
    for part in parts:
        yield from refit(getattr(FITTED, part), partial(_search_score, part), cases)
