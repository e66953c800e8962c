"""The tasks that a search hands to its threads."""

import math
from typing import NamedTuple

import numpy as np

from optimizer.kernels.random_numbers import new_stream
from optimizer.kernels.records import Array
from optimizer.search.memetic.annealing import AnnealingRun
from optimizer.search.memetic.decoder import Decoder, Individual
from optimizer.search.memetic.params import BeamParams


class SearchTask(NamedTuple):
    """One annealing run. With a `width`, it starts from what a beam so wide makes of `genes`."""

    genes: Array
    run: AnnealingRun
    seed: int
    width: int = 0
    most_rebuilding: int = 0
    """The evaluations that the beam search may take."""


class Findings(NamedTuple):
    """Where a run ended, the records that it beat on the way, and the evaluations that it took."""

    end: Individual
    records: list[Individual]
    annealed: int
    rebuilt: int


def carry_out(params: BeamParams, records: Array, decoder: Decoder, task: SearchTask) -> Findings:
    """Make a task. `records` are the costs to beat, by moves."""
    genes, run, seed, width, most = task
    found, rebuilt = list[Individual](), 0
    if width:
        found, rebuilt = decoder.rebuilt(genes, run.last_price, width, most, seed, params)
    if found:
        genes = min(found, key=lambda one: one.cost + run.last_price * one.moves).genes
    archive = decoder.archive_for(records)
    end = decoder.improve(genes, run, archive, new_stream(seed))
    beaten = np.flatnonzero(archive.cost < records).tolist() if end.cost < math.inf else []
    found += [Individual.archived(archive, moves) for moves in beaten]
    return Findings(end, found, run.evaluations, rebuilt)
