"""The timetable: a plan as one line for each ship."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from experiments.storage.files import read_stored, timed_csv, write_file
from experiments.storage.gangs import write_gangs
from experiments.storage.splits import write_splits
from optimizer import Plan
from optimizer.model.explanation import waits_for
from optimizer.model.gang_order import Margin
from optimizer.model.plan import crews, stays_of
from scenarios import Scenario
from scenarios.display import by_call
from scenarios.schedule.promised import Departure, Departures
from scenarios.validation import parsed

TIMETABLE = "timetable.csv"
_TOLD = ("departure_p50", "departure_p90", "arrive_by", "sail_by")


class Line(NamedTuple):
    """One ship, as planned."""

    vessel: str
    berth: str
    position: float | None
    arrival: float
    start: float
    finish: float
    departure: float
    cranes: int
    """The most that work it at once."""
    crane_numbers: str


def timetable(scenario: Scenario, plan: Plan, departures: Departures | None = None) -> list[Line]:
    """The lines, in order of start. With `departures`, a call that came in no run has none."""
    spells, lines = plan.spells(), []
    for name, (start, finish) in plan.handling().items():
        call, rows = scenario.call[name], spells[name]
        times = call.arrival, start, finish, scenario.rules.departure(call, finish)
        most = max(count for _, _, count in crews(rows))
        numbers = " ".join(map(str, sorted({row.crane for row in rows})))
        lines.append(Line(name, rows[0].berth, rows[0].position, *times, most, numbers))
    lines = [line for line in lines if not departures or line.vessel in departures]
    return sorted(lines, key=lambda line: (line.start, line.arrival, line.vessel))


def moves_per_hour(scenario: Scenario, plan: Plan) -> dict[str, float]:
    """Each ship's work over its time at the berth. Of one alongside, both count from now."""
    since, alongside = plan.since, plan.alongside
    return {
        name: round(scenario.call[name].workload / hours, 1)
        for name, stay in stays_of(scenario, plan).items()
        for hours in [stay.departure - (since if name in alongside else stay.moors)]
    }


def timetable_table(
    scenario: Scenario, plan: Plan, departures: Departures | None
) -> tuple[list[str], list[tuple[Any, ...]]]:
    """The header and the rows, with the simulated departures if there are any."""
    rows = [
        (*line, *(departures[line.vessel][: len(_TOLD)] if departures else ()))
        for line in timetable(scenario, plan, departures)
    ]
    header, rows = by_call(scenario, [*Line._fields, *(_TOLD if departures else ())], rows)
    more: dict[str, Mapping[str, Any]] = {
        "waits_for": waits_for(scenario, plan),
        "moves_per_hour": moves_per_hour(scenario, plan),
    }
    if departures and scenario.prices:
        more["chance_late"] = {name: told.chance_late for name, told in departures.items()}
    return [*header, *more], [(*row, *(own[str(row[0])] for own in more.values())) for row in rows]


def is_our_timetable(path: Path) -> bool:
    """Whether there is a timetable in a folder, and quaysim wrote it."""
    file = path / TIMETABLE
    return file.is_file() and file.read_bytes().startswith(",".join(Line._fields).encode())


def write_timetable(
    path: Path,
    scenario: Scenario,
    plan: Plan,
    departures: Departures | None = None,
    margins: Sequence[Margin] = (),
) -> None:
    """Write a folder's timetable, and the crane splits and the gang order that go with it."""
    write_gangs(path, scenario, plan, margins)
    write_splits(path, scenario, plan)
    header, rows = timetable_table(scenario, plan, departures)
    times = ("arrival", "start", "finish", "departure", *(_TOLD if departures else ()))
    write_file(path / TIMETABLE, timed_csv(scenario, header, rows, times))


def save_departures(store: Path, departures: Departures) -> None:
    """Keep the simulated departures for the report."""
    write_file(store / "departures.json", json.dumps(departures))


def _departures(stored: Any) -> Departures:
    departures: Departures = parsed(dict[str, Departure], stored)
    return departures


def load_departures(store: Path) -> Departures:
    """What `save_departures` stored, if anything."""
    return read_stored(store / "departures.json", _departures) or {}
