"""The search where gangs or cranes' hours have a price.

The beams know nothing of shifts, and a gang is saved only if several vessels change together. So
most of the effort goes into long annealing runs at the user's own price of a move, each as warm as
a share of a gang's price. The rest fills the front as any search does.
"""

import math

import numpy as np

from optimizer.kernels.records import Array
from optimizer.search.memetic.annealing import AnnealingRun
from optimizer.search.memetic.blocks.layout import GENE, POOLED
from optimizer.search.memetic.decoder import Decoder, Individual
from optimizer.search.memetic.evolution import Evolution
from optimizer.search.memetic.tasks import SearchTask


def pooled(decoder: Decoder, genome: Array) -> Individual:
    """A genome in which each vessel that does not replay takes the cranes that it has gangs for."""
    genome = genome.copy()
    vessels = decoder.problem.vessels[genome["vessel"]]
    is_open = (genome["replays"] == 0) & (not decoder.problem.rail.fixed_crews)
    crews = np.minimum(vessels["most"], genome["last"] + 1 - genome["first"])
    genome["blocks"][is_open], genome["wait"][is_open] = 1, vessels["least"][is_open]
    genome["crew"][is_open, 0], genome["side"][is_open, 0] = crews[is_open], POOLED
    return decoder.completed(genome)


def evenly_ordered(decoder: Decoder, plan: Individual) -> Individual:
    """A plan with the one limit for all shifts that suits it best."""
    genome, shifts = plan.genes.view(GENE), len(decoder.problem.roster)
    spared = (np.full(shifts, fewer) for fewer in range(decoder.situation.quay.cranes))
    plans = (decoder.completed(decoder.sparing(genome, one)) for one in spared)
    return min(plans, key=decoder.score)


class GangOrdering(Evolution):
    """One search for the front, most of it for the plan that is recommended."""

    def _seed_the_front(self) -> None:
        decoder, params, situation = self.decoder, self.params.ordering, self.decoder.situation
        if any(situation.rules.is_chosen(situation.call(job)) for job in situation.jobs):
            self._rebuild()
        best = self.population.best_at(self._users_price())
        plans = pooled(decoder, best.genes.view(GENE)), best
        starts = [evenly_ordered(decoder, one) for one in plans]
        self._select(starts)
        other = min(starts, key=decoder.score) if decoder.problem.instant_moves else starts[1]
        length = min(params.first_length * self.vessels, self.budget.left // 3)
        self._gain([self._order(one, 0, self.vessels - 1, length) for one in (starts[0], other)])
        if not self.no_goal:
            sweep = self.params.sweep
            length = min(sweep.length * self.vessels, self.budget.left // 4)
            self._sweep_prices(params.front_runs, length, sweep.heat, sweep.cooling)

    def _generation(self) -> None:
        """Windows that cover the horizon once, or two runs over all of a short one."""
        params, best = self.params.ordering, self.population.best_at(self._users_price())
        width = min(self.random.randint(params.narrowest, params.widest), self.vessels)
        count = 2 * math.ceil(self.vessels / width / 2)
        length = min(params.length * width, max(self.budget.left // count, 1))
        shift, tasks = self.random.random(), []
        for part in range(count):
            centre = (part + shift) * self.vessels / count
            low = min(max(round(centre - width / 2), 0), self.vessels - width)
            tasks.append(self._order(best, low, low + width - 1, length))
        self._gain(tasks)
        if not self.no_goal and self._goes_on():
            tasks = [self._mutation() for _ in range(count)]
            most = max(int(params.front_share * length), 1)
            runs = (one.run._replace(evaluations=min(one.run.evaluations, most)) for one in tasks)
            self._send([one._replace(run=run) for one, run in zip(tasks, runs, strict=True)])

    def _gain(self, tasks: list[SearchTask]) -> None:
        self._gather(tasks, self._send(tasks))

    def _order(self, start: Individual, low: int, high: int, length: int) -> SearchTask:
        params, price = self.params.ordering, self._users_price()
        scale = self.decoder.problem.gang_price + params.typical_share * self.typical + price
        heat = params.heat * params.spread ** self.random.uniform(-1, 1)
        run = AnnealingRun(
            evaluations=length,
            heat=0.0,
            extra_heat=heat * scale,
            cooling=params.cold / heat,
            price=price,
            last_price=price,
            low=low,
            high=high,
        )
        return SearchTask(start.genes, run, self._seed())

    def _goes_on(self) -> bool:
        """Until the recommended plan has stopped gaining."""
        budget, params = self.budget, self.params.ordering
        if budget.asked or not budget.left:
            return budget.left > 0
        price, since = self.decoder.situation.rules.move_price, budget.spent / params.patience
        earlier = [one for one in budget.history if one.evaluations <= since]
        if not earlier or budget.spent < params.least_a_vessel * self.vessels:
            return True
        before, now = (
            min(cost + price * moves for cost, moves in one.front)
            for one in (earlier[-1], budget.history[-1])
        )
        return before > (1 + params.score_share) * now
