"""The plans that a search keeps, and how parents are drawn from them."""

import math
import random
from collections import Counter, deque
from collections.abc import Iterable

import numpy as np

from optimizer.model.pareto import layers, thinned
from optimizer.search.memetic.decoder import Individual
from optimizer.search.memetic.params import MutationParams

MOST_PLANS = 100
_RUNNERS_UP = 20
_RECENT = 30


class Population:
    """The front by rising moves, and the plans just behind it. `typical` is the scale of costs."""

    def __init__(self, archived: int, typical: float, draw: random.Random) -> None:
        self.typical, self.draw = typical, draw
        self.records = np.full(archived, np.inf)
        """The least cost met for each number of moves. A run reports whatever beats these."""
        self.front: list[Individual] = []
        self.members: list[Individual] = []
        self.recent: deque[Individual] = deque(maxlen=_RECENT)
        """Where the last runs ended, good or not. They keep other basins within reach."""
        self._tries = Counter[tuple[float, int]]()

    def select(self, newcomers: Iterable[Individual]) -> None:
        """Keep the non-dominated, and the best of the next layer."""
        legal, objectives = [one for one in newcomers if one.cost < math.inf], Individual.objectives
        for one in legal:
            if one.moves < len(self.records) and one.cost < self.records[one.moves]:
                self.records[one.moves] = one.cost
        best, *others = layers([*self.members, *legal], objectives)
        self.front = thinned(best, objectives, MOST_PLANS)
        runners_up = [
            one for layer in others[:1] for one in layer if one.moves <= best[-1].moves + 4
        ]
        self.members = self.front + thinned(runners_up, objectives, _RUNNERS_UP)

    def best_index_at(self, price: float) -> int:
        """Where on the front the plan lies that has the least cost if moves have this price."""
        return int(np.argmin([one.cost + price * one.moves for one in self.front]))

    def best_at(self, price: float) -> Individual:
        """That plan."""
        return self.front[self.best_index_at(price)]

    def slope(self, index: int) -> float:
        """What a move saves near a plan of the front."""
        reach = 1 + len(self.front) // 12
        fewer, more = (
            self.front[max(index - reach, 0)],
            self.front[min(index + reach, len(self.front) - 1)],
        )
        return (
            self.typical / 10
            if more is fewer
            else (fewer.cost - more.cost) / (more.moves - fewer.moves)
        )

    def least_tried(self) -> int:
        """Draw a plan of the front, favouring the new, the intricate, and those beyond a gap."""
        weights = [
            ((min(one.moves, 16) + 2) * max(one.moves - before.moves, 1)) ** 0.7
            / math.sqrt(1 + self._tries[one.objectives()])
            for before, one in zip([self.front[0], *self.front], self.front, strict=False)
        ]
        (index,) = self.draw.choices(range(len(self.front)), weights)
        self._tries[self.front[index].objectives()] += 1
        return index

    def parent_near(self, plan: Individual, params: MutationParams) -> Individual:
        """A plan of the front, or one with about as many moves that is behind it."""
        chance = self.draw.random()
        if chance < params.runner_up_chance:
            return self.draw.choice(
                [one for one in self.members if abs(one.moves - plan.moves) <= 2]
            )
        if chance < params.runner_up_chance + params.recent_chance and self.recent:
            return min(
                self.recent, key=lambda one: abs(one.moves - plan.moves) + 2 * self.draw.random()
            )
        return plan

    def mate_for(self, plan: Individual, reach: float) -> Individual:
        """Another member, or a recent run's end, with up to that share more or fewer moves."""
        others = [one for one in (*self.members, *self.recent) if one is not plan] or [plan]
        near = [one for one in others if abs(one.moves - plan.moves) <= 2 + reach * plan.moves]
        return self.draw.choice(near or others)
