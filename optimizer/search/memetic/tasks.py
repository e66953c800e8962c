"""The tasks that a search hands to its threads."""

import math
from typing import NamedTuple

import numpy as np

from optimizer.kernels.random_numbers import new_stream
from optimizer.kernels.records import Array
from optimizer.search.memetic.annealing import AnnealingRun
from optimizer.search.memetic.beam.searching import Beams, BeamTask
from optimizer.search.memetic.decoder import Decoder, Individual


class SearchTask(NamedTuple):
    """One annealing run, from `genes` or else from the best that a `beam` search finds."""

    genes: Array
    run: AnnealingRun
    seed: int
    donor: Array | None = None
    beam: BeamTask | None = None

    @property
    def most_rebuilding(self) -> int:
        """The evaluations that the beam search may take."""
        return self.beam.evaluations if self.beam else 0


class Findings(NamedTuple):
    """Where a run ended, the records that it beat on the way, and the evaluations that it took."""

    end: Individual
    records: list[Individual]
    annealed: int
    rebuilt: int
    built: float
    """The least cost of the beam search's plans, with their moves at its price."""


def carry_out(beams: Beams | None, records: Array, decoder: Decoder, task: SearchTask) -> Findings:
    """Make a task. `records` are the costs to beat, by moves."""
    genes, donor, run, found, rebuilt = task.genes, task.donor, task.run, list[Individual](), 0
    if beams and task.beam:
        found, rebuilt = beams.search(decoder, task.beam, records)
    built = min((one.cost + run.last_price * one.moves for one in found), default=math.inf)
    if found:
        best = sorted(found, key=lambda one: one.cost + run.last_price * one.moves)
        genes, donor = best[0].genes, best[min(len(best), 3) - 1].genes
    archive = decoder.archive_for(records)
    end = decoder.improve(genes, run, archive, new_stream(task.seed), donor)
    beaten = np.flatnonzero(archive.cost < records).tolist() if end.cost < math.inf else []
    found += [Individual.archived(archive, moves) for moves in beaten]
    return Findings(end, found, run.evaluations, rebuilt, built)
