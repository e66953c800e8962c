"""A plan freed from the clock, so that it can be followed however early or late ships are."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from optimizer.kernels.rail import rail_of
from optimizer.kernels.records import STAND, Array, StepRecord
from optimizer.model.conversion import Candidate, rows_of
from optimizer.model.partial_order.crews import Crew, crews_of
from optimizer.model.partial_order.steps import new_ties, tie_moves
from optimizer.model.plan import Plan
from optimizer.model.situation import Job, Promise, Situation


class Step(NamedTuple):
    """One move. Cranes count from 0, and places are as in `scenarios.quay.rules`."""

    crane: int
    source: float
    target: float
    start: float
    """When the plan has it."""
    after: str | None
    """The vessel that the crane works last before it goes..."""
    left: float
    """...until this share of that vessel's workload is left."""
    toward: str | None
    """The vessel that it works next..."""
    lead: float
    """...and how many hours before that one is ready it has to leave."""
    by: float
    """The last moment to leave before an outage stops this crane, or one that waits for it."""
    then: int
    """The crane's next step, or the number of steps."""
    behind_left: int
    behind_right: int
    """The steps of its two neighbours that come first, or -1."""
    moorings: int
    """How many of the partial order's stays begin before it."""


class Berthing(NamedTuple):
    """One vessel's turn at its place, with its cranes and its planned times."""

    vessel: str
    first: int
    last: int
    """The lowest and highest of the cranes that work it."""
    low: float
    high: float
    centre: float
    berthed: float
    start: float
    finish: float


class Stint(NamedTuple):
    """A stage of a vessel's work, with one number of gangs."""

    start: float
    gangs: int
    last: float
    """The share of the call's workload that is left as it ends."""


@dataclass(frozen=True)
class PartialOrder:
    """The vessels in order, each at its place, and the moves in order."""

    crane_places: tuple[float, ...]
    stays: tuple[Berthing, ...]
    steps: tuple[Step, ...]
    ready: dict[str, float]
    """When the plan takes each vessel to be ready for work."""
    stints: dict[str, list[Stint]] = field(default_factory=dict)
    """How many gangs it has. Left out unless they are limited."""
    source: Candidate | None = field(default=None, compare=False, repr=False)
    """The plan by the clock that it was made from."""
    gangs: dict[float, int] = field(default_factory=dict)
    """The gang order, by each shift's start. Left out unless gangs have a price."""
    order_stands: float = -math.inf
    """Until then it holds whatever happens."""
    genes: Mapping[str, Array] = field(default_factory=dict, compare=False, repr=False)
    """By vessel, those that it was decoded from, if a replan in a run has made it."""

    @cached_property
    def crews(self) -> dict[str, Crew]:
        """Which cranes each vessel has as its work goes on."""
        return crews_of(*self.source) if self.source else {}

    @cached_property
    def turn(self) -> dict[str, int]:
        """Each vessel's number among the stays."""
        return {stay.vessel: index for index, stay in enumerate(self.stays)}

    @cached_property
    def handling(self) -> dict[str, tuple[float, float]]:
        """When the plan starts and finishes each vessel."""
        return {stay.vessel: (stay.start, stay.finish) for stay in self.stays}

    @cached_property
    def promises(self) -> dict[str, Promise]:
        """What the plan announces."""
        return {stay.vessel: Promise(stay.start, stay.low) for stay in self.stays}

    @cached_property
    def turns(self) -> dict[float, list[str]]:
        """The vessels of each place, in order."""
        turns: dict[float, list[str]] = {}
        for stay in self.stays:
            turns.setdefault(stay.low, []).append(stay.vessel)
        return turns

    @cached_property
    def first_steps(self) -> list[int]:
        """Each crane's first step, or the number of steps."""
        first = {step.crane: index for index, step in reversed(list(enumerate(self.steps)))}
        return [first.get(crane, len(self.steps)) for crane in range(len(self.crane_places))]


def _by_vessel(jobs: Sequence[Job], stints: Array) -> dict[str, list[Stint]]:
    found: dict[str, list[Stint]] = {}
    for vessel, gangs, start, last in stints.tolist():
        if vessel < 0:
            break
        job = jobs[vessel]
        found.setdefault(job.vessel, []).append(Stint(start, gangs, last * job.share))
    return found


def _step(jobs: Sequence[Job], step: StepRecord) -> Step:
    after = jobs[step.after] if step.after >= 0 else None
    return Step(
        crane=step.crane,
        source=step.source,
        target=step.target,
        start=step.start,
        after=after.vessel if after else None,
        left=step.left * after.share if after else 0.0,
        toward=jobs[step.toward].vessel if step.toward >= 0 else None,
        lead=step.lead,
        by=step.by,
        then=step.then,
        behind_left=step.behind_left,
        behind_right=step.behind_right,
        moorings=step.moorings,
    )


def partial_order_from_rows(situation: Situation, jobs: Sequence[Job], rows: Array) -> PartialOrder:
    """The partial order of rows in which vessels are numbered as in `jobs`."""
    ties = new_ties(situation, jobs, len(rows), float(rows["end"].max(initial=0)))
    rail = rail_of(situation.rules, situation.schedule)
    steps = ties.steps[: tie_moves(rows, rail, ties)].tolist()
    return PartialOrder(
        crane_places=tuple(rows["place"][rows["kind"] == STAND].tolist()),
        stays=tuple(Berthing(jobs[vessel].vessel, *rest) for vessel, *rest in ties.stays.tolist()),
        steps=tuple(_step(jobs, StepRecord(*values)) for values in steps),
        ready={job.vessel: job.ready for job in jobs},
        stints=_by_vessel(jobs, ties.stints),
        source=Candidate(jobs, rows),
        gangs=dict(ties.shifts[["start", "gangs"]].tolist()),
        order_stands=situation.order_stands if len(ties.shifts) else -math.inf,
    )


def partial_order_of(situation: Situation, plan: Plan) -> PartialOrder:
    """The partial order of a legal plan, for a scenario at its start."""
    return partial_order_from_rows(situation, situation.jobs, rows_of(situation, plan))
