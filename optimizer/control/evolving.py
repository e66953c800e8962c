"""The genetic algorithm of one replan: few plans, one price for moves, and a warm start."""

import math
import random
from collections.abc import Sequence

import numpy as np

from optimizer.kernels.random_numbers import new_stream
from optimizer.model.conversion import Candidate
from optimizer.model.partial_order.order import PartialOrder
from optimizer.model.situation import Situation
from optimizer.search.memetic.annealing import AnnealingRun
from optimizer.search.memetic.decoder import Decoder, Individual
from optimizer.search.memetic.evolution import ARCHIVED_UP_TO

_TIMES_A_REPLAN, _MOST_VESSELS_PAID_FOR = 40, 15
_HEAT = 0.05
_RUN_A_VESSEL = 200
_MOST_RUNS = 12
_POPULATION = 6
_A_GENERATION = 3
"""So many mutations come before each crossover."""


def _allowed(decoder: Decoder, plans: Sequence[Individual], like: Individual) -> list[Individual]:
    """Those that decide as another plan does in the frozen window."""
    if not decoder.situation.frozen_hours or like.cost == math.inf:
        return list(plans)
    frozen = decoder.frozen_part(like.genes)
    return [
        one for one in plans if one.cost < math.inf and decoder.frozen_part(one.genes) == frozen
    ]


def first_plans(
    decoder: Decoder, carrying_on: Individual, others: Sequence[PartialOrder] = ()
) -> list[Individual]:
    """Carrying on, the simple rules and any other partial orders: the best first."""
    rivals = [*decoder.alternatives(carrying_on), *map(decoder.carrying_on, others)]
    return sorted([carrying_on, *_allowed(decoder, rivals, carrying_on)], key=decoder.score)


def legal(decoder: Decoder, plans: list[Individual]) -> list[Individual]:
    """These plans if one fits, or else those of all the simple rules, or else an error."""
    return plans if plans[0].cost < math.inf else sorted(decoder.simple_plans(), key=decoder.score)


def candidate(decoder: Decoder, plan: Individual) -> Candidate:
    """What each crane does."""
    return Candidate(decoder.jobs, decoder.rows(plan.genes))


def thorough_budget(situation: Situation, evaluations: int) -> int:
    """The budget of a search that is made once, from a replan's for each vessel."""
    vessels = len(situation.jobs)
    return evaluations * (_TIMES_A_REPLAN * min(vessels, _MOST_VESSELS_PAID_FOR) + 2 * vessels)


def _selected(decoder: Decoder, plans: Sequence[Individual]) -> list[Individual]:
    """The best few that differ in score. Of two that are as good, the earlier stays."""
    distinct: dict[float, Individual] = {}
    for plan in (one for one in plans if one.cost < math.inf):
        distinct.setdefault(round(decoder.score(plan) / decoder.unit, 4), plan)
    return [distinct[score] for score in sorted(distinct)[:_POPULATION]]


def evolve(
    decoder: Decoder,
    plans: Sequence[Individual],
    evaluations: int,
    key: int,
    heat: float = _HEAT,
    last: int | None = None,
) -> Individual:
    """The best plan that some generations make of these. `key` picks the random numbers.

    A mutation is an annealing run. A small budget is spent on just one, from the best plan.
    It changes the plan near the vessels up to the `last`.
    """
    situation, vessels, population = decoder.situation, len(decoder.jobs), _selected(decoder, plans)
    if not population:
        return plans[0]
    price, stream = situation.rules.planning.move_weight / decoder.unit, new_stream(key)
    room = (population[0].moves + 3 * situation.quay.cranes + vessels) * (vessels <= ARCHIVED_UP_TO)
    archive, draw = decoder.new_archive(room), random.Random(key)
    runs = min(max(evaluations // (_RUN_A_VESSEL * vessels), 1), _MOST_RUNS)
    run = AnnealingRun(
        max(evaluations // runs, 1),
        heat,
        0.3 * price,
        0.1,
        price,
        price,
        0.0,
        0,
        vessels - 1 if last is None else last,
    )
    for number in range(1, runs + 1):
        is_other = number % _A_GENERATION == 2 and vessels <= ARCHIVED_UP_TO
        parent = draw.choice(population) if is_other else population[0]
        found = [decoder.improve(parent.genes, run, archive, stream)]
        if room:
            moves = int((archive.cost + price * np.arange(room)).argmin())
            found.append(Individual.archived(archive, moves))
        population = _selected(decoder, [*population, *found])
        if number % _A_GENERATION == 0 and len(population) > 1:
            children = _allowed(
                decoder, decoder.offspring(population, _POPULATION, stream), population[0]
            )
            population = _selected(decoder, [*population, *children])
    return decoder.steadied(population[0])
