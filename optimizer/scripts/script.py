"""A plan freed from the clock, so that it can be followed however early or late ships are."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.compiled.records import MOVE, STAND, STEP, WORK, Array
from optimizer.plans.assignment import move_table, stop_table
from optimizer.plans.conversion import rows_of
from optimizer.plans.plan import Plan
from optimizer.problem.situation import Job, Situation
from optimizer.scripts.steps import BOUNDARY, TRACK, tie_moves
from scenarios import Quay


class Step(NamedTuple):
    """One move. Cranes and berths count from 0."""

    crane: int
    source: int
    target: int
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


@dataclass(frozen=True)
class Script:
    """The order of vessels on each berth, and the moves in order."""

    crane_berths: tuple[int, ...]
    turns: tuple[tuple[str, ...], ...]
    steps: tuple[Step, ...]
    handling: dict[str, tuple[float, float]]
    """When the plan starts and finishes each vessel."""
    ready: dict[str, float]
    """When the plan takes each vessel to be ready for work."""

    @cached_property
    def ahead(self) -> dict[str, tuple[str, ...]]:
        """For each vessel, those that have its place just before it."""
        return {
            name: turns[max(turn - 1, 0) : turn]
            for turns in self.turns
            for turn, name in enumerate(turns)
        }

    @cached_property
    def first_steps(self) -> list[int]:
        """Each crane's first step, or the number of steps."""
        first = {step.crane: index for index, step in reversed(list(enumerate(self.steps)))}
        return [first.get(crane, len(self.steps)) for crane in range(len(self.crane_berths))]


def script_from_rows(
    quay: Quay, jobs: Sequence[Job], rows: Array, shares: Sequence[float]
) -> Script:
    """The script of rows whose jobs are these `shares` of their calls' whole workloads."""
    steps = np.zeros(int((rows["kind"] == MOVE).sum()), STEP)
    ready = np.array([job.ready for job in jobs])
    tracks, boundaries = np.zeros(quay.cranes, TRACK), np.zeros(len(quay.berths), BOUNDARY)
    count = tie_moves(rows, ready, move_table(quay), stop_table(quay), tracks, boundaries, steps)
    handling: dict[str, tuple[float, float]] = {}
    turns: list[list[str]] = [[] for _ in quay.berths]
    for _, _, vessel, berth, start, end, _ in rows[rows["kind"] == WORK].tolist():
        name = jobs[vessel].vessel
        if name not in handling:
            turns[berth].append(name)
        first, last = handling.get(name, (start, end))
        handling[name] = first, max(last, end)
    return Script(
        crane_berths=tuple(rows["berth"][rows["kind"] == STAND].tolist()),
        turns=tuple(tuple(turn) for turn in turns),
        steps=tuple(
            Step(
                crane,
                source,
                target,
                start,
                jobs[after].vessel if after >= 0 else None,
                left * shares[after] if after >= 0 else 0.0,
                jobs[toward].vessel if toward >= 0 else None,
                lead,
                by,
                *links,
            )
            for crane, source, target, _, *links, after, toward, start, left, lead, by in steps[
                :count
            ].tolist()
        ),
        handling=handling,
        ready={job.vessel: job.ready for job in jobs},
    )


def script_of(situation: Situation, plan: Plan) -> Script:
    """The script of a legal plan, for a scenario at its start."""
    jobs = situation.jobs
    return script_from_rows(situation.quay, jobs, rows_of(situation, plan), [1.0] * len(jobs))
