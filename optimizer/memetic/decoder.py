"""The Python side of the compiled search."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from optimizer.compiled.random_numbers import Stream
from optimizer.compiled.records import ENTRY, Array
from optimizer.memetic.annealing import Archive, Walk, anneal
from optimizer.memetic.decoding import DISPATCH, KEEP, LOG, evaluate
from optimizer.memetic.encoding import Encoding
from optimizer.plans.assignment import crane_rows
from optimizer.problem.fixed_split import best_split
from optimizer.problem.situation import Situation
from optimizer.search.interrupts import Result, interruptibly

_BRIEF_WALK = 20_000
"""A walk of so many evaluations is over before anyone could mind waiting for it."""


class Individual(NamedTuple):
    """A genome's buffer with its objectives. The cost is in periods, less a constant."""

    cost: float
    moves: int
    genes: Array

    @classmethod
    def archived(cls, archive: Archive, moves: int) -> "Individual":
        """A copy of what an archive holds for so many moves."""
        return cls(float(archive.cost[moves]), moves, archive.genomes[moves].copy())

    def objectives(self) -> tuple[float, int]:
        """Cost and moves."""
        return self.cost, self.moves


class Decoder(Encoding):
    """Decodes and improves the genomes of one situation."""

    def __init__(self, situation: Situation) -> None:
        super().__init__(situation)
        self.no_archive = self.new_archive(0)
        self._constant = sum(2 * situation.quay.mooring_hours - job.ready for job in self.jobs)

    def new_archive(self, size: int) -> Archive:
        """An empty archive for genomes with fewer than `size` moves."""
        return Archive(
            np.full(size, np.inf), np.zeros((size, len(self.genes)), np.int64), self.genes
        )

    def plain(self) -> Individual:
        """The plan that moves cranes only to a berth that would otherwise never be served."""
        return self.assess(self.plain_genes())

    def _dispatched(self, in_order: Array, yielding: bool) -> Individual:
        self.genes[:] = self.plain_genes()
        self.workspace.ranks[in_order] = np.arange(len(in_order))
        self.workspace.change["yielding"] = yielding
        evaluate(self.problem, self.genome, self.workspace, DISPATCH)
        return self.assess(self.genes.copy())

    def first_come(self) -> Individual:
        """The plan that gives each vessel its cranes in order of arrival, as `fcfs` does."""
        ready = np.array([job.ready for job in self.jobs])
        return self._dispatched(np.lexsort((self.problem.vessels["berth"], ready)), False)

    def shortest_first(self) -> Individual:
        """The plan that serves the least work first, and favours vessels that will be late."""
        vessels = self.problem.vessels
        pressed = vessels["due"] < vessels["soonest"] + self.problem.typical
        weights = 1 + self.problem.late_weight * pressed
        return self._dispatched(np.argsort(vessels["work"] / weights, kind="stable"), True)

    def dedicated(self) -> Individual:
        """The plan that takes up the best fixed split at once, from where the cranes stand."""
        situation = self.situation
        split = best_split(situation.quay, self.jobs, situation.late_weight, self.crane_berths)
        shift = np.searchsorted(split, np.arange(self.berths + 1)) - self.boundaries
        order = self.open(self.plain_genes()).order
        return self.assess(self.assemble(order, np.array([0]), np.array([self.start]), shift[None]))

    def assess(self, genes: Array) -> Individual:
        """Decode a genome."""
        self.genes[:] = genes
        return Individual(*evaluate(self.problem, self.genome, self.workspace, KEEP), genes)

    def frozen_part(self, genes: Array) -> int:
        """A number that differs between genomes that decide differently in the frozen window."""
        self.assess(genes)
        thaw = np.searchsorted(self.problem.checkpoints["time"], self.problem.frozen_until)
        return int(self.workspace.saved[thaw, -1])

    def delays(self, genes: Array) -> Array:
        """The periods by which each vessel finishes later than it could with the quay to itself."""
        self.assess(genes)
        delays: Array = self.workspace.outcomes["finish"] - self.problem.vessels["soonest"]
        return delays

    def log(self, genes: Array) -> Array:
        """Decode a genome, and return its moves and spells of work in order of time."""
        self.genes[:] = genes
        while True:
            evaluate(self.problem, self.genome, self.workspace, LOG)
            entries = int(self.workspace.change["entries"][0])
            if entries <= len(self.workspace.log):
                return self.workspace.log[:entries]
            self.make_log_room(2 * entries)

    def make_log_room(self, entries: int) -> None:
        """Let the workspace's log hold at least so many entries."""
        if entries > len(self.workspace.log):
            self.workspace = self.workspace._replace(log=np.zeros(entries, ENTRY))

    def rows(self, genes: Array) -> Array:
        """What each crane does under a genome. Vessels are numbered as in `jobs`."""
        return crane_rows(self.situation, self.log(genes), self.crane_berths)

    def improve(self, genes: Array, walk: Walk, archive: Archive, stream: Stream) -> Individual:
        """Where a walk from the genome ends. The best that it passes is left on the archive."""
        self.genes[:] = genes
        work = partial(anneal, self.problem, self.genome, self.workspace, walk, archive, stream)
        cost, moves = self.stoppably(work) if walk.evaluations > _BRIEF_WALK else work()
        return Individual(cost, moves, self.genes.copy())

    def stoppably(self, work: Callable[[], Result]) -> Result:
        """Run compiled code on this workspace so that Ctrl-C ends it."""
        return interruptibly(work, lambda: self.workspace.change["stop"].fill(1))

    def hours(self, cost: float) -> float:
        """An individual's cost as the model's: hours in port and weighted hours late."""
        return float(cost * self.situation.period + self._constant)
