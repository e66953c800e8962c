"""What each part of the controller and of the rule gains, and other values for their numbers."""

import functools
import itertools
import logging
import time
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from benchmarks import refit
from benchmarks.days import LOADS, NOISES, QUAYS, Day, fresh_day
from benchmarks.measures import Table
from benchmarks.policies import percent, real_day
from benchmarks.real_quays import REAL
from benchmarks.series import SERIES
from optimizer import optimize
from optimizer.control.params import FITTED, ControlParams
from optimizer.control.whole_runs import RuleParams, runs_by_rule
from optimizer.model.futures import SampledFutures, sampled_futures
from optimizer.model.partial_order.order import PartialOrder, partial_order_of
from optimizer.model.situation import Situation
from scenarios import Scenario, draw_future, load_scenario
from sim.policies.rolling import Rolling
from sim.simulator import Simulator

WITHOUT = {
    "Plans for sampled futures": FITTED._replace(most_candidates=0),
    "The rule's next best places": FITTED._replace(places_skipped=0),
    "Learning": FITTED._replace(doubt_chance=1),
}
_TERMS = {
    "idle_berth": 0.0,
    "moves_to_fetch": 0.0,
    "moves_if_busy": 0.0,
    "setups_lost": 0.0,
    "tide_bound": 0.0,
    "tide_wait": 0.0,
    "move_later": 0.0,
    "move_back": 0.0,
    "crane_for_queue queued_weight queued_lateness": 0.0,
    "crew_wait": 1e9,
}
"""The optional terms of the rule, and the value that turns each off. Those of a queue overlap."""
_FIRST_DAY = 2000
_RULE_FUTURES, _A_DAYS_HOURS = 10, 48


class Case(NamedTuple):
    """A day or a series, the plan that the controller starts from, and a future's key."""

    day: Day
    order: PartialOrder
    seed: int
    replication: int


def _order(day: Day) -> PartialOrder:
    logging.getLogger("quaysim").setLevel(logging.ERROR)
    start = Situation.at_start(day.told.first_edition)
    return partial_order_of(start, optimize(day.told, jobs=1).cheapest.plan)


def _day(seed: int, noises: Iterable[str]) -> Day:
    """Seeds go through every load, quay and noise in turn."""
    cells = list(itertools.product(LOADS, QUAYS, noises))
    return fresh_day(seed, *cells[seed % len(cells)])


@functools.cache
def _fresh_case(seed: int) -> Case:
    day = _day(seed, NOISES)
    return Case(day, _order(day), seed, 0)


def _real_cases(futures: int) -> Iterable[Case]:
    for share, name in itertools.product((2 / 3, 1), SERIES):
        day = real_day(name, share)
        order = _order(day)
        yield from (Case(day, order, 0, number) for number in range(futures))


def _run(params: ControlParams, case: Case) -> tuple[float, float]:
    """The controller's score, and its CPU seconds."""
    began, told = time.process_time(), case.day.told
    policy = functools.partial(Rolling, told.first_edition, case.order, params=params)
    run = Simulator(told, policy).run(draw_future(case.day.real, case.seed, case.replication))
    return run.metrics()["score"], time.process_time() - began


def _rows(label: str, cases: Sequence[Case]) -> Table:
    _run(FITTED, cases[0])  # Loading the compiled code is not to be timed.
    whole = np.array([_run(FITTED, case) for case in cases])
    for part, params in WITHOUT.items():
        without = np.array([_run(params, case) for case in cases])
        excess, times = 100 * (without[:, 0] / whole[:, 0] - 1), without[:, 1].sum()
        yield label, len(cases), part, percent(excess), f"{times / whole[:, 1].sum():.0%}"


def controller(days: int = 100, futures: int = 2) -> Table:
    """The score and the time of `rolling` without each part, over those with it."""
    yield "Cases", "Paired runs", "Without", "Score", "CPU time"
    yield from _rows("fresh days", [_fresh_case(_FIRST_DAY + day) for day in range(days)])
    if REAL.is_dir():
        yield from _rows("real series", list(_real_cases(futures)))


@functools.cache
def _in_futures(seed: int) -> tuple[Scenario, SampledFutures]:
    day = load_scenario(_day(seed, ("calm", "late")).real, {"planning.futures": _RULE_FUTURES})
    return day, sampled_futures(day, day.calls, seed, _A_DAYS_HOURS)


def _rule_score(params: RuleParams, seed: int) -> float:
    return float(runs_by_rule(*_in_futures(seed), params).scores.mean())


def rule(days: int = 800) -> Table:
    """The score of `dispatch` without each of its terms, over that with it."""
    yield "Without", "Score"
    seeds, fitted = range(_FIRST_DAY, _FIRST_DAY + days), RuleParams()
    whole = np.array([_rule_score(fitted, seed) for seed in seeds])
    for names, off in _TERMS.items():
        params = fitted._replace(**dict.fromkeys(names.split(), off))
        without = np.array([_rule_score(params, seed) for seed in seeds])
        yield ", ".join(names.split()), percent(100 * (without / whole - 1), digits=2)


def refit_rule(days: int = 400) -> Table:
    """The rule's parameters, by its score in the rollout model."""
    yield refit.HEADER
    yield from refit.refit(RuleParams(), _rule_score, days)


def refit_control(days: int = 100) -> Table:
    """The controller's parameters, by its score in SimPy. Time is not counted."""
    yield refit.HEADER
    yield from refit.refit(FITTED, lambda params, seed: _run(params, _fresh_case(seed))[0], days)
