"""The paper's idealised quay, on which its own GA and the exact model plan."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.compiled.records import ENTRY, MOVE, WORK, Array
from optimizer.plans.assignment import crane_rows
from optimizer.problem.situation import Situation
from scenarios import Scenario


def idealise(scenario: Scenario) -> tuple[Scenario, list[str]]:
    """The scenario with instant moves and nothing else that the paper lacks, and what that was."""
    quay, planning = scenario.quay, scenario.planning
    extras = {
        "move delays": quay.moves_take_time and not planning.instant_moves,
        "mooring time": quay.mooring_minutes > 0,
        "interference": quay.interference != 1,
        "planned outages": bool(quay.outages),
    }
    ideal = replace(
        scenario,
        quay=replace(quay, mooring_minutes=0, interference=1.0, outages=()),
        planning=replace(planning, instant_moves=True),
    )
    return ideal, [name for name, present in extras.items() if present]


class Grid(NamedTuple):
    """The calls in whole periods from `start`, in order of arrival."""

    situation: Situation
    start: int
    ready: list[int]
    work: list[int]
    """Crane-periods."""
    most: list[int]
    berth: list[int]

    @classmethod
    def of(cls, situation: Situation) -> "Grid":
        """The grid of an idealised scenario at its start."""
        jobs = tuple(sorted(situation.jobs, key=lambda job: job.ready))
        start, quay = situation.periods(jobs[0].ready), situation.quay
        return cls(
            replace(situation, jobs=jobs),
            start,
            [situation.periods(job.ready) - start for job in jobs],
            [
                max(math.ceil(job.workload / quay.crane_rate / situation.period - 1e-9), 1)
                for job in jobs
            ],
            [min(job.max_cranes, quay.cranes) for job in jobs],
            [job.berth for job in jobs],
        )

    def cost(self, vessel: int, finish: int) -> float:
        """What a vessel costs if its work ends after so many periods."""
        job, departure = self.situation.jobs[vessel], (self.start + finish) * self.situation.period
        late = 0.0 if job.due is None else max(departure - job.due, 0.0)
        return departure - job.ready + self.situation.late_weight * late

    def rows(self, crane_berths: Array, crews: Array) -> Array:
        """The rows of a plan, from berths by period and crane and crews by period and vessel."""
        first = self.situation.crane_places or tuple(crane_berths[0].tolist())
        log, before, left = [], np.array(first), np.array(self.work)
        for period, (berths, crew) in enumerate(zip(crane_berths, crews, strict=True), self.start):
            log += [
                (MOVE, crane, berths[crane], period, period, 0, 0.0)
                for crane in np.flatnonzero(berths != before)
            ]
            before, left = berths, left - crew
            log += [
                (
                    WORK,
                    vessel,
                    self.berth[vessel],
                    period,
                    period + 1,
                    crew[vessel],
                    left[vessel] / self.work[vessel],
                )
                for vessel in np.flatnonzero(crew)
            ]
        return crane_rows(self.situation, np.array(log, ENTRY), first)
