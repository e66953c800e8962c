"""The genetic algorithm of a replan: few plans, one price for moves, and a warm start."""

import math
import random
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from optimizer.kernels.random_numbers import new_stream
from optimizer.kernels.records import Array
from optimizer.model.situation import Situation
from optimizer.search.memetic.annealing import AnnealingRun
from optimizer.search.memetic.blocks.layout import GENE
from optimizer.search.memetic.decoder import Decoder, Individual
from optimizer.search.memetic.evolution import ARCHIVED_UP_TO


class Params(NamedTuple):
    """The tuned numbers of a replan's search."""

    heat: float = 0.05
    heat_a_price: float = 0.3
    heat_a_gang: float = 0.08
    cooling: float = 0.1
    """These are as in `AnnealingRun`. The extra heat goes by the prices of a move and of a gang."""
    run_a_vessel: int = 200
    """The evaluations of one annealing run, for each vessel that it may change."""
    most_runs: int = 12
    population: int = 6
    a_generation: int = 3
    """One in so many runs starts from any plan of the population, and not from the best."""
    crossing: float = 0.05
    """See `AnnealingRun.crossing`. The donor is any plan of the population."""
    times_a_replan: int = 40
    most_vessels_paid_for: int = 15
    """A search that is made once has so many times a replan's budget for up to so many vessels."""
    widest_gap: int = 8
    """Vessels within reach that are no further apart in the genome are searched together."""


PARAMS = Params()


class Effort(NamedTuple):
    """How hard a replan searches, and where."""

    evaluations: int
    key: int = 0
    """It picks the random numbers."""
    heat: float | None = None
    """By default that of `Params`."""
    until: float = math.inf
    """The plan is changed only near the vessels that are ready by this hour."""
    go_on: Callable[[float], bool] | None = None
    """It is told the share of the search that is done, and may end the search."""

    @classmethod
    def thorough(cls, situation: Situation, key: int = 0) -> "Effort":
        """That of a search that is made once, and not at each event of a run."""
        vessels = sum(not job.commitment.is_out_of_reach for job in situation.jobs)
        times = PARAMS.times_a_replan * min(vessels, PARAMS.most_vessels_paid_for) + 2 * vessels
        return cls(situation.scenario.control.evaluations * times, key)


def _selected(decoder: Decoder, plans: Sequence[Individual]) -> list[Individual]:
    """The best few that differ in score. Of two that are as good, the earlier stays."""
    distinct: dict[float, Individual] = {}
    for plan in (one for one in plans if one.cost < math.inf):
        distinct.setdefault(round(decoder.score(plan) / decoder.unit, 4), plan)
    return [distinct[score] for score in sorted(distinct)[: PARAMS.population]]


def _stretches(decoder: Decoder, plan: Individual, until: float) -> list[Array]:
    """The positions in a genome of the vessels to change, in groups that lie together."""
    is_open = np.array(
        [job.ready <= until and not job.commitment.is_out_of_reach for job in decoder.jobs]
    )
    positions = np.flatnonzero(is_open[plan.genes.view(GENE)["vessel"]])
    if not len(positions):
        return []
    return np.split(positions, np.flatnonzero(np.diff(positions) > PARAMS.widest_gap) + 1)


def _runs(decoder: Decoder, plan: Individual, effort: Effort) -> list[AnnealingRun]:
    """A small budget is spent on just one run in each stretch."""
    stretches = _stretches(decoder, plan, effort.until)
    vessels = max(sum(map(len, stretches)), 1)
    rounds = min(max(effort.evaluations // (PARAMS.run_a_vessel * vessels), 1), PARAMS.most_runs)
    price = decoder.situation.rules.move_price / decoder.unit
    a_round = [
        AnnealingRun(
            evaluations=max(effort.evaluations * len(stretch) // (vessels * rounds), 1),
            heat=PARAMS.heat if effort.heat is None else effort.heat,
            extra_heat=PARAMS.heat_a_price * price
            + PARAMS.heat_a_gang * decoder.problem.gang_price,
            cooling=PARAMS.cooling,
            price=price,
            last_price=price,
            guide=0.0,
            low=int(stretch[0]),
            high=int(stretch[-1]),
        )
        for stretch in stretches
    ]
    return a_round * rounds


def evolve(decoder: Decoder, plans: Sequence[Individual], effort: Effort) -> Individual:
    """The best plan that some generations make of these. A mutation is an annealing run."""
    vessels, population = len(decoder.jobs), _selected(decoder, plans)
    is_small, runs = vessels <= ARCHIVED_UP_TO, _runs(decoder, population[0], effort)
    room = population[0].moves + 3 * decoder.situation.quay.cranes + vessels if is_small else 0
    archive, draw, stream = (
        decoder.new_archive(room),
        random.Random(effort.key),
        new_stream(effort.key),
    )
    for number, run in enumerate(runs, 1):
        if effort.go_on and not effort.go_on((number - 1) / len(runs)):
            break
        is_other = is_small and number % PARAMS.a_generation == 2
        parent = draw.choice(population) if is_other else population[0]
        donor = draw.choice(population)
        if donor is not parent:
            run = run._replace(crossing=PARAMS.crossing)
        found = [decoder.improve(parent.genes, run, archive, stream, donor.genes)]
        if room:
            moves = int((archive.cost + run.price * np.arange(room)).argmin())
            found.append(Individual.archived(archive, moves))
        population = _selected(decoder, [*population, *found])
    return population[0]
