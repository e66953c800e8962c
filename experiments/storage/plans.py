"""Fronts, plans and runs as files."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from experiments.storage.files import (
    csv_text,
    recall,
    timed_csv,
    write_file,
    write_frame,
    write_stored,
)
from experiments.storage.splits import bays_within
from optimizer import Activity, Front, Plan, Point, read_plan
from optimizer.control.bays import splits_of
from optimizer.model.axes import Axis
from optimizer.model.budget import Progress
from optimizer.model.front import against, with_picks
from scenarios import InputError, Scenario, load_scenario
from scenarios.schedule.stowage import BayWork
from scenarios.storing import as_settings
from scenarios.validation import parsed
from sim import Run
from sim.run import Replan


def plan_from(rows: Sequence[Sequence[Any]]) -> Plan:
    """A plan from its rows in JSON."""
    return Plan(tuple(Activity(*row) for row in rows))


def write_plan(path: Path, scenario: Scenario, plan: Plan) -> None:
    """Write a plan or a trace."""
    write_file(path, timed_csv(scenario, *plan.table(), ("start", "end")))


def is_a_plan(path: Path, scenario: Scenario) -> bool:
    """Whether a file can be read as a plan, with a row for each crane. One cut short has not."""
    try:
        plan = read_plan(path, scenario.with_every_call)
    except InputError:
        return False
    return len({row.crane for row in plan.activities}) == scenario.quay.cranes


def _by_bay(scenario: Scenario, plan: Plan) -> dict[Activity, tuple[BayWork, ...]]:
    """The parts of the splits that the plan's rows of work stand for."""
    spells, parts = plan.spells(), dict[Activity, tuple[BayWork, ...]]()
    for name, split in splits_of(scenario, plan).rows.items():
        parts.update(zip(spells[name], bays_within(split, spells[name]), strict=True))
    return parts


def write_work_lists(folder: Path, scenario: Scenario, plan: Plan) -> None:
    """One file for each crane, with what it is to do in order. Each task of a bay is a step."""
    fields, table = plan.table()
    names_berths, by_bay = scenario.quay.names_berths, _by_bay(scenario, plan)
    of_bays = ("bay", "task", "moves") if by_bay else ()
    steps: dict[int, list[tuple[Any, ...]]] = defaultdict(list)
    for activity, row in zip(plan.activities, table, strict=True):
        parts: list[tuple[Any, ...]] = [
            (one.start, one.end, one.bay, one.task, one.moves) for one in by_bay.get(activity, ())
        ]
        for start, end, *work in parts or [(*row[4:6], *[None] * len(of_bays))]:
            where = *row[1:3], row[3] if names_berths else ""
            steps[row[0]].append((*where, start, end, *row[6:], end - start, *work))
    header = ("step", *fields[1:], "hours", *of_bays)
    for crane in range(1, scenario.quay.cranes + 1):
        rows = [(step, *row) for step, row in enumerate(steps[crane], 1)]
        write_file(
            folder / f"crane-{crane:02}.csv", timed_csv(scenario, header, rows, ("start", "end"))
        )


def write_run(folder: Path, run: Run) -> None:
    """Write one run in full."""
    scenario = run.scenario
    write_plan(folder / "trace.csv", scenario, run.trace)
    write_file(
        folder / "vessels.csv",
        timed_csv(scenario, *run.table(), ("arrival", "start", "finish", "departure")),
    )
    if run.replans:
        write_file(
            folder / "replans.csv", timed_csv(scenario, Replan._fields, run.replans, ("time",))
        )


def export_front(folder: Path, front: Front) -> None:
    """Write the front's tables. A plan file that is there is kept: it may have been edited."""
    for point in front:
        if not (path := folder / "plans" / f"{point.name}.csv").exists():
            write_plan(path, front.scenario, point.plan)
    write_frame(folder / "front.csv", front.to_frame())
    rows = ((step.evaluations, cost, moves) for step in front.history for cost, moves in step.front)
    write_file(folder / "convergence.csv", csv_text(("evaluations", "cost", "crane_moves"), rows))


def save_front(path: Path, front: Front) -> None:
    """Store a front at full precision."""
    stored = {
        "scenario": as_settings(front.scenario),
        "points": [
            (point.plan.in_full(), point.bound, point.objective, point.status) for point in front
        ],
        "history": front.history,
    } | {
        name: getattr(front, name)
        for name in ("algorithm", "lower_bound", "evaluations", "seconds", "against")
    }
    write_stored(path, stored)


def _front_from(stored: Any) -> Front:
    scenario = load_scenario(stored["scenario"])
    axis = Axis.of(scenario, stored["against"])
    points = [
        against(
            axis, Point.of(scenario, plan_from(rows), bound, None if axis else objective, status)
        )
        for rows, bound, objective, status in stored["points"]
    ]
    return Front(
        with_picks(points, axis),
        scenario,
        stored["algorithm"],
        stored["lower_bound"],
        parsed(tuple[Progress, ...], stored["history"]),
        stored["evaluations"],
        stored["seconds"],
        stored["against"],
    )


def load_front(path: Path) -> Front | None:
    """The front that `save_front` stored, or None if it is missing or damaged."""
    return recall(path, _front_from)
