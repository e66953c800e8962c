"""Adaptive large neighbourhood search (Ropke and Pisinger, 2006), on the `alns` package."""

import itertools
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from alns import ALNS
from alns.accept import RecordToRecordTravel
from alns.select import RouletteWheel

from optimizer import Solution, Task

_FURTHEST = 3
"""A vessel is put back up to so many turns sooner or later."""
_PLACES_ON_A_STRETCH = 3


@dataclass(frozen=True)
class _State:
    """The evaluator's lists. The vessels that are `out` have yet to be put back."""

    order: list[int]
    places: Any
    cranes: Any
    score: float
    out: tuple[int, ...] = ()

    def objective(self) -> float:
        return self.score


class _Operators:
    """Three ways to take vessels out, and two to put them back."""

    def __init__(self, task: Task, most_out: int, most_tried: int) -> None:
        self._task, self._most_out, self._most_tried = task, most_out, most_tried
        self._ready = np.array([vessel.ready for vessel in task.vessels])

    def _how_many(self, random: np.random.Generator) -> int:
        return int(random.integers(1, min(self._most_out, len(self._ready)) + 1))

    def _first(self, state: _State, keys: Any, random: np.random.Generator) -> _State:
        return replace(state, out=tuple(np.argsort(keys)[: self._how_many(random)].tolist()))

    def any_vessels(self, state: _State, random: np.random.Generator) -> _State:
        return self._first(state, random.random(len(self._ready)), random)

    def close_in_time(self, state: _State, random: np.random.Generator) -> _State:
        return self._first(state, abs(self._ready - random.choice(self._ready)), random)

    def longest_in_port(self, state: _State, random: np.random.Generator) -> _State:
        if state.score == np.inf:
            return self.any_vessels(state, random)
        ends = self._task.evaluate(state.order, state.places, state.cranes).ends
        return self._first(state, (self._ready - ends) * random.random(len(ends)), random)

    def _ways(self, state: _State, number: int, random: np.random.Generator) -> list[Any]:
        vessel, turn = self._task.vessels[number], state.order.index(number)
        turns = range(max(turn - _FURTHEST, 0), min(turn + _FURTHEST + 1, len(state.order)))
        places = {float(state.places[number]), *itertools.chain(*vessel.places)}
        if self._task.scenario.quay.length and not vessel.moored:
            stretch = vessel.places[0][0], vessel.places[-1][1]
            places |= {np.nan, *random.uniform(*stretch, _PLACES_ON_A_STRETCH).tolist()}
        counts = range(vessel.min_cranes, vessel.max_cranes + 1)
        return list(itertools.product([turn] if vessel.moored else turns, places, counts))

    def _put_back(self, state: _State, random: np.random.Generator, tried: int) -> _State:
        for number in state.out:
            ways, others = self._ways(state, number, random), state.order.copy()
            others.remove(number)
            ways = [ways[at] for at in random.permutation(len(ways))[:tried]]
            orders = [[*others[:turn], number, *others[turn:]] for turn, _, _ in ways]
            places, cranes = (np.tile(one, (len(ways), 1)) for one in (state.places, state.cranes))
            _, places[:, number], cranes[:, number] = zip(*ways, strict=True)
            weights = 1, self._task.scenario.planning.move_weight
            scores = self._task.evaluate_many(orders, places, cranes) @ weights
            best = scores.argmin()
            state = _State(orders[best], places[best], cranes[best], scores[best])
        return state

    def greedily(self, state: _State, random: np.random.Generator) -> _State:
        return self._put_back(state, random, self._most_tried)

    def hastily(self, state: _State, random: np.random.Generator) -> _State:
        return self._put_back(state, random, 3)


@dataclass(frozen=True)
class Adaptive:
    """The benchmark `outside-tuning` finds no change to the defaults that clearly gains."""

    most_out: int = 3
    most_tried: int = 40
    """Of the ways to put one vessel back."""
    threshold: float = 0.02
    """A plan is accepted if it is within this share of the best."""

    def search(self, task: Task, deadline: float, seed: int) -> Solution:
        """The best plan by a time on the process's CPU clock."""
        operators, was = _Operators(task, self.most_out, self.most_tried), task.carrying_on
        search = ALNS(np.random.default_rng(seed))
        for destroy in (operators.any_vessels, operators.close_in_time, operators.longest_in_port):
            search.add_destroy_operator(destroy)
        for repair in (operators.greedily, operators.hastily):
            search.add_repair_operator(repair)
        order, genes = [gene.vessel for gene in was.genes], sorted(was.genes)
        places, cranes = np.array([gene.place for gene in genes]), np.array(task.last_choices[2])
        first = _State(order, places, cranes, task.evaluate(order, places, cranes).score)
        threshold = self.threshold * was.score
        search.iterate(
            first,
            RouletteWheel([5, 2, 1, 0.5], 0.8, 3, 2),
            RecordToRecordTravel(threshold, threshold, 0),
            lambda *_: time.process_time() >= deadline,
        )
        return min([was, *task.front], key=lambda one: one.score)
