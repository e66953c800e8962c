"""Crossover of the boundary genome."""

from optimizer.kernels.random_numbers import new_stream
from optimizer.model.situation import Situation
from optimizer.search.memetic.annealing import AnnealingRun
from optimizer.search.memetic.boundaries.decoder import BoundaryDecoder
from tests.quays import IDEAL, scenario_of


def test_crossover_joins_the_best_spells_of_its_parents():
    """Two like days far apart, each improved in one parent: a child has both gains."""
    day = [("A", 0, 1, 200, 4), ("B", 1, 2, 200, 4), ("C", 2, 1, 200, 4)]
    calls = day + [(name * 2, hour + 50, *rest) for name, hour, *rest in day]
    decoder = BoundaryDecoder(Situation.at_start(scenario_of(calls, 2, 4, IDEAL)))
    plain, stream = decoder.plain(), new_stream(0)
    parents = [
        decoder.improve(
            plain.genes,
            AnnealingRun(3000, 0.05, 0.0, 0.1, 0.01, 0.01, 0.0, low, low + 1),
            decoder.new_archive(0),
            stream,
        )
        for low in (0, 4)
    ]
    children = [decoder.hours(one.cost) for one in decoder.offspring(parents, 20, stream)]
    assert min(children) == 6 < min(decoder.hours(parent.cost) for parent in parents)
