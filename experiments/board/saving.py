"""Writing a draft out, as the folder that a replan writes, and a scenario with all its edits."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from experiments.board.draft import Draft
from experiments.board.planning import faults, situation_in
from experiments.replanning.files import Replanned, save_replanned
from experiments.replanning.replanning import outcome
from experiments.storage.files import write_file
from experiments.storage.folder import export_workbook, wants_a_workbook
from experiments.storage.gangs import GANGS
from experiments.storage.manifest import new_manifest, read_manifest, write_manifest
from experiments.storage.names import REPORT
from experiments.storage.revision import revising
from experiments.storage.scenario_file import settings_text
from experiments.storage.splits import SPLIT
from scenarios import InputError, Scenario
from scenarios.limits import MOST_HOURS, to_the_second
from scenarios.morning.known import Known, copy_digest
from scenarios.schedule.call import SHOWN_TIMES, TIMES
from scenarios.schedule.promised import Promised
from scenarios.storing import as_settings
from sim.present.revising import Revised

_HEADING = """Saved from quaysim board, with its pins and edits. plan.csv is for these calls.
A pinned ship keeps its place, and starts no sooner than its not_before."""


class StoppedError(Exception):
    """The user has stopped a save."""


def result_of(draft: Draft, seed: int) -> Replanned:
    """A draft's plan, set against the one that its morning began from."""
    revised = Revised(draft.left, draft.plan, draft.plan, situation_in(draft), None)
    return outcome(draft.since(draft.earlier or draft, seed), revised, is_by_hand=True)


def _with_dates(scenario: Scenario, table: dict[str, Any]) -> dict[str, Any]:
    """A call, an outage, a closure or some gangs. One that repeats keeps its hours."""
    dated = dict(table)
    for key in () if table.get("every_hours") else (*TIMES, *SHOWN_TIMES, "start", "end"):
        hours = table.get(key)
        if (
            hours is not None
            and abs(hours) < MOST_HOURS
            and hours == to_the_second(hours)
            and (moment := scenario.timestamp(hours))
        ):
            dated[key] = moment.isoformat(" ", "seconds" if moment.second else "minutes")
    return dated


def _scenario_text(scenario: Scenario, today: Scenario) -> str:
    """It lists the calls, and reads the next export as `today` does."""
    settings = as_settings(scenario)
    settings["calls"] = [_with_dates(scenario, call) for call in settings["calls"]]
    for key in ("outages", "closures", "gangs"):
        settings["quay"][key] = [_with_dates(scenario, one) for one in settings["quay"][key]]
    order = {"date_order": today.date_order} if today.date_order else {}
    options = order | settings.get("input", {}) | dict(today.reading.get("input", {}))
    reading = {"columns": today.reading.get("columns"), "input": options}
    return settings_text(settings | reading, _HEADING)


def save(
    path: Path,
    draft: Draft,
    today: Scenario,
    promised: tuple[Promised, ...],
    seed: int,
    is_stopped: Callable[[], bool],
) -> None:
    """All its files or none. The plan has to be one for this very draft.

    `promised` is what has been handed out before.
    """
    from experiments.replanning.page import replan_report

    if broken := faults(draft, draft.plan):
        raise InputError(f"Nothing was saved, since the plan breaks a rule. {broken[0]}")
    result = result_of(draft, seed)
    assert result.plan.known
    scenario, record = draft.known.scenario, result.plan.known.record
    given = record.promised[-len(result._departures) :]
    earlier = (
        one for one in promised if one.as_of < given[0].as_of and one.vessel in record.entries
    )
    record = replace(record, promised=(*earlier, *given)).with_copy(
        copy_digest(draft.scenario.calls)
    )
    result = replace(result, plan=replace(result.plan, known=Known(scenario, record)))
    with revising(path) as revision:
        new, manifest = revision.path, read_manifest(path)
        own = {key: manifest[key] for key in ("parts", "commands")}
        write_manifest(new, manifest | new_manifest(scenario, seed) | own)
        write_file(new / "scenario.toml", _scenario_text(draft.scenario, today))
        save_replanned(new, result)
        replan_report(new, result)
        revision.outdated |= {
            name for name in revision.written if REPORT.fullmatch(name) or name in (SPLIT, GANGS)
        }
        if wants_a_workbook(revision, draft.scenario):
            export_workbook(new)
        if is_stopped():
            raise StoppedError
