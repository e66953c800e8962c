"""A situation laid out in the arrays of `layout`."""

import bisect
import itertools
import math

import numpy as np

from optimizer.kernels.records import NEVER, Array, Event, Records, dtype_of, records, view, zeros
from optimizer.model.first_free import berth_costs, in_order_of_arrival
from optimizer.model.fixed_split import best_split
from optimizer.model.shunting import Shunting
from optimizer.model.situation import Situation
from optimizer.model.vessel import vessel_of
from optimizer.search.memetic.boundaries import layout as lay
from optimizer.search.memetic.boundaries.layout import (
    HOLE,
    SLOTS,
    WORK_SCALE,
    Genome,
    Problem,
    State,
    Workspace,
)
from scenarios.quay.costs import Tariff
from scenarios.quay.tolerances import INSTANT


class Encoding:
    """The problem, a workspace, and one genome's buffer to work in."""

    def __init__(self, situation: Situation) -> None:
        self.situation = situation
        self.jobs = in_order_of_arrival(situation)
        self.berths = len(situation.quay.berths)
        self.choosing = self.berths > 1 and not situation.scenario.is_plain
        self.first_berths = np.array([job.berth for job in self.jobs])
        self.start = situation.periods(situation.now)
        if situation.crane_places is None:
            self.start = max(
                self.start, situation.periods(self.jobs[0].ready - situation.quay.mooring_hours)
            )
        self.crane_berths = situation.crane_places or best_split(
            situation.quay, self.jobs, situation.late_weight
        )
        self.boundaries = np.searchsorted(self.crane_berths, np.arange(self.berths + 1))
        self.problem = self._problem()
        self.workspace = self._workspace()
        self.shunting = self._shunting()
        self._plain = self._lined_up(self.first_berths, False)
        self.genes = self.plain_genes()
        self.genome = self.open(self.genes)

    def _problem(self) -> Problem:
        situation, quay = self.situation, self.situation.quay
        frozen = self.start + situation.periods(situation.frozen_hours)
        ready = [max(situation.periods(job.ready), self.start) for job in self.jobs]
        times = sorted({self.start, frozen, *ready})
        checkpoints = [bisect.bisect_left(times, time) for time in ready]
        # A checkpoint's bucket comes before those of the vessels that become ready at it.
        time_buckets = [index + bisect.bisect_left(ready, time) for index, time in enumerate(times)]
        self._times, self._time_buckets = times, time_buckets
        buckets = zeros(lay.Bucket, len(times) + len(ready))
        buckets[time_buckets] = [lay.Bucket(-1, index) for index in range(len(times))]
        vessels = records(
            lay.BoundaryVessel, map(self._vessel, itertools.count(), ready, checkpoints)
        )
        buckets[vessels["bucket"]] = [lay.Bucket(*pair) for pair in enumerate(checkpoints)]
        rate = (np.arange(quay.cranes + 1) ** quay.interference * WORK_SCALE).astype(np.int64)
        outages, travel = self._outages(), np.array(quay.move_times) / situation.period
        if situation.instant_moves:
            travel[:] = 0
        return Problem(
            vessels=vessels,
            checkpoints=records(
                lay.Checkpoint, map(lay.Checkpoint, [*times, NEVER], [*time_buckets, 0])
            ),
            buckets=buckets,
            outages=outages,
            rate=rate,
            travel=np.ceil(travel - INSTANT).astype(np.int64),
            berth_costs=np.array([berth_costs(situation, job) for job in self.jobs])
            / situation.period
            if self.choosing
            else np.zeros((len(ready), self.berths)),
            choosing=self.choosing,
            initial=self._initial_state(vessels).flat,
            turnaround=situation.periods(2 * quay.mooring_hours + situation.buffer),
            mooring=round(quay.mooring_hours / situation.period),
            frozen_until=frozen,
            free_start=situation.crane_places is None,
            most_events=(SLOTS + 3) * (len(ready) + len(outages)) * (quay.cranes + 2),
            late_weight=float(situation.late_weight),
            change_penalty=0.0,
            typical=float(np.ceil(vessels["work"] / rate[vessels["most"]]).sum() / len(ready)),
        )

    def _vessel(self, index: int, ready: int, checkpoint: int) -> lay.BoundaryVessel:
        situation, job = self.situation, self.jobs[index]
        quay, period = situation.quay, situation.period
        vessel = vessel_of(situation, job, situation.call(job), [])
        work = job.workload / (quay.crane_rate * period) * WORK_SCALE
        due = (vessel.tariff.due - quay.mooring_hours) / period
        return lay.BoundaryVessel(
            **vars(vessel),
            ready=ready,
            work=max(math.ceil(work * (1 - 1e-13)), 1),
            soonest=ready + situation.periods(vessel.fastest),
            checkpoint=checkpoint,
            bucket=checkpoint + index + 1,
            due=due,
            announced=math.inf,
            firm=math.inf,
            by_period=Tariff(handling=1, late=situation.late_weight, due=due),
        )

    def _outages(self) -> Records[lay.Downtime]:
        situation = self.situation
        spans = sorted(
            (
                math.floor(outage.start / situation.period + INSTANT),
                situation.periods(outage.end),
                outage.crane,
            )
            for outage in situation.quay.outages
        )
        rows = [
            lay.Downtime(crane - 1, start, end) for start, end, crane in spans if end > self.start
        ]
        return records(lay.Downtime, [*rows, lay.Downtime(-1, NEVER, NEVER)])

    def _new_state(self) -> State:
        sizes = (
            (self.berths + 1) * dtype_of(lay.Berth).itemsize // 8,
            self.situation.quay.cranes * dtype_of(lay.Crane).itemsize // 8,
            dtype_of(lay.Clock).itemsize // 8,
        )
        flat = np.zeros(sum(sizes), np.int64)
        return State(
            flat,
            view(lay.Berth, flat[: sizes[0]]),
            view(lay.Crane, flat[sizes[0] : -sizes[2]]),
            view(lay.Clock, flat[-sizes[2] :]),
        )

    def _initial_state(self, vessels: Array) -> State:
        situation, state = self.situation, self._new_state()
        berths, places = state.berths, np.arange(self.berths + 1)
        berths["next"] = (
            places * len(vessels)
            if self.choosing
            else np.searchsorted(np.sort(self.first_berths), places)
        )
        berths["stop"][:-1] = berths["next"][1:]
        berths["first"] = berths["wanted"] = self.boundaries
        berths["vessel"], berths["free_at"] = -1, -NEVER
        free_at = dict.fromkeys(range(self.berths), situation.now) if situation.cranes_ready else {}
        for place, free in (free_at | {int(at): gone for at, _, gone in situation.leaving}).items():
            berths["free_at"][place] = situation.periods(free + situation.quay.mooring_hours)
        for index, job in enumerate(self.jobs):
            if job.moored:
                berths["free_at"][job.berth] = -NEVER
            if job.begun:
                berths["vessel"][job.berth] = index
                berths["left"][job.berth] = vessels["work"][index]
        state.cranes["berth"] = self.crane_berths
        state.cranes["ready_at"] = [
            situation.periods(time) for time in situation.cranes_ready or ()
        ] or -NEVER
        state.clock["next_ready"] = self.start
        return state

    def _workspace(self) -> Workspace:
        problem, state = self.problem, self._new_state()
        saved = problem.initial[None].repeat(len(problem.checkpoints), 0)
        outcomes = zeros(lay.Outcome, len(self.jobs))
        # Decoding never starts a vessel that is already begun, so these stand for it.
        outcomes["start"] = self.start
        outcomes["crew"] = (self.boundaries[1:] - self.boundaries[:-1])[self.first_berths]
        goal = np.zeros(self.berths + 1, np.int64)
        goal[-1] = len(state.cranes)
        return Workspace(
            state=state,
            saved=saved,
            saved_berths=view(lay.Berth, saved[:, : state.berths.nbytes // 8]),
            tallies=zeros(lay.Tally, len(problem.checkpoints) - 1),
            outcomes=outcomes,
            fired=np.zeros((len(problem.buckets), SLOTS), np.int64),
            goal=goal,
            edits=zeros(lay.Edit, lay.MOST_EDITS),
            change=zeros(lay.Change, 1),
            log=zeros(Event, 8 * len(self.jobs) * self.berths),
            ranks=np.zeros(len(self.jobs), np.int64),
        )

    def _shunting(self) -> Shunting:
        return Shunting(
            first=self.workspace.goal.copy(),
            counts=np.zeros(self.berths, np.int64),
            keep=np.zeros(self.berths, np.int64),
            stuck=np.zeros(self.situation.quay.cranes, np.int64),
            distance=np.array(self.situation.quay.distances),
            travel=self.problem.travel,
            reach=np.zeros((0, 2), np.int64),
        )

    @property
    def _turns(self) -> int:
        return len(self.jobs) * (self.berths if self.choosing else 1)

    def plain_genes(self, berths: Array | None = None, packed: bool = False) -> Array:
        """No transfers, and each berth's vessels in order of arrival."""
        if berths is None and not (packed and self.choosing):
            return self._plain.copy()
        return self._lined_up(self.first_berths if berths is None else berths, packed)

    def _lined_up(self, berths: Array, packed: bool) -> Array:
        slots = len(self.problem.buckets) * SLOTS
        size = (
            self._turns
            + len(self.jobs)
            + len(self.problem.buckets)
            + slots
            + slots * (self.berths + 1) // 4
        )
        genes = np.zeros(size + 1, np.int64)
        self.line_up(genes, berths, ~self.problem.vessels["moored"], packed)
        return genes

    def line_up(self, genes: Array, berths: Array, turns: Array, packed: bool = False) -> None:
        """Give each vessel its berth, and a turn there in order of `turns`, then of arrival.

        Holes are left where the other berths' vessels would come, unless the order is `packed`.
        """
        genome, in_turn = self.open(genes), np.lexsort((turns, berths))
        genome.berth[:] = berths
        if not self.choosing:
            genome.order[:] = in_turn
            return
        grouped = berths[in_turn]
        ranks = np.arange(len(grouped)) - np.searchsorted(grouped, grouped)
        # No hole may come before a vessel that has moored.
        moored = self.problem.vessels["moored"][in_turn]
        spread = np.where(moored, 0, np.argsort(berths, kind="stable"))
        genome.order[:] = HOLE
        genome.order[grouped * len(grouped) + (ranks if packed else spread)] = in_turn

    def turns_of(self, genes: Array) -> Array:
        """By vessel, where it is in the order."""
        return genes[: self._turns].argsort()[-len(self.jobs) :]

    def open(self, genes: Array) -> Genome:
        """The genome held in a buffer. Changing one changes the other."""
        buckets, boundaries = len(self.problem.buckets), self.berths + 1
        counts_from = self._turns + len(self.jobs)
        anchors_from = counts_from + buckets
        transfers_from = anchors_from + buckets * SLOTS
        transfers = genes[transfers_from:].view(np.int16)[: buckets * SLOTS * boundaries]
        return Genome(
            genes[: self._turns],
            genes[self._turns : counts_from],
            genes[counts_from:anchors_from],
            genes[anchors_from:transfers_from].reshape(buckets, SLOTS),
            transfers.reshape(buckets, SLOTS, boundaries),
        )

    def assemble(
        self, berths: Array, turns: Array, buckets: Array, ats: Array, transfers: Array
    ) -> Array:
        """A genome from berths, turns and a list of transfers. Those at one anchor are added up."""
        genes = np.zeros_like(self.genes)
        genome = self.open(genes)
        self.line_up(genes, berths, turns)
        if len(buckets):
            by_anchor = np.lexsort((ats, buckets))
            buckets, ats = buckets[by_anchor], ats[by_anchor]
            is_new = np.ones(len(buckets), bool)
            is_new[1:] = (buckets[1:] != buckets[:-1]) | (ats[1:] != ats[:-1])
            firsts = is_new.nonzero()[0]
            transfers = np.add.reduceat(transfers[by_anchor], firsts)
            used = transfers.any(axis=1)
            buckets, ats, transfers = buckets[firsts][used], ats[firsts][used], transfers[used]
            # What a full bucket cannot hold happens with its last anchor, and may cancel it.
            slots = np.minimum(
                np.arange(len(buckets)) - np.searchsorted(buckets, buckets), SLOTS - 1
            )
            genome.at[buckets, slots] = ats
            genome.counts[buckets] = slots + 1
            if SLOTS - 1 in slots:
                np.add.at(genome.transfer, (buckets, slots), transfers)
                genome.counts[~genome.transfer[:, -1].any(axis=1) & (genome.counts == SLOTS)] -= 1
            else:
                genome.transfer[buckets, slots] = transfers
        return genes

    def is_checkpoint(self, time: int) -> bool:
        """Whether there is a checkpoint at a time no earlier than the start."""
        return self._times[bisect.bisect_right(self._times, time) - 1] == time

    def first_boundaries(self, genes: Array) -> Array:
        """Where a genome has the boundaries before any crane moves."""
        genome = self.open(genes)
        if not (self.problem.free_start and genome.counts[0] and genome.at[0, 0] == self.start):
            return self.boundaries
        placed = np.clip(self.boundaries + genome.transfer[0, 0], 0, self.situation.quay.cranes)
        return np.maximum.accumulate(placed)

    def time_bucket(self, time: int) -> int:
        """The bucket of the anchor at a time no earlier than the start."""
        return self._time_buckets[bisect.bisect_right(self._times, time) - 1]
