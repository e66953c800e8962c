"""What a search starts from: the whole scenario, or the middle of a run."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from optimizer.model.commitment import FIRM, Commitment
from scenarios import Call, Quay, Scenario
from scenarios.quay.rules import QuayRules
from scenarios.quay.shifts import NEARLY_OVER, NEXT_SHIFTS, Shift
from scenarios.quay.tolerances import MOMENT
from scenarios.schedule.listing import Schedule

_LEAST_STINT = 1.0
_A_TIE = 1e-3
"""Of two places that are as good, a vessel keeps the one that it was told."""


class Promise(NamedTuple):
    """What a vessel is told: when its work starts, and where it lies."""

    start: float
    place: float


class LastWork(NamedTuple):
    """Where a crane last worked, and until when. A changeover counts from there."""

    place: float = 0
    end: float = -math.inf


class Job(NamedTuple):
    """A call as forecast. `berth` is its position on a plain quay, and times are hours."""

    vessel: str
    berth: int
    ready: float
    """When work could start if the berth were free: arrival plus mooring."""
    workload: float
    """What is left, in units handled at the quay's nominal rate."""
    max_cranes: int
    due: float | None = None
    moored: bool = False
    """It holds the berth already, and so is served first."""
    begun: bool = False
    share: float = 1
    """The part of the call's whole workload that `workload` stands for."""
    place: float | None = None
    """Where it lies, if it is `moored`."""
    crew: tuple[int, ...] = ()
    """Its cranes, once work has begun with a fixed crew."""
    commitment: Commitment = Commitment()

    def told(self, promise: Promise, scenario: Scenario, now: float, is_sure: bool) -> "Job":
        """With what was last announced, at the scenario's prices of a change.

        A promise is frozen only if the ship is sure to come, and can still be in time for it.
        """
        control, (start, place) = scenario.control, promise
        is_near = start < now + control.frozen_hours and control.frozen_hours > 0
        is_firm = is_near and is_sure and self.ready <= start + control.deviation_minutes / 60
        least_price = (FIRM if is_firm else _A_TIE) * scenario.usual_weight
        hour = scenario.rules.hour_price
        commitment = Commitment(
            start=start,
            start_price=(control.change_penalty or 0.0) * hour,
            place=math.nan if self.moored else place,
            place_price=max((control.place_change_penalty or 0.0) * hour, least_price),
            is_firm=is_firm,
        )
        return self._replace(commitment=commitment)


@dataclass(frozen=True)
class Situation:
    """The quay at `now`, and the work ahead."""

    scenario: Scenario
    jobs: tuple[Job, ...]
    now: float
    period: float
    late_weight: float
    instant_moves: bool = False
    crane_places: tuple[float, ...] | None = None
    """Where each crane stands or is bound. None leaves it to the search."""
    cranes_ready: tuple[float, ...] | None = None
    leaving: tuple[tuple[float, float, float], ...] = ()
    """The two ends of each vessel whose work is done, and when it will be gone."""
    frozen_hours: float = 0
    horizon: float | None = None
    """When all work has to be done. A replan has none."""
    buffer: float = 0
    """Hours to leave after each departure. The replans of a run leave none: it may use them up."""
    last_work: tuple[LastWork, ...] = ()
    """By crane, once any may have worked."""
    gangs_on_duty: int = 0
    """Those that are paid for in the shift that is under way."""
    is_in_a_run: bool = False
    """Whether a policy is asking. Its plan goes to no foreman, and orders no gangs ahead."""

    @classmethod
    def at_start(cls, scenario: Scenario) -> "Situation":
        """The scenario before anything has happened, with every ship on time."""
        quay, planning = scenario.quay, scenario.planning
        jobs = tuple(
            Job(
                call.vessel,
                quay.position.get(call.berth, 0),
                call.arrival + quay.mooring_hours,
                call.workload,
                call.max_cranes,
                call.due,
            )
            for call in scenario.calls
        )
        period = planning.period_hours
        starts = tuple(map(scenario.rules.place_of, quay.start_berths or ()))
        return cls(
            scenario,
            jobs,
            now=math.ceil(scenario.opening / period - 1e-9) * period,
            period=period,
            late_weight=planning.late_weight,
            instant_moves=planning.instant_moves,
            crane_places=starts or None,
            horizon=planning.horizon_hours,
            buffer=planning.buffer_hours,
        )

    @property
    def rules(self) -> QuayRules:
        """The quay's rules."""
        return self.scenario.rules

    @property
    def schedule(self) -> Schedule:
        """All the calls, of which the jobs are some."""
        return self.scenario.schedule

    @property
    def quay(self) -> Quay:
        """The quay."""
        return self.scenario.quay

    def call(self, job: Job) -> Call:
        """What the scenario says of a job."""
        return self.scenario.call[job.vessel]

    def with_commitments(self, commitment_of: Callable[[Job], Commitment]) -> "Situation":
        """The same jobs, with other commitments."""
        jobs = tuple(job._replace(commitment=commitment_of(job)) for job in self.jobs)
        return replace(self, jobs=jobs)

    def frozen(self) -> "Situation":
        """With the moves of the next `frozen_hours` frozen too, if all their starts can be kept.

        A vessel that could start in those hours, and was told no start, leaves them open.
        """
        hours = self.scenario.control.frozen_hours
        told = ((job, job.commitment.start) for job in self.jobs)
        starts = ((job, job.ready if math.isnan(start) else start) for job, start in told)
        near = (job for job, start in starts if start < self.now + hours)
        can_be_kept = all(job.commitment.is_firm or job.moored for job in near)
        return replace(self, frozen_hours=hours) if can_be_kept else self

    @property
    def least_stint(self) -> float:
        """The hours for which a crane has to stay on a vessel, in a real list with prices."""
        is_real = self.scenario.origin and self.scenario.prices
        return _LEAST_STINT if is_real and not self.is_in_a_run else 0.0

    @property
    def order_stands(self) -> float:
        """Until when the gang order of a plan from here holds, whatever happens."""
        roster = self.rules.roster
        if self.is_in_a_run:
            return roster.at(self.now + MOMENT).end
        until = max(self.now, min((job.ready for job in self.jobs), default=self.now))
        until += NEARLY_OVER
        for _ in range(NEXT_SHIFTS):
            until = roster.at(until + MOMENT).end
        return until

    def shifts(self, until: float) -> list[Shift]:
        """From now to a time, or to the end of the orders that do not repeat."""
        roster = self.rules.roster
        shifts = roster.between(self.now, max(until, roster.ordered_until))
        shifts[0].ordered = shifts[0].gangs = max(shifts[0].ordered, self.gangs_on_duty)
        return shifts

    def first_start(self, job: Job) -> float:
        """The first start of a period at which a job's work may begin."""
        held = self.call(job).not_before
        return self.periods(job.ready if held is None else max(job.ready, held)) * self.period

    def periods(self, hours: float) -> int:
        """Hours as periods, rounded up."""
        return math.ceil(hours / self.period - 1e-7)
