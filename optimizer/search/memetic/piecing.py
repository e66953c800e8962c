"""Plans that are pieced together rather than searched for."""

import numpy as np

from optimizer.kernels.records import Array
from optimizer.model.fixed_split import best_split
from optimizer.search.memetic.blocks.layout import GENE
from optimizer.search.memetic.decoder import Decoder, Individual

_CUTS_TRIED = 12
"""A splice is made at the best of so many cuts."""


def with_fixed_split(decoder: Decoder, plan: Individual) -> Individual:
    """A plan's turns and berths, with the cranes shared out among the berths once and for all."""
    situation, genome = decoder.situation, plan.genes.view(GENE).copy()
    berths = genome["place"].astype(int)
    pairs = zip(genome["vessel"].tolist(), berths.tolist(), strict=True)
    jobs = [decoder.jobs[vessel]._replace(berth=berth) for vessel, berth in pairs]
    weights = situation.late_weight, situation.crane_places, situation.rules.planning.move_weight
    split = best_split(situation.quay, jobs, *weights, situation.rules.reach)
    genome["blocks"], genome["crew"], genome["side"] = 1, 0, 0
    genome["low"][:, 0] = np.searchsorted(split, berths)
    genome["high"][:, 0] = np.searchsorted(split, berths, "right") - 1
    return decoder.completed(genome)


def _course_of(decoder: Decoder, plan: Individual) -> tuple[Array, Array]:
    """By position: the moves before it, and where the cranes stand as its vessel starts."""
    decoder.assess(plan.genes)
    moves = decoder.workspace.tallies["moves"][: len(decoder.jobs)]
    return moves.cumsum() - moves, decoder.workspace.layouts[decoder.genome["vessel"]]


def splices(
    decoder: Decoder, head: Individual, tail: Individual, count: int
) -> list[tuple[Array, int]]:
    """Genes that begin as one plan and end as another, each with the position of its cut.

    Their moves lie evenly between the two plans'. A cut is made where both have served the same
    vessels, and have their cranes most alike.
    """
    first, second = head.genes.view(GENE), tail.genes.view(GENE)
    in_second = np.argsort(second["vessel"])[first["vessel"]]
    cuts = np.flatnonzero(np.maximum.accumulate(in_second)[:-1] == np.arange(len(first) - 1)) + 1
    (before, places), (its_before, its_places) = (_course_of(decoder, one) for one in (head, tail))
    moves = (before + tail.moves - its_before)[cuts]
    unlike = (places != its_places).sum(axis=1)[cuts]
    found = set()
    for wanted in np.linspace(head.moves, tail.moves, count + 2)[1:-1] if len(cuts) else ():
        near = np.argsort(abs(moves - wanted), kind="stable")[:_CUTS_TRIED]
        found.add(int(cuts[near[(unlike[near] + abs(moves[near] - wanted)).argmin()]]))
    return [
        (np.concatenate([first[:cut], second[cut:]]).view(np.int64), cut) for cut in sorted(found)
    ]
