"""The memetic algorithm: non-dominated selection, local search as mutation, spells as crossover.

The constants here say how much effort a search gets. Those that steer it are in `params`.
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
from optimizer.search.memetic.params import FITTED, SearchParams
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
_LEAST_BEAM_A_VESSEL = 10
"""With fewer evaluations than this, even a narrow beam would not get to the end."""
_MOST_WIDTH = 10_000
_RESTARTED_UP_TO = 24
_HOT_RUNS = 6
_HOT_A_VESSEL = 40_000
"""With fewer evaluations than this, a hot run would not recover what it had undone."""
_POLISH_A_VESSEL = 3000
"""What is left for runs after a packing that knew every rule, if moves are no goal."""


class Evolution:
    """One search for the front; or, if moves are `no_goal`, for its cheapest end."""

    def __init__(
        self,
        decoder: Decoder,
        budget: Budget,
        seed: int,
        jobs: int = 1,
        no_goal: bool = False,
        params: SearchParams = FITTED,
    ) -> None:
        self.decoder, self.budget, self.no_goal, self.params = decoder, budget, no_goal, params
        self.vessels, self.typical = len(decoder.jobs), decoder.problem.typical
        self.random = random.Random(int(new_stream(seed, 1)[0]))
        self.archived = self.vessels <= ARCHIVED_UP_TO
        room = 6 * self.vessels + decoder.situation.quay.cranes if self.archived else 0
        self.population = Population(room, self.typical, self.random)
        self.team = Team(decoder.twin, jobs, budget)
        choices = 1 if decoder.effort == 1 else (decoder.places / 3) ** 2
        self.width = math.ceil(params.beam.first_width / choices)
        """The next beam's."""
        self.annealed = self.widened = 0
        """The evaluations spent on runs and on beams."""

    def run(self, starts: Sequence[Individual] = ()) -> list[Individual]:
        """The front by rising moves, from the plans of simple rules and any warm starts."""
        decoder, budget = self.decoder, self.budget
        simple = decoder.simple_plans()
        packer = decoder.packer(simple)
        first = SearchTask(
            simple[0].genes, STAND_STILL, seed=0, width=1 if decoder.beam_share else 0
        )
        # This compiles, if need be, before the budget's clock starts.
        carry_out(self.params.beam, self.population.records, decoder, first)
        most = self.vessels * (_MOST_A_VESSEL if self.archived else _MOST_A_VESSEL_UNARCHIVED)
        budget.start(decoder.budget(most))
        self._select([*simple, *starts])
        with self.team:
            if packer:
                enough = self.no_goal and packer.knows_every_rule
                share = 0.95 if enough else packer.share * (1.5 if self.no_goal else 1)
                for plans in packer.run(self.team, budget, share, self.random, self.params.packing):
                    self._select(plans)
                if enough and not budget.asked:
                    budget.shorten(_POLISH_A_VESSEL * self.vessels)
            self._seed_the_front()
            while budget.left and not self._has_settled():
                self._generation()
        return self.population.front

    def _seed_the_front(self) -> None:
        budget, beam_share, params = self.budget, self.decoder.beam_share, self.params.sweep
        first = min(params.length * self.vessels, budget.left // 2)
        self._sweep_prices(_ROUND, first, params.heat, params.cooling)
        is_hot = beam_share < 1 and _RESTARTED_UP_TO < self.vessels < budget.left / _HOT_A_VESSEL
        if beam_share and (is_hot or not self.archived):
            for _ in range(2):
                self._rebuild()
        if is_hot:
            share = params.hot_beam_share if beam_share else params.hot_share
            evaluations = int(share * budget.left) if self.archived else budget.left
            self._sweep_prices(_HOT_RUNS, evaluations, params.hot_heat, params.hot_cooling)
            self._cross()
        elif not self.archived:
            # A short run would mend one place of one plan. Long ones and crossover go further.
            for rounds in (2, 1):
                self._sweep_prices(2 * _ROUND, budget.left // rounds, params.heat, params.cooling)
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
        effort = 0.2 + 2 * held_up + 8 * held_up**2 + 20 * held_up**4
        if decoder.effort > 1:
            effort = max(effort, decoder.effort)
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
        found = self.team.map(
            partial(carry_out, self.params.beam, self.population.records), afforded, brief
        )
        self.annealed += (annealed := sum(one.annealed for one in found))
        self.budget.spent += annealed + sum(one.rebuilt for one in found)
        self.population.recent.extend(one.end for one in found if one.end.cost < math.inf)
        self._select([plan for one in found for plan in (*one.records, one.end)])
        return found

    def _at_price(self, price: float, length: int, heat: float, cooling: float) -> SearchTask:
        run = AnnealingRun(
            evaluations=length,
            heat=heat,
            extra_heat=self.params.sweep.price_heat * price,
            cooling=cooling,
            price=price,
            last_price=price,
            high=self.vessels - 1,
        )
        return SearchTask(self.population.best_at(price).genes, run, self._seed())

    def _sweep_prices(self, count: int, evaluations: int, heat: float, cooling: float) -> None:
        """Anneal the whole horizon at each of a series of prices."""
        params = self.params.sweep
        lowest = params.lowest_free_price if self.no_goal else params.lowest_price
        highest = params.highest_free_price if self.no_goal else params.highest_price
        prices = self.typical * np.geomspace(lowest, highest, count)  # The slowest runs go first.
        self._send(
            [
                self._at_price(price, evaluations // count, heat, cooling)
                for price in prices.tolist()
            ]
        )

    def _rebuild(self) -> None:
        """Make plans anew by beam searches, at prices from all along the front. Each is wider."""
        draw, population, params, tasks = self.random, self.population, self.params.beam, []
        most, length = self.budget.left // (_ROUND + 2), self.params.mutation.length * self.vessels
        if most < _LEAST_BEAM_A_VESSEL * self.vessels:
            return
        for part in reversed(range(_ROUND)):
            share = 1 if self.no_goal else min((part + draw.random()) / (_ROUND - 1), 1)
            slope = population.slope(round(share * (len(population.front) - 1)))
            if share == 1:
                price = slope * draw.uniform(params.least_push_price, params.most_push_price)
            else:
                price = slope * draw.lognormvariate(0, params.price_spread)
            task = self._at_price(price, min(length, most // 8), params.heat, params.cooling)
            tasks.append(task._replace(width=self.width, most_rebuilding=most))
        spent = [one.rebuilt for one in self._send(tasks)]
        self.widened, dearest = self.widened + sum(spent), max(spent, default=0)
        # The next round has to fit in what will be left once the runs have had as much.
        room = (self.budget.left - _ROUND * dearest) / (_ROUND + 2) / 1.3
        self.width = min(max(int(self.width * min(2, room / max(dearest, 1))), 1), _MOST_WIDTH)

    def _restart(self) -> SearchTask:
        """Shake a plan's places, and anneal it while the price of moves rises."""
        draw, front, params = self.random, self.population.front, self.params.restart
        index = len(front) - 1 if self.no_goal else int(len(front) * math.sqrt(draw.random()))
        start, slope = self.decoder.shaken(front[index], draw), self.population.slope(index)
        run = AnnealingRun(
            evaluations=params.length * self.vessels,
            heat=params.heat * draw.uniform(1 - params.spread_share, 1 + params.spread_share),
            extra_heat=params.slope_heat * slope,
            cooling=params.cooling,
            price=params.first_price * slope * draw.random(),
            last_price=params.last_price * slope * draw.random(),
            guide=params.guide,
            high=self.vessels - 1,
        )
        return SearchTask(start.genes, run, self._seed())

    def _window(self, parent: Individual) -> tuple[int, int]:
        """The first and last of a run of vessels, most likely round one that is delayed."""
        params = self.params.mutation
        width = self.random.randint(params.narrowest, max(params.narrowest, params.widest))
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
        draw, population, params = self.random, self.population, self.params.mutation
        chance = min(params.push_chance, params.push_weight / len(population.front))
        pushing = self.no_goal or draw.random() < chance
        index = len(population.front) - 1 if pushing else population.least_tried()
        parent = population.parent_near(population.front[index], params)
        slope = population.slope(index)
        warmth = draw.uniform(1 - params.spread_share, 1 + params.spread_share)
        cooling = params.cooling * min(params.coarse_periods / self.typical, 1) ** draw.random()
        if pushing:
            price = slope * draw.uniform(0, params.push_first_price)
            last_price = slope * params.push_last_price
            if draw.random() < params.step_back_chance:
                parent = population.front[max(index - draw.randint(1, 2), 0)]
        else:
            last_price = slope * params.fewest_moves_price
            if index > 0:
                last_price = slope * (params.price * draw.lognormvariate(0, params.price_spread))
            price = params.first_price_share * last_price
        low, high = self._window(parent)
        run = AnnealingRun(
            evaluations=params.length * (high - low + 1),
            heat=params.heat * warmth,
            extra_heat=params.slope_heat * slope * warmth,
            cooling=cooling,
            price=price,
            last_price=last_price,
            guide=params.push_guide if pushing else 0.0,
            low=low,
            high=high,
        )
        return SearchTask(parent.genes, run, self._seed())
