"""The Python side of the compiled search."""

from typing import NamedTuple

import numpy as np

from optimizer.chance import Stream
from optimizer.memetic.annealing import Shelf, Walk, anneal
from optimizer.memetic.decoding import KEEP, LOG, evaluate
from optimizer.memetic.encoding import Encoding
from optimizer.records import ENTRY, Array
from optimizer.rows import crane_rows
from optimizer.situation import Situation


class Individual(NamedTuple):
    """A genome's buffer with its objectives. The cost is in periods, less a constant."""

    cost: float
    moves: int
    genes: Array

    @classmethod
    def shelved(cls, shelf: Shelf, moves: int) -> "Individual":
        """A copy of what a shelf holds for so many moves."""
        return cls(float(shelf.cost[moves]), moves, shelf.genomes[moves].copy())

    def objectives(self) -> tuple[float, int]:
        """Cost and moves."""
        return self.cost, self.moves


class Workshop(Encoding):
    """Decodes and improves the genomes of one situation."""

    def __init__(self, situation: Situation) -> None:
        super().__init__(situation)
        self.no_shelf = self.new_shelf(0)
        self._constant = sum(2 * situation.quay.mooring_hours - job.ready for job in self.jobs)

    def new_shelf(self, size: int) -> Shelf:
        """An empty shelf for genomes with fewer than `size` moves."""
        return Shelf(np.full(size, np.inf), np.zeros((size, len(self.genes)), np.int64), self.genes)

    def plain(self) -> Individual:
        """The plan that moves cranes only to a berth that would otherwise never be served."""
        return self.assess(self.plain_genes())

    def assess(self, genes: Array) -> Individual:
        """Decode a genome."""
        self.genes[:] = genes
        return Individual(*evaluate(self.problem, self.genome, self.bench, KEEP), genes)

    def delays(self, genes: Array) -> Array:
        """The periods by which each vessel finishes later than it could with the quay to itself."""
        self.assess(genes)
        delays: Array = self.bench.outcomes["finish"] - self.problem.vessels["soonest"]
        return delays

    def log(self, genes: Array) -> Array:
        """Decode a genome, and return its moves and spells of work in order of time."""
        self.genes[:] = genes
        while True:
            evaluate(self.problem, self.genome, self.bench, LOG)
            entries = int(self.bench.change["entries"][0])
            if entries <= len(self.bench.log):
                return self.bench.log[:entries]
            self.make_log_room(2 * entries)

    def make_log_room(self, entries: int) -> None:
        """Let the bench's log hold at least so many entries."""
        if entries > len(self.bench.log):
            self.bench = self.bench._replace(log=np.zeros(entries, ENTRY))

    def rows(self, genes: Array) -> Array:
        """What each crane does under a genome. Vessels are numbered as in `jobs`."""
        return crane_rows(self.situation, self.log(genes), self.crane_berths)

    def improve(self, genes: Array, walk: Walk, shelf: Shelf, stream: Stream) -> Individual:
        """Where a walk from the genome ends. The best that it passes is left on the shelf."""
        self.genes[:] = genes
        cost, moves = anneal(self.problem, self.genome, self.bench, walk, shelf, stream)
        return Individual(cost, moves, self.genes.copy())

    def hours(self, cost: float) -> float:
        """An individual's cost as the model's: hours in port and weighted hours late."""
        return float(cost * self.situation.period + self._constant)
