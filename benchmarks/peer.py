"""The peer: pymoo's NSGA-II over random keys, with a Python decoder or with our evaluator."""

import math
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.optimize import minimize
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from optimizer import Task
from scenarios import Scenario

POPULATION, GENERATIONS = 100, 400
_HOURS_OUT_OF_TURN = 6


class RandomKeys(ElementwiseProblem):
    """Keys give the first split, and each vessel's priority and the cranes that it insists on.

    A vessel uses all the cranes at its berth, and fetches the nearest spare ones up to that number.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.calls, self.berths = scenario, scenario.calls, len(scenario.quay.berths)
        self.places = [scenario.quay.position[call.berth] for call in self.calls]
        super().__init__(n_var=2 * len(self.calls) + self.berths - 1, n_obj=2, xl=0.0, xu=1.0)

    def _fetch(self, firsts: list[int], claims: list[int], needy: int) -> bool:
        for donor in sorted(range(self.berths), key=lambda place: abs(place - needy))[1:]:
            if firsts[donor + 1] - firsts[donor] > claims[donor]:
                for boundary in range(min(donor, needy) + 1, max(donor, needy) + 1):
                    firsts[boundary] += 1 if donor > needy else -1
                return True
        return False

    def _evaluate(self, keys: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
        calls, count, quay, keys = self.calls, len(self.calls), self.scenario.quay, keys.tolist()
        firsts = [0, *sorted(round(key * quay.cranes) for key in keys[2 * count :]), quay.cranes]
        left = [math.ceil(call.workload / quay.crane_rate) for call in calls]
        coming = sorted(range(count), key=lambda vessel: -calls[vessel].arrival)
        waiting: list[int] = []
        held: dict[int, int] = {}
        cost, moves, hour = 0.0, 0, 0
        while coming or waiting or held:
            while coming and calls[coming[-1]].arrival <= hour:
                waiting.append(coming.pop())
            for vessel in sorted(waiting, key=keys.__getitem__):
                if self.places[vessel] not in held and len(held) < quay.cranes:
                    held[self.places[vessel]] = vessel
                    waiting.remove(vessel)
            before, claims = list(firsts), [int(place in held) for place in range(self.berths)]
            for place, vessel in sorted(held.items(), key=lambda pair: keys[pair[1]]):
                claims[place] = min(
                    1 + int(keys[count + vessel] * 0.999 * calls[vessel].max_cranes), left[vessel]
                )
                claims[place] = min(claims[place], quay.cranes - sum(claims) + claims[place])
                while firsts[place + 1] - firsts[place] < claims[place] and self._fetch(
                    firsts, claims, place
                ):
                    pass
            stayed = (
                min(firsts[b + 1], before[b + 1]) - max(firsts[b], before[b])
                for b in range(self.berths)
            )
            moves, hour = moves + quay.cranes - sum(max(kept, 0) for kept in stayed), hour + 1
            for place, vessel in list(held.items()):
                call = calls[vessel]
                left[vessel] -= min(firsts[place + 1] - firsts[place], call.max_cranes)
                if left[vessel] <= 0:
                    late = 0 if call.due is None else max(hour - call.due, 0)
                    cost += hour - call.arrival + self.scenario.planning.late_weight * late
                    del held[place]
        out["F"] = cost, moves


class OnTheEvaluator(Problem):
    """The same keys as `RandomKeys` has, and quaysim's evaluator does the rest."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.ready = np.array([vessel.ready for vessel in task.vessels])
        self.most = np.array([vessel.max_cranes for vessel in task.vessels])
        quay = task.scenario.quay
        self.middles = (np.arange(quay.cranes)[:, None] + 0.5) / quay.cranes
        super().__init__(n_var=2 * len(self.most) + len(quay.berths) - 1, n_obj=2, xl=0.0, xu=1.0)

    def _evaluate(self, keys: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
        turns, crews, splits = np.hsplit(keys, [len(self.most), 2 * len(self.most)])
        start = (splits[:, None] < self.middles).sum(axis=2)
        orders = np.argsort(self.ready + _HOURS_OUT_OF_TURN * turns, axis=1)
        out["F"] = self.task.evaluate_many(orders, cranes=0.5 + crews * self.most, start=start)


def by_the_class(problem: Problem, seed: int) -> Any:
    """The (cost, moves) points that pymoo's `NSGA2` ends with."""
    return np.unique(
        minimize(problem, NSGA2(POPULATION), ("n_gen", GENERATIONS), seed=seed).F, axis=0
    )


def pymoo_front(scenario: Scenario, seed: int) -> Any:
    """The same with the Python decoder."""
    return by_the_class(RandomKeys(scenario), seed)


def _survivors(scores: Any) -> Any:
    """Best first: by pymoo's fronts, and in each by its crowding distance."""
    fronts = NonDominatedSorting().do(scores, n_stop_if_ranked=POPULATION)
    ranked = [
        one[np.argsort(-calc_crowding_distance(scores[one]), kind="stable")] for one in fronts
    ]
    return np.concatenate(ranked)[:POPULATION]


def by_the_operators(problem: Problem, seed: int) -> Any:
    """NSGA-II from the same operators of pymoo, on plain arrays: no object for each child."""
    random, half, size = np.random.default_rng(seed), (POPULATION // 2, 1), problem.n_var
    keys, scores = np.zeros((0, size)), np.zeros((0, 2))
    children = random.random((POPULATION, size))
    crossing = np.full(half, 15.0), np.full(half, 0.5), np.full(half, 0.5)
    mutating = np.full(POPULATION, 20.0), np.full(POPULATION, 1 / size), False
    for _ in range(GENERATIONS):
        keys, scores = np.vstack([keys, children]), np.vstack([scores, problem.evaluate(children)])
        kept = _survivors(scores)
        keys, scores = keys[kept], scores[kept]
        parents = keys[random.integers(POPULATION, size=(2, 2, POPULATION // 2)).min(axis=0)]
        crossed = cross_sbx(parents, problem.xl, problem.xu, *crossing, random_state=random)
        children = mut_pm(
            np.vstack(crossed), problem.xl, problem.xu, *mutating, random_state=random
        )
    return np.unique(scores, axis=0)
