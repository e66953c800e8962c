"""The tasks that a search hands to its threads."""

import math
from typing import NamedTuple

import numpy as np

from optimizer.kernels.random_numbers import new_stream
from optimizer.kernels.records import Array
from optimizer.search.memetic.annealing import Walk
from optimizer.search.memetic.decoder import Decoder, Individual


class Outing(NamedTuple):
    """One walk. With a `width`, it starts from what a beam of that width makes of `genes`."""

    genes: Array
    walk: Walk
    seed: int
    width: int = 0
    most_rebuilding: int = 0
    """The evaluations that the beam search may take."""


class Findings(NamedTuple):
    """Where a walk ended, the records that it beat on the way, and the evaluations that it took."""

    end: Individual
    records: list[Individual]
    walked: int
    rebuilt: int


def go(records: Array, decoder: Decoder, outing: Outing) -> Findings:
    """Make an outing. `records` are the costs to beat, by moves."""
    genes, walk, seed, width, most = outing
    found, rebuilt = (
        decoder.rebuilt(genes, walk.last_price, width, most, seed) if width else ([], 0)
    )
    if found:
        genes = min(found, key=lambda one: one.cost + walk.last_price * one.moves).genes
    archive = decoder.archive_for(records)
    end = decoder.improve(genes, walk, archive, new_stream(seed))
    beaten = np.flatnonzero(archive.cost < records).tolist() if end.cost < math.inf else []
    found += [Individual.archived(archive, moves) for moves in beaten]
    return Findings(end, found, walk.evaluations, rebuilt)
