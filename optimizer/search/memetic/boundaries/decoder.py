"""The Python side of the search on a simple quay."""

import math
import random
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optimizer.kernels.decorators import inlined
from optimizer.kernels.numba_insides import attach
from optimizer.kernels.random_numbers import Stream
from optimizer.kernels.records import DISPATCH, KEEP, LOG, Array, Event, Records, zeros
from optimizer.model.assignment import Assignment, crane_rows, fill_rows, new_assignment
from optimizer.model.first_free import first_free
from optimizer.model.fixed_split import best_split
from optimizer.model.partial_order.order import PartialOrder
from optimizer.model.situation import Situation
from optimizer.search.memetic.boundaries import decoding, editing, mutation
from optimizer.search.memetic.boundaries.beam.plans import STEPS_A_CALL, course_of, rebuild
from optimizer.search.memetic.boundaries.crossover import cross
from optimizer.search.memetic.boundaries.decoding import evaluate
from optimizer.search.memetic.boundaries.encoding import Encoding
from optimizer.search.memetic.boundaries.layout import Genome, Problem, Workspace
from optimizer.search.memetic.boundaries.warm_start import genes_from
from optimizer.search.memetic.decoder import Decoder, Individual
from optimizer.search.memetic.params import FITTED, BeamParams

_MOST_SHAKEN = 8


@inlined
def undo(problem: Problem, genome: Genome, workspace: Workspace) -> None:
    """Take back the last mutation."""
    editing.undo(genome, workspace)


@inlined
def write_rows(problem: Problem, genome: Genome, workspace: Workspace, room: Assignment) -> int:
    """Decode a genome into rows, and return their number: 0 if they do not fit."""
    decoding.forget(genome, workspace)
    decoding.decode(problem, genome, workspace, LOG, 0.0, math.inf)
    entries = workspace.change[0].entries
    count = fill_rows(workspace.log[:entries], room) if entries <= len(workspace.log) else 0
    return max(count, 0)


attach(Problem, decoding.decode, decoding.forget, mutation.mutate, undo, write_rows)


class BoundaryDecoder(Encoding, Decoder):
    """Decodes and improves the genomes of one situation on a simple quay."""

    def __init__(self, situation: Situation) -> None:
        super().__init__(situation)
        self.unit, self.beam_share = situation.period, 1
        if self.choosing:
            # A beam that takes several periods at a step leaves far more to be found by annealing.
            is_coarse = self.problem.typical > STEPS_A_CALL[1]
            self.effort, self.beam_share = (100, 0.3) if is_coarse else (30, 1)
        self.constant = sum(2 * situation.quay.mooring_hours - job.ready for job in self.jobs)

    @property
    def places(self) -> int:
        """The berths."""
        return self.berths

    def plain(self) -> Individual:
        """The plan that moves cranes only to a berth that would otherwise never be served."""
        return self.assess(self.plain_genes())

    def _dispatched(
        self, in_order: Array, yielding: bool, berths: Array | None = None
    ) -> Individual:
        self.genes[:] = self.plain_genes(berths, packed=True)
        self.workspace.ranks[in_order] = np.arange(len(in_order))
        self.workspace.change["yielding"] = yielding
        evaluate(self.problem, self.genome, self.workspace, DISPATCH, self.shunting)
        if self.choosing:
            self.line_up(self.genes, self.genome.berth.copy(), self.turns_of(self.genes))
        return self.assess(self.genes.copy())

    def first_come(self, berths: Array | None = None) -> Individual:
        """The plan that gives each vessel its cranes in order of arrival, as `fcfs` does."""
        ready = np.array([job.ready for job in self.jobs])
        return self._dispatched(np.lexsort((self.first_berths, ready)), False, berths)

    def shortest_first(self) -> Individual:
        """The plan that serves the least work first, and favours vessels that will be late."""
        vessels = self.problem.vessels
        pressed = vessels["due"] < vessels["soonest"] + self.problem.typical
        weights = np.where(pressed, 1 + self.problem.late_weight, 1)
        return self._dispatched(np.argsort(vessels["work"] / weights, kind="stable"), True)

    def dedicated(self, berths: Array) -> Individual:
        """The plan that takes up the best fixed split at once, from where the cranes stand."""
        situation, turns = self.situation, ~self.problem.vessels["moored"]
        jobs = [job._replace(berth=at) for job, at in zip(self.jobs, berths.tolist(), strict=True)]
        split = best_split(situation.quay, jobs, situation.late_weight, self.crane_berths)
        transfer = np.searchsorted(split, np.arange(self.berths + 1)) - self.boundaries
        return self.assess(
            self.assemble(berths, turns, np.array([0]), np.array([self.start]), transfer[None])
        )

    def assess(self, genes: Array) -> Individual:
        """Decode a genome."""
        self.genes[:] = genes
        return Individual(
            *evaluate(self.problem, self.genome, self.workspace, KEEP, self.shunting), genes
        )

    def log(self, genes: Array) -> Records[Event]:
        """Decode a genome, and return its moves and spells of work in order of time."""
        self.genes[:] = genes
        while True:
            evaluate(self.problem, self.genome, self.workspace, LOG, self.shunting)
            entries = int(self.workspace.change["entries"][0])
            if entries <= len(self.workspace.log):
                return self.workspace.log[:entries]
            self.make_log_room(2 * entries)

    def make_log_room(self, entries: int) -> None:
        """Let the workspace's log hold at least so many entries."""
        if entries > len(self.workspace.log):
            self.workspace = self.workspace._replace(log=zeros(Event, entries))

    def rows(self, genes: Array) -> Array:
        """What each crane does under a genome. Vessels are numbered as in `jobs`."""
        return crane_rows(self.situation, self.log(genes), self.crane_berths)

    def row_room(self, plans: Iterable[Individual]) -> Any:
        """Room for the log, and for the rows that are made from it."""
        cranes = self.situation.quay.cranes
        self.make_log_room(2 * max(len(self.log(one.genes)) for one in plans) + 8 * cranes)
        entries = len(self.workspace.log)
        return new_assignment(self.situation, self.crane_berths, entries, entries * cranes)

    def simple_plans(self) -> list[Individual]:
        """Cranes that stay put, two dispatching rules, and the best fixed split."""
        plans = [self.plain(), self.first_come(), self.shortest_first()]
        if self.choosing:
            for count in range(1, self.berths):
                # Fewer berths, with more cranes each, may be the better use of the quay.
                used = range((self.berths - count) // 2, (self.berths + count) // 2)
                berths = np.array(first_free(self.situation, self.jobs, used))
                plans += [self.first_come(berths), self.dedicated(berths)]
        return plans if self.problem.free_start else [*plans, self.dedicated(self.first_berths)]

    def budget(self, plain: int) -> int:
        """A few days' calls may get more, and more again if berths are chosen."""
        if not self.choosing:
            return max(plain, min(4 * plain, 8_000_000))
        return max(plain, min(9 * plain, 9_000_000 if self.beam_share < 1 else 7_000_000))

    def shaken(self, parent: Individual, draw: random.Random) -> Individual:
        """Some vessels, or all, at random berths, and dispatched first come, first served."""
        berths, count = self.open(parent.genes).berth.copy(), len(self.jobs)
        for vessel in draw.sample(range(count), draw.randint(1, min(count, _MOST_SHAKEN))):
            berths[vessel] = draw.choice(np.flatnonzero(self.problem.berth_costs[vessel] < np.inf))
        return self.first_come(berths)

    def rebuilt(
        self,
        genes: Array,
        price: float,
        width: int,
        evaluations: int,
        seed: int,
        params: BeamParams = FITTED.beam,
    ) -> tuple[list[Individual], int]:
        """New berths, orders and crane moves, from about where a genome's cranes begin."""
        course = course_of(self, price, evaluations, random.Random(seed), params)
        genomes, spent = rebuild(self, genes, course, width)
        return [self.assess(one) for one in genomes], spent

    def carrying_on(self, partial_order: PartialOrder, by_the_clock: bool = False) -> Individual:
        """With each move tied to the work before it, or else made at its planned time."""
        if by_the_clock:
            timed = (
                step._replace(after=None, toward=None, by=math.inf) for step in partial_order.steps
            )
            partial_order = replace(partial_order, steps=tuple(timed))
        return self.assess(genes_from(self, partial_order))

    def offspring(
        self, parents: Sequence[Individual], most: int, stream: Stream
    ) -> list[Individual]:
        """The best plans that can be pieced together from the parents' busy spells."""
        return [self.assess(genes) for genes in cross(self, parents, most, self.log)]
