"""The controller with its own search, and with two outside planners in its place."""

import itertools
import logging
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from statistics import fmean
from typing import Any
from unittest.mock import patch

from benchmarks.days import FIRST_FOR_TUNING, fresh_day
from benchmarks.measures import Table
from benchmarks.policies import percent
from optimizer import Solution, Task, optimize
from optimizer.control import revision
from optimizer.control.evolving import Effort
from optimizer.control.replanning import Proposal, Replanning, replanner_for
from optimizer.model.users_code import SENT
from scenarios import Scenario, draw_future, load_scenario
from sim.simulator import Simulator

_CELLS = list(
    itertools.product(["heavy"], ("given berths", "chosen berths", "continuous"), ("calm", "late"))
)
_FIRST_DAY, _DAYS, _DAYS_FOR_TUNING = 5000, 60, 12
_ONE_REPLAN_IN = 5
_NAME = "yardstick:planner"

Entries = Mapping[str, tuple[Any, float]]
"""By label, a search and its multiple of the controller's CPU time."""


@dataclass(frozen=True)
class _Timed:
    """A planner whose budget is CPU time, and not evaluations. With no search it carries on."""

    search: Any
    seconds_an_evaluation: float

    def plan(self, task: Task, budget: int, seed: int) -> Solution:
        deadline = time.process_time() + self.seconds_an_evaluation * budget
        task._budget.evaluations = 2**62
        return self.search.search(task, deadline, seed) if self.search else task.carrying_on


class _Day:
    """One day in one future, with the controller's own run of it."""

    def __init__(self, seed: int) -> None:
        logging.getLogger("quaysim").setLevel(logging.ERROR)
        day = fresh_day(seed, *_CELLS[seed % len(_CELLS)])
        self._scenario, self._future = day.told, draw_future(day.real, seed)
        self._plan = optimize(day.told, jobs=1).cheapest.plan
        self._theirs = load_scenario(day.told, {"control.planner": _NAME})
        self._replans: list[tuple[Replanning, Effort, float]] = []
        self._searching = 0.0
        Task(day.told).evaluate()  # No compiled code is loaded on anyone's clock.
        search, more_plans = Replanning.search, revision.plans_for_futures

        def noted(replanning: Replanning, effort: Effort, *planner: None) -> Proposal:
            if not planner:  # It is for one of the futures, and is on the clock already.
                return search(replanning, effort)
            found = self._on_the_clock(search, replanning, effort)
            self._replans.append((replanning, effort, found.score))
            return found

        def timed(*arguments: Any) -> list[Any]:
            return self._on_the_clock(lambda: list(more_plans(*arguments)))

        with (
            patch.object(Replanning, "search", noted),
            patch.object(revision, "plans_for_futures", timed),
        ):
            self.score, self.seconds = self._run(day.told)
        # Without its searches, the controller also has fewer plans to try in the futures.
        self._enter(None, 0)
        self._searching = max(self._searching, self.seconds - self._run(self._theirs)[1])

    def _on_the_clock(self, work: Any, *arguments: Any) -> Any:
        began = time.process_time()
        result = work(*arguments)
        self._searching += time.process_time() - began
        return result

    def _run(self, scenario: Scenario) -> tuple[float, float]:
        simulator, began = Simulator(scenario, "rolling", self._plan), time.process_time()
        return simulator.run(self._future).metrics()["score"], time.process_time() - began

    def _enter(self, search: Any, times: float) -> None:
        """It gets a multiple of the CPU time that the controller's run has spent on searching."""
        evaluations = sum(effort.evaluations for _, effort, _ in self._replans)
        SENT[_NAME] = _Timed(search, times * self._searching / evaluations)

    def in_charge(self, search: Any, times: float) -> tuple[float, float]:
        """A run's score over the controller's in percent, and its CPU time as a multiple."""
        self._enter(search, times)
        score, seconds = self._run(self._theirs)
        return 100 * (score / self.score - 1), seconds / self.seconds

    def side_by_side(self, search: Any, times: float) -> float:
        """In some of the controller's own replans, the plans' score over its own in percent."""
        self._enter(search, times)
        planner, replans = replanner_for(self._theirs), self._replans[::_ONE_REPLAN_IN]
        theirs = sum(replanning.search(effort, planner).score for replanning, effort, _ in replans)
        return 100 * (theirs / sum(score for *_, score in replans) - 1)


def _on_a_day(entries: Entries, runs: bool, seed: int) -> dict[str, tuple[float, ...]]:
    day = _Day(seed)
    return {
        label: (day.side_by_side(*entry), *(day.in_charge(*entry) if runs else ()))
        for label, entry in entries.items()
    }


def _on_days(entries: Entries, runs: bool, seeds: range, jobs: int | None) -> Iterator[Any]:
    """For each entry, its label and then each of its figures by day."""
    with ProcessPoolExecutor(jobs, initializer=_Day, initargs=(seeds[1],)) as pool:
        days = list(pool.map(partial(_on_a_day, entries, runs), seeds))
    return ((label, *zip(*(day[label] for day in days), strict=True)) for label in entries)


def _searches() -> dict[str, Any]:
    from benchmarks.outside.adaptive import Adaptive
    from benchmarks.outside.cp_sat import CpSat

    return {"CP-SAT": CpSat(), "ALNS": Adaptive()}


def outside_planners(jobs: int | None = None) -> Table:
    """On heavy days that played no part in tuning, in one future each."""
    entries: dict[str, tuple[Any, float]] = {"No search": (None, 0)}
    for (name, search), times in itertools.product(_searches().items(), (1, 10)):
        entries[f"{name}, {'equal time' if times == 1 else 'ten times as much'}"] = search, times
    yield "Planner", "Plans", "Runs", "Days won", "Days lost", "CPU time of a run"
    days = range(_FIRST_DAY, _FIRST_DAY + _DAYS)
    for label, plans, runs, seconds in _on_days(entries, True, days, jobs):
        won, lost = (sum(sign * one > 1e-6 for one in runs) for sign in (-1, 1))
        yield label, percent(plans), percent(runs), won, lost, f"{fmean(seconds):.1f} times"


def tuning(jobs: int | None = None) -> Table:
    """The outside planners' settings, changed one by one, at five times the controller's time."""
    changes: dict[str, dict[str, list[Any]]] = {
        "CP-SAT": {
            "fetching": [1.0],
            "presolves": [True],
            "linearization": [1],
            "hints": [False],
            "restarts": [True],
        },
        "ALNS": {"most_out": [2, 5], "most_tried": [15, 100], "threshold": [0.0, 0.06]},
    }
    entries = {}
    for name, search in _searches().items():
        entries[name] = search, 5.0
        for key, values in changes[name].items():
            for value in values:
                entries[f"{name}, {key} = {value}"] = replace(search, **{key: value}), 5.0
    yield "Planner", "Plans"
    days = range(FIRST_FOR_TUNING, FIRST_FOR_TUNING + _DAYS_FOR_TUNING)
    for label, plans in _on_days(entries, False, days, jobs):
        yield label, percent(plans, 2)
