"""A plan freed from the clock, so that it can be followed however early or late ships are."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimizer.compiled.records import MOVE, STAND, STEP, WORK, Array
from optimizer.plans.assignment import move_table, stop_table
from optimizer.plans.conversion import rows_of
from optimizer.plans.plan import Plan
from optimizer.problem.situation import Job, Situation
from optimizer.scripts.steps import BOUNDARY, TRACK, tie_moves
from scenarios import Quay, Scenario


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
            )
            for crane, source, target, _, after, toward, start, left, lead, by in steps[
                :count
            ].tolist()
            if source != target
        ),
        handling=handling,
        ready={job.vessel: job.ready for job in jobs},
    )


def script_of(scenario: Scenario, plan: Plan) -> Script:
    """The script of a legal plan."""
    jobs = Situation.at_start(scenario).jobs
    return script_from_rows(scenario.quay, jobs, rows_of(scenario, plan), [1.0] * len(jobs))
