"""The memetic algorithm: non-dominated selection, local search as mutation, spells as crossover.

Temperatures and prices are scaled by the typical handling time and by the slope of the front, so
the same constants serve any period, workload and quay. Those of the short runs were fitted by
CMA-ES to the time taken to reach the best known fronts of days of 11 to 14 calls.
"""

import math
import random
from collections.abc import Sequence
from functools import partial

import numpy as np

from optimizer.kernels.random_numbers import new_stream
from optimizer.model.budget import Budget
from optimizer.search.memetic.annealing import STAND_STILL, AnnealingRun
from optimizer.search.memetic.decoder import BRIEF_RUN, Decoder, Individual
from optimizer.search.memetic.population import MOST_PLANS, Population
from optimizer.search.memetic.tasks import Findings, SearchTask, carry_out
from optimizer.search.team import Team

ARCHIVED_UP_TO = 120
"""With more vessels than this, copying every improvement would cost more than finding it."""

_ROUND = 8
"""Tasks that are handed out together. It is fixed, so that the cores change no result."""
_ROUNDS_A_GENERATION = 4
_LEAST_A_VESSEL = 4000
_MOST_A_VESSEL = 50_000
_MOST_A_VESSEL_UNARCHIVED = 25_000
_RUN_A_VESSEL = 100
_WINDOW = (8, 16)
_FIRST_WIDTH = 16
_LEAST_BEAM_A_VESSEL = 10
"""With fewer evaluations than this, even a narrow beam would not get to the end."""
_MOST_WIDTH = 10_000
_RESTARTED_UP_TO = 24
_HOT_A_VESSEL = 40_000
"""With fewer evaluations than this, a hot run would not recover what it had undone."""
_POLISH_A_VESSEL = 3000
"""What is left for runs after a packing that knew every rule, if moves are no goal."""


class Evolution:
    """One search for the front; or, if moves are `no_goal`, for its cheapest end."""

    def __init__(
        self, decoder: Decoder, budget: Budget, seed: int, jobs: int = 1, no_goal: bool = False
    ) -> None:
        self.decoder, self.budget, self.no_goal = decoder, budget, no_goal
        self.vessels, self.typical = len(decoder.jobs), decoder.problem.typical
        self.random = random.Random(int(new_stream(seed, 1)[0]))
        room = (6 * self.vessels + decoder.situation.quay.cranes) * (self.vessels <= ARCHIVED_UP_TO)
        self.population = Population(room, self.typical, self.random)
        self.team = Team(decoder.twin, jobs, budget)
        choices = 1 if decoder.effort == 1 else (decoder.places / 3) ** 2
        self.width, self.annealed, self.widened = math.ceil(_FIRST_WIDTH / choices), 0, 0
        """The next beam's width, and the evaluations spent on runs and on beams."""

    def run(self, starts: Sequence[Individual] = ()) -> list[Individual]:
        """The front by rising moves, from the plans of simple rules and any warm starts."""
        decoder, budget, archived = self.decoder, self.budget, self.vessels <= ARCHIVED_UP_TO
        simple = decoder.simple_plans()
        packer = decoder.packer(simple)
        first = SearchTask(simple[0].genes, STAND_STILL, 0, int(decoder.beam_share > 0))
        carry_out(self.population.records, decoder, first)  # Compiles, if need be.
        most = self.vessels * (_MOST_A_VESSEL if archived else _MOST_A_VESSEL_UNARCHIVED)
        budget.start(decoder.budget(most))
        self._select([*simple, *starts])
        with self.team:
            if packer:
                enough = self.no_goal and packer.knows_every_rule
                share = 0.95 if enough else packer.share * (1.5 if self.no_goal else 1)
                for plans in packer.run(self.team, budget, share, self.random):
                    self._select(plans)
                if enough and not budget.asked:
                    budget.shorten(_POLISH_A_VESSEL * self.vessels)
            self._seed_the_front(archived)
            while budget.left and not self._has_settled():
                self._generation()
        return self.population.front

    def _seed_the_front(self, archived: bool) -> None:
        budget, beam_share = self.budget, self.decoder.beam_share
        self._sweep_prices(_ROUND, min(350 * self.vessels, budget.left // 2))
        is_hot = beam_share < 1 and _RESTARTED_UP_TO < self.vessels < budget.left / _HOT_A_VESSEL
        for _ in range(2 if beam_share and (is_hot or not archived) else 0):
            self._rebuild()
        if is_hot:
            # Places and turns settle only if they start far hotter than cranes need to.
            share = 1 if not archived else 0.6 if beam_share else 0.8
            self._sweep_prices(6, int(share * budget.left), 0.6, 0.012)
            self._cross()
        elif not archived:
            # A short run would mend one place of one plan. Long ones and crossover go further.
            for rounds in (2, 1):
                self._sweep_prices(2 * _ROUND, budget.left // rounds)
                self._cross()

    def _generation(self) -> None:
        beam_share = self.decoder.beam_share
        for _ in range(_ROUNDS_A_GENERATION):
            if beam_share and self.widened <= beam_share * self.annealed:
                self._rebuild()
            self._send([self._mutation() for _ in range(_ROUND)])
            if not self.budget.left or self._has_settled():
                return
        self._cross()
        if self.decoder.effort > 1 and self.vessels <= _RESTARTED_UP_TO:
            # Many short runs beat a few long ones. On a long horizon none would catch up.
            rounds = 1 if beam_share == 1 else _ROUNDS_A_GENERATION
            self._send([self._restart() for _ in range(_ROUND * rounds)])

    def _has_settled(self) -> bool:
        """Whether a search without a set budget has done enough.

        Difficulty grows with the plans on the front and the boundaries between berths, and with
        how long vessels are held up even in the cheapest plan. A search also goes on for half as
        long again as it took to make its last gain.
        """
        front, budget, decoder = self.population.front, self.budget, self.decoder
        if budget.asked or budget.spent < 1.5 * budget.history[-1].evaluations:
            return False
        difficulty = max(len(front) * (decoder.places - 1) / 16, 1) ** 2.5
        held_up = min(decoder.held_up(front[-1]), 1)
        effort = max(
            decoder.effort * (decoder.effort > 1),
            0.2 + 2 * held_up + 8 * held_up**2 + 20 * held_up**4,
        )
        return bool(budget.spent >= _LEAST_A_VESSEL * self.vessels * difficulty * effort)

    def _select(self, newcomers: Sequence[Individual]) -> None:
        self.population.select(newcomers)
        self.budget.note((self.decoder.hours(one.cost), one.moves) for one in self.population.front)

    def _cross(self) -> None:
        parents = [*self.population.members, *self.population.recent]
        offspring = self.decoder.offspring(parents, MOST_PLANS, new_stream(self._seed()))
        self.budget.spent += min(len(offspring), self.budget.left)
        self._select(offspring)

    def _seed(self) -> int:
        return self.random.getrandbits(48)

    def _send(self, tasks: Sequence[SearchTask]) -> list[Findings]:
        """Make a round of tasks, cut down to what is left of the budget."""
        left, afforded = self.budget.left, []
        for task in tasks:
            left -= task.most_rebuilding
            if (length := min(task.run.evaluations, left)) > 0:
                afforded.append(task._replace(run=task.run._replace(evaluations=length)))
            left -= length
        brief = all(one.run.evaluations + one.most_rebuilding <= BRIEF_RUN for one in afforded)
        found = self.team.map(partial(carry_out, self.population.records), afforded, brief)
        self.annealed += (annealed := sum(one.annealed for one in found))
        self.budget.spent += annealed + sum(one.rebuilt for one in found)
        self.population.recent.extend(one.end for one in found if one.end.cost < math.inf)
        self._select([plan for one in found for plan in (*one.records, one.end)])
        return found

    def _at_price(self, price: float, length: int, heat: float, cooling: float) -> SearchTask:
        run = AnnealingRun(
            length, heat, 0.15 * price, cooling, price, price, 0.0, 0, self.vessels - 1
        )
        return SearchTask(self.population.best_at(price).genes, run, self._seed())

    def _sweep_prices(
        self, count: int, evaluations: int, heat: float = 0.04, cooling: float = 0.1
    ) -> None:
        """Anneal the whole horizon at each of a series of prices."""
        lowest, highest = (0.001, 0.02) if self.no_goal else (0.01, 4)
        prices = self.typical * np.geomspace(lowest, highest, count)  # The slowest runs go first.
        self._send(
            [
                self._at_price(price, evaluations // count, heat, cooling)
                for price in prices.tolist()
            ]
        )

    def _rebuild(self) -> None:
        """Make plans anew by beam searches, at prices from all along the front. Each is wider."""
        draw, population, tasks = self.random, self.population, []
        most, length = self.budget.left // (_ROUND + 2), _RUN_A_VESSEL * self.vessels
        if most < _LEAST_BEAM_A_VESSEL * self.vessels:
            return
        for part in reversed(range(_ROUND)):
            share = 1 if self.no_goal else min((part + draw.random()) / (_ROUND - 1), 1)
            slope = population.slope(round(share * (len(population.front) - 1)))
            price = slope * (draw.uniform(0.02, 0.3) if share == 1 else draw.lognormvariate(0, 0.3))
            task = self._at_price(price, min(length, most // 8), 0.015, 0.3)
            tasks.append(task._replace(width=self.width, most_rebuilding=most))
        spent = [one.rebuilt for one in self._send(tasks)]
        self.widened, dearest = self.widened + sum(spent), max(spent, default=0)
        # The next round has to fit in what will be left once the runs have had as much.
        room = (self.budget.left - _ROUND * dearest) / (_ROUND + 2) / 1.3
        self.width = min(max(int(self.width * min(2, room / max(dearest, 1))), 1), _MOST_WIDTH)

    def _restart(self) -> SearchTask:
        """Shake a plan's places, and anneal it while the price of moves rises."""
        draw, front = self.random, self.population.front
        index = len(front) - 1 if self.no_goal else int(len(front) * math.sqrt(draw.random()))
        start, slope = self.decoder.shaken(front[index], draw), self.population.slope(index)
        heats = 0.1 * draw.uniform(0.6, 1.4), 0.2 * slope
        prices = 0.5 * slope * draw.random(), 1.2 * slope * draw.random()
        run = AnnealingRun(250 * self.vessels, *heats, 0.3, *prices, 1.1, 0, self.vessels - 1)
        return SearchTask(start.genes, run, self._seed())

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

    def _mutation(self) -> SearchTask:
        """Improve one plan by a short run, or push beyond the front's cheapest end."""
        draw, population = self.random, self.population
        pushing = self.no_goal or draw.random() < min(0.5, 4 / len(population.front))
        index = len(population.front) - 1 if pushing else population.least_tried()
        parent, slope = population.parent_near(population.front[index]), population.slope(index)
        heat = draw.uniform(0.6, 1.4)
        # The finer the periods, the smaller the gains that only a cold run can hold on to.
        cooling = 0.65 * min(3 / self.typical, 1) ** draw.random()
        if pushing:
            # Moves are nearly free at first, and then have to earn their keep.
            prices, guide = (slope * draw.uniform(0, 0.1), slope * 0.65), 1.1
            if draw.random() < 0.4:
                parent = population.front[max(index - draw.randint(1, 2), 0)]
        else:
            price = slope * (3 if index == 0 else 0.9 * draw.lognormvariate(0, 0.15))
            prices, guide = (0.65 * price, price), 0.0
        low, high = self._window(parent)
        length, heats = _RUN_A_VESSEL * (high - low + 1), (0.03 * heat, 0.2 * slope * heat)
        run = AnnealingRun(length, *heats, cooling, *prices, guide, low, high)
        return SearchTask(parent.genes, run, self._seed())
