"""Crossover: taking stretches of another plan's genes."""

import numpy as np

from optimizer.kernels.random_numbers import new_stream
from optimizer.model.situation import Situation
from optimizer.search.memetic.annealing import AnnealingRun
from optimizer.search.memetic.blocks.layout import GENE
from optimizer.search.memetic.decoder import Decoder
from tests.quays import IDEAL, scenario_of


def by_day(plan):
    """The genes of the first three vessels, and of the others."""
    genome = plan.genes.view(GENE)
    return [genome[genome["vessel"] // 3 == day].view(np.int64) for day in (0, 1)]


def test_crossover_joins_the_best_spells_of_its_parents():
    """Two like days far apart, each improved in one parent: a child has both gains."""
    day = [("A", 0, 1, 200, 4), ("B", 1, 2, 200, 4), ("C", 2, 1, 200, 4)]
    calls = day + [(name * 2, hour + 50, *rest) for name, hour, *rest in day]
    decoder = Decoder(Situation.at_start(scenario_of(calls, 2, 4, IDEAL)))
    plain, stream = max(decoder.simple_plans(), key=decoder.score), new_stream(0)
    run = AnnealingRun(9000, heat=0.05, cooling=0.1, price=0.01, last_price=0.01, high=5)
    best = decoder.improve(plain.genes, run, decoder.new_archive(0), stream)
    early, late = by_day(best), by_day(plain)
    mother, father = np.concatenate([early[0], late[1]]), np.concatenate([late[0], early[1]])
    crossing = run._replace(evaluations=300, heat=1e-6, crossing=1.0)
    child = decoder.improve(mother, crossing, decoder.new_archive(0), stream, father)
    parents = [decoder.hours(decoder.assess(genes).cost) for genes in (mother, father)]
    assert child.cost == best.cost < min(parents)
