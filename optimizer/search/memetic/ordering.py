"""The search where gangs or cranes' hours have a price.

The beams know nothing of shifts, and a gang is saved only if several vessels change together. So
most of the effort goes into long annealing runs at the user's own price of a move, each as warm as
a share of a gang's price. The rest fills the front as any search does.
"""

import itertools
import math
import random
from collections.abc import Sequence

import numpy as np

from optimizer.kernels.records import Array
from optimizer.search.memetic.annealing import AnnealingRun
from optimizer.search.memetic.blocks.layout import POOLED, WAITING
from optimizer.search.memetic.decoder import Decoder, Individual
from optimizer.search.memetic.evolution import Evolution
from optimizer.search.memetic.tasks import Findings, SearchTask

_TRIES = 3
"""A run that starts afresh takes the best of so many draws."""


def _pooled(decoder: Decoder, genome: Array) -> Array:
    genome = genome.copy()
    vessels = decoder.problem.vessels[genome["vessel"]]
    is_open = (genome["replays"] == 0) & (not decoder.problem.rail.fixed_crews)
    crews = np.minimum(vessels["most"], genome["last"] + 1 - genome["first"])
    genome["blocks"][is_open], genome["wait"][is_open] = 1, vessels["least"][is_open]
    genome["crew"][is_open, 0], genome["side"][is_open, 0] = crews[is_open], POOLED
    return genome


def pooled(decoder: Decoder, genome: Array) -> Individual:
    """A genome in which each vessel that does not replay takes the cranes that it has gangs for."""
    return decoder.completed(_pooled(decoder, genome))


def _slack(decoder: Decoder, genome: Array) -> Array:
    """By gene, the periods for which its vessel could wait. Without a due time that is a guess."""
    vessels = decoder.problem.vessels[genome["vessel"]]
    slack: Array = (vessels["due"] - vessels["earliest"]).clip(0, 4 * decoder.problem.typical)
    return slack


def afresh(
    decoder: Decoder, plan: Individual, window: slice, draw: random.Random | None
) -> Individual:
    """A plan in which some vessels are pooled, and their shifts have the one limit that is best.

    With a `draw`, they also take new turns: each at some time between its arrival and its due
    time. Annealing seldom lets a ship fall back behind several others, since the order would have
    to change with it.
    """
    decoder.assess(plan.genes)
    problem, genome, cranes = decoder.problem, decoder.genome.copy(), decoder.situation.quay.cranes
    spared = (cranes - decoder.workspace.hired["limit"]).clip(0)
    own = genome[window]
    vessels = problem.vessels[own["vessel"]]
    last = decoder.workspace.outcomes["finish"][own["vessel"]].max()
    first, stop = vessels["shift"].min(), np.searchsorted(problem.roster["until"], last) + 1
    if draw:
        noise = [draw.gauss(0, problem.typical / 4) for _ in own]
        turns = vessels["earliest"] + draw.random() * _slack(decoder, own) + noise
        own = own[np.lexsort((turns, vessels["status"] == WAITING))]
    own["replays"] = own["rank"] = own["hold"] = 0
    genome[window], plans = _pooled(decoder, own), []
    for fewer in range(cranes):
        spared[first : None if window.stop == len(genome) else stop] = fewer
        plans.append(decoder.completed(decoder.sparing(genome, spared)))
    return min(plans, key=decoder.score)


class GangOrdering(Evolution):
    """One search for the front, most of it for the plan that is recommended."""

    _ends: tuple[float, ...] = ()
    """The scores at which its runs have ended."""
    _stretch: float = 1.0
    """A factor on the length of its runs. On a long list it grows while they gain nothing."""

    def _seed_the_front(self) -> None:
        decoder, params, situation = self.decoder, self.params.ordering, self.decoder.situation
        if not (self.budget.asked or decoder.problem.instant_moves):
            self.budget.shorten(max(int(params.travel_share * self.budget.left), params.short))
        if any(situation.rules.is_chosen(situation.call(job)) for job in situation.jobs):
            self._sketch()
            self._rebuild()
        best, whole = self.population.best_at(self._users_price()), slice(0, self.vessels)
        draws = [None, *[self.random] * params.first_turns]
        self._select(starts := [afresh(decoder, best, whole, one) for one in draws])
        plans = self._distinct(starts if decoder.problem.instant_moves else [best, *starts])
        for count, length in params.first_rounds:
            length = min(length * self.vessels, max(self.budget.left // (3 * count), 1))
            parents = itertools.islice(itertools.cycle(plans), count)
            found = self._gain([self._order(one, whole, length) for one in parents])
            plans = self._distinct([one.end for one in found]) or plans
        if not self.no_goal:
            sweep = self.params.sweep
            length = min(sweep.length * self.vessels, self.budget.left // 4)
            self._sweep_prices(params.front_runs, length, sweep.heat, sweep.cooling)

    def _distinct(self, plans: Sequence[Individual]) -> list[Individual]:
        """The best first, without those that are far behind it."""
        by_score = {self.decoder.score(one): one for one in plans}
        near = min(by_score, default=0) * (1 + self.params.ordering.behind_share)
        return [by_score[score] for score in sorted(by_score) if score <= near]

    def _generation(self) -> None:
        """Windows that cover the horizon once, or two runs over all of a short one."""
        params, best = self.params.ordering, self.population.best_at(self._users_price())
        width = min(self.random.randint(params.narrowest, params.widest), self.vessels)
        count = 2 * math.ceil(self.vessels / width / 2)
        length = min(int(params.length * self._stretch) * width, max(self.budget.left // count, 1))
        shift, tasks = self.random.random(), []
        for part in range(count):
            centre = (part + shift) * self.vessels / count
            low = min(max(round(centre - width / 2), 0), self.vessels - width)
            window, start = slice(low, low + width), best
            if self.random.random() < params.afresh_chance:
                tries = (afresh(self.decoder, best, window, self.random) for _ in range(_TRIES))
                start = min(tries, key=self.decoder.score)
            tasks.append(self._order(start, window, length))
        self._gain(tasks)
        if self.vessels > params.widest:
            gained = self.decoder.score(self.population.best_at(self._users_price()))
            if gained > (1 - params.score_share) * self.decoder.score(best):
                self._stretch = min(2 * self._stretch, params.most_stretch)
        if not self.no_goal and self._goes_on():
            tasks = [self._mutation() for _ in range(count)]
            most = max(int(params.front_share * length), 1)
            runs = (one.run._replace(evaluations=min(one.run.evaluations, most)) for one in tasks)
            self._send([one._replace(run=run) for one, run in zip(tasks, runs, strict=True)])

    def _gain(self, tasks: list[SearchTask]) -> list[Findings]:
        self._gather(tasks, found := self._send(tasks))
        self._ends += tuple(round(self.decoder.score(one.end), 2) for one in found)
        return found

    def _order(self, start: Individual, window: slice, length: int) -> SearchTask:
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
            low=window.start,
            high=window.stop - 1,
        )
        return SearchTask(start.genes, run, self._seed())

    def _goes_on(self) -> bool:
        """Until the recommended plan has stopped gaining, or many runs have ended at it."""
        budget, params = self.budget, self.params.ordering
        if budget.asked or not budget.left:
            return budget.left > 0
        least = params.least_a_vessel * self.vessels
        if self._ends.count(min(self._ends, default=0)) < params.agreeing:
            least = max(least, min(params.short_a_vessel * self.vessels, params.short))
        price, since = self.decoder.situation.rules.move_price, budget.spent / params.patience
        earlier = [one for one in budget.history if one.evaluations <= since]
        if not earlier or budget.spent < least:
            return True
        before, now = (
            min(cost + price * moves for cost, moves in one.front)
            for one in (earlier[-1], budget.history[-1])
        )
        return before > (1 + params.score_share) * now
