"""The memetic algorithm: non-dominated selection, local search as mutation, spells as crossover.

Temperatures and prices are scaled by the typical handling time and by the slope of the front, so
the same constants serve any period, workload and quay. They were fitted by CMA-ES to the time taken
to reach the best known fronts of days of 11 to 14 calls.
"""

import itertools
import math
import random
from collections import Counter, deque
from collections.abc import Sequence

import numpy as np

from optimizer.compiled.random_numbers import new_stream
from optimizer.memetic.annealing import STAND_STILL, Walk
from optimizer.memetic.decoder import Decoder, Individual
from optimizer.search.budget import Budget
from optimizer.search.pareto import layers, thinned

MOST_PLANS = 100
ARCHIVED_UP_TO = 120
"""With more vessels than this, copying every improvement would cost more than finding it."""

_LEAST_A_VESSEL = 4000
_MOST_A_VESSEL = 50_000
_MOST_A_VESSEL_UNARCHIVED = 25_000
_WALK_A_VESSEL = 100
_WALKS_A_GENERATION = 30
_WINDOW = (8, 16)
_RUNNERS_UP = 20
_RECENT = 30
_RESTARTS_A_GENERATION = 30
_RESTARTED_UP_TO = 24
_HOT_A_VESSEL = 40_000
"""With fewer evaluations than this, a hot walk would not recover what it had undone."""


class Evolution:
    """One search for the front."""

    def __init__(self, decoder: Decoder, budget: Budget, seed: int) -> None:
        self.decoder, self.budget = decoder, budget
        self.vessels, self.typical = len(decoder.jobs), decoder.problem.typical
        self.stream = new_stream(seed, 0)
        self.random = random.Random(int(new_stream(seed, 1)[0]))
        room = 6 * self.vessels + decoder.situation.quay.cranes
        self.archive = decoder.new_archive(room if self.vessels <= ARCHIVED_UP_TO else 0)
        self._seen_on_archive = self.archive.cost.copy()
        self.front: list[Individual] = []
        self.population: list[Individual] = []
        self.recent: deque[Individual] = deque(maxlen=_RECENT)
        """Where the last walks ended, good or not. They keep other basins within reach."""
        self.tries = Counter[tuple[float, int]]()

    def run(self, starts: Sequence[Individual] = ()) -> list[Individual]:
        """The front by rising moves, from the plans of simple rules and any warm starts."""
        decoder, budget = self.decoder, self.budget
        simple = decoder.simple_plans()
        decoder.improve(
            simple[0].genes, STAND_STILL, self.archive, self.stream
        )  # Compiles, if need be.
        archived = self.vessels <= ARCHIVED_UP_TO
        most = self.vessels * (_MOST_A_VESSEL if archived else _MOST_A_VESSEL_UNARCHIVED)
        budget.start(decoder.budget(most))
        self._select([*simple, *starts])
        self._sweep_prices(7, min(350 * self.vessels, budget.left // 2))
        if decoder.effort > 1 and _RESTARTED_UP_TO < self.vessels < budget.left / _HOT_A_VESSEL:
            # Places and turns settle only if they start far hotter than cranes need to.
            self._sweep_prices(6, budget.left * (4 if archived else 5) // 5, 0.6, 0.012)
            self._cross()
        elif not archived:
            # A short walk would mend one place of one plan. Long ones and crossover go further.
            self._sweep_prices(16, budget.left)
            self._cross()
        for walks in itertools.count(1):
            if not budget.left or self._has_settled():
                break
            self._mutate()
            if walks % _WALKS_A_GENERATION == 0:
                self._cross()
                if decoder.effort > 1:
                    self._restart()
        return self.front

    def _restart(self) -> None:
        """Shake a plan's places, and anneal it while the price of moves rises towards the front's.

        Many short walks do better than a few long ones. On a long horizon none would catch up.
        """
        draw = self.random
        for _ in range(_RESTARTS_A_GENERATION if self.vessels <= _RESTARTED_UP_TO else 0):
            index = int(len(self.front) * math.sqrt(draw.random()))
            start, slope = self.decoder.shaken(self.front[index], draw), self._slope(index)
            if start is None or not self.budget.left:
                return
            heats = 0.1 * draw.uniform(0.6, 1.4), 0.2 * slope
            prices = 0.5 * slope * draw.random(), 1.2 * slope * draw.random()
            self._walk(
                start, Walk(250 * self.vessels, *heats, 0.3, *prices, 1.1, 0, self.vessels - 1)
            )

    def _has_settled(self) -> bool:
        """Whether a search without a set budget has done enough.

        Difficulty grows with the plans on the front and the boundaries between berths. A search
        also goes on for half as long again as it took to make its last gain.
        """
        if self.budget.asked:
            return False
        difficulty = max(len(self.front) * (self.decoder.places - 1) / 16, 1) ** 2.5
        enough = max(
            _LEAST_A_VESSEL * self.vessels * difficulty * self.decoder.effort,
            1.5 * self.budget.history[-1].evaluations,
        )
        return bool(self.budget.spent >= enough)

    def _select(self, newcomers: list[Individual]) -> None:
        """Keep the non-dominated, and the best of the next layer."""
        archive, objectives = self.archive, Individual.objectives
        improved = np.flatnonzero(archive.cost < self._seen_on_archive).tolist()
        self._seen_on_archive[:] = archive.cost
        everyone = [
            *self.population,
            *(Individual.archived(archive, moves) for moves in improved),
            *newcomers,
        ]
        best, *others = layers((one for one in everyone if one.cost < math.inf), objectives)
        self.front = thinned(best, objectives, MOST_PLANS)
        runners_up = [
            one for layer in others[:1] for one in layer if one.moves <= best[-1].moves + 4
        ]
        self.population = self.front + thinned(runners_up, objectives, _RUNNERS_UP)
        self.budget.note((self.decoder.hours(one.cost), one.moves) for one in self.front)

    def _cross(self) -> None:
        offspring = self.decoder.offspring(
            [*self.population, *self.recent], MOST_PLANS, self.stream
        )
        self.budget.spent += min(len(offspring), self.budget.left)
        self._select(offspring)

    def _walk(self, parent: Individual, walk: Walk) -> Individual:
        walk = walk._replace(evaluations=max(min(walk.evaluations, self.budget.left), 1))
        child = self.decoder.improve(parent.genes, walk, self.archive, self.stream)
        self.budget.spent += walk.evaluations
        if child.cost < math.inf:
            self.recent.append(child)
        self._select([child])
        return child

    def _sweep_prices(
        self, count: int, evaluations: int, heat: float = 0.04, cooling: float = 0.1
    ) -> None:
        """Anneal the whole horizon at each of a falling series of prices, to seed the front."""
        last = self.front[0]
        for done, price in enumerate((self.typical * np.geomspace(4, 0.01, count)).tolist()):
            parent = min([last, *self.front], key=lambda one: one.cost + price * one.moves)
            length = min(evaluations // count, self.budget.left // (count - done))
            if length:
                last = self._walk(
                    parent,
                    Walk(
                        length,
                        heat,
                        0.15 * price,
                        cooling,
                        price,
                        price,
                        0.0,
                        0,
                        self.vessels - 1,
                    ),
                )

    def _slope(self, index: int) -> float:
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

    def _least_tried(self) -> int:
        """Draw a plan of the front, favouring the new, the intricate, and those beyond a gap."""
        weights = [
            ((min(one.moves, 16) + 2) * max(one.moves - before.moves, 1)) ** 0.7
            / math.sqrt(1 + self.tries[one.objectives()])
            for before, one in zip([self.front[0], *self.front], self.front, strict=False)
        ]
        (index,) = self.random.choices(range(len(self.front)), weights)
        self.tries[self.front[index].objectives()] += 1
        return index

    def _parent_near(self, plan: Individual) -> Individual:
        chance = self.random.random()
        if chance < 0.38:
            return self.random.choice(
                [one for one in self.population if abs(one.moves - plan.moves) <= 2]
            )
        if chance < 0.6 and self.recent:
            return min(
                self.recent, key=lambda one: abs(one.moves - plan.moves) + 2 * self.random.random()
            )
        return plan

    def _window(self, parent: Individual) -> tuple[int, int]:
        """The first and last of a run of vessels, most likely round one that is delayed."""
        width = self.random.randint(*_WINDOW)
        if width >= self.vessels:
            return 0, self.vessels - 1
        weights = np.minimum(self.decoder.delays(parent.genes), self.typical) + self.typical / 10
        (centre,) = self.random.choices(range(self.vessels), weights.tolist())
        low = min(
            max(centre - self.random.randint(width // 3, 2 * width // 3), 0), self.vessels - width
        )
        return low, low + width - 1

    def _mutate(self) -> None:
        """Improve one plan by a short walk, or push beyond the front's cheapest end."""
        draw = self.random
        pushing = draw.random() < min(0.5, 4 / len(self.front))
        index = len(self.front) - 1 if pushing else self._least_tried()
        parent, slope = self._parent_near(self.front[index]), self._slope(index)
        heat = draw.uniform(0.6, 1.4)
        # The finer the periods, the smaller the gains that only a cold walk can hold on to.
        cooling = 0.65 * min(3 / self.typical, 1) ** draw.random()
        if pushing:
            # Moves are nearly free at first, and then have to earn their keep.
            prices, guide = (slope * draw.uniform(0, 0.1), slope * 0.65), 1.1
            if draw.random() < 0.4:
                parent = self.front[max(index - draw.randint(1, 2), 0)]
        else:
            price = slope * (3 if index == 0 else 0.9 * draw.lognormvariate(0, 0.15))
            prices, guide = (0.65 * price, price), 0.0
        low, high = self._window(parent)
        length, heats = _WALK_A_VESSEL * (high - low + 1), (0.03 * heat, 0.2 * slope * heat)
        self._walk(parent, Walk(length, *heats, cooling, *prices, guide, low, high))
