"""The plan that a replan starts from, and the calls and settings that it was made for."""

import csv
import logging
import math
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from experiments.running.messages import filtered
from experiments.storage.contents import written_in
from experiments.storage.damage import require_sound
from experiments.storage.files import recall
from experiments.storage.inputs import is_same
from experiments.storage.manifest import read_manifest
from experiments.storage.migration import known_to_an_old_folder
from experiments.storage.names import MANIFEST, RECORD
from experiments.storage.records import read_record
from experiments.storage.swapping import mend
from optimizer import Plan, check_plan, read_plan, require_plan
from scenarios import InputError, Scenario, load_scenario
from scenarios.files_read import note_read
from scenarios.morning.known import Known, as_the_planner_has_it, on_the_clock_of
from scenarios.schedule.entry import EXPORT, SETTINGS
from scenarios.schedule.record import fingerprint
from scenarios.status import Status
from scenarios.validation import parsed

PRESENT = "present"
"""The entry of a manifest whose search or runs went on from a replan."""

log = logging.getLogger("quaysim")


def old_plan(given: Any, scenario: Scenario) -> Plan | None:
    """A plan, a table of one, or a result folder: then the plan that its timetable shows."""
    if isinstance(given, Plan):
        require_plan(scenario, given)
    if isinstance(given, Plan | None):
        return given
    tables = "timetable", "front", "changes"
    is_a_table = isinstance(given, str | Path) and Path(given).stem in tables
    if is_a_table and Path(given).with_name("manifest.json").is_file():
        raise InputError(f"{given} does not say what each crane does. Give its folder instead.")
    if not (isinstance(given, str | Path) and Path(given).is_dir()):
        return read_plan(given, scenario)
    manifest = read_manifest(Path(given))
    parts = set(manifest["parts"])
    journal = Path(given, "store", "board", "journal.json")
    if recall(journal, lambda one: one["steps"][: one["at"]] != one["saved"]):
        log.warning(f"The board in {given} has edits that are not saved, which are left out.")
    if parts & {"replan", "board"}:
        return read_plan(Path(given, "plan.csv"), scenario)
    name, rows = (parts == {"front"} and _cheapest(Path(given))) or _of_the_timetable(Path(given))
    log.info(f"Going on from the timetable in {given}{f' (plans/{name}.csv)' * bool(name)}.")
    plan = read_plan(rows, scenario)
    return _from_the_present(plan, manifest[PRESENT]) if PRESENT in manifest else plan


def _from_the_present(plan: Plan, present: dict[str, Any]) -> Plan:
    """A plan in which no crane does anything before the present, as a replan would have it."""
    now, reported = present["now"], parsed(tuple[Status, ...], present["reported"])
    rows = (row for row in plan.activities if row.activity != "down" or row.end > now + 1e-5)
    cut = (row._replace(start=max(row.start, now), end=max(row.end, now)) for row in rows)
    return Plan(tuple(cut), reported)


def _cheapest(folder: Path) -> tuple[str | None, Any] | None:
    """Loading a whole front takes a second, and its table names the plan."""
    with (
        suppress(OSError, KeyError, ValueError),
        (folder / "front.csv").open(encoding="utf-8") as file,
    ):
        name = next(
            (row["plan"] for row in csv.DictReader(file) if "cheapest" in (row["pick"] or "")), None
        )
        if (path := folder / "plans" / f"{name}.csv").is_file():
            return name, path
    return None


def _of_the_timetable(folder: Path) -> tuple[str | None, Any]:
    """Its name, and its rows. Its file comes first, since that may have been edited."""
    from experiments.comparison.results import load_results

    require_sound(folder, only_the_store=True)
    results = load_results(folder)
    if not results.plan:
        raise InputError(f"{folder} holds no one plan. Give the file of the plan that is in force.")
    file = folder / "plans" / f"{results.plan_name}.csv"
    return results.plan_name, file if file.is_file() else results.plan.to_frame()


def folder_of(given: Any) -> Path | None:
    """The result folder that a plan is, or is in."""
    if not isinstance(given, str | Path):
        return None
    path = Path(given).absolute()
    folder = path if path.is_dir() else path.parents[path.parent.name == "plans"]
    mend(folder)
    if not (folder / "manifest.json").is_file():
        return None
    note_read(folder)
    return folder


def spare_the_old_folder(given: Any, out: str | Path | None, schedule: Any) -> None:
    """Not even by force: if the list proves wrong, the old folder is what to go back to."""
    folder = folder_of(given)
    if schedule is not None and out and folder and is_same(Path(out), folder):
        raise InputError(f"{out} holds the old plan, which is kept as it is. Give another --out.")


def _has_news(folder: Path) -> bool:
    """Then only its record knows of the calls, and the scenario cannot stand in for that."""
    with suppress(InputError):
        return bool({"replan", "board"} & read_manifest(folder)["parts"].keys())
    return (folder / "store" / "replan").exists()


def load_known(folder: Path) -> Known:
    """A result folder's record, and the scenario that its plans were made for."""
    manifest = read_manifest(folder)
    parts = manifest["parts"]
    if "board" in parts and not (folder / "plan.csv").exists():
        raise InputError(f"{folder} is a board that has not been saved. Open it, and press Save.")
    with filtered(lambda _: False):  # What it would warn of is no longer the case.
        present = manifest.get(PRESENT)
        scenario = load_scenario(present["scenario"] if present else folder / MANIFEST)
        if RECORD not in written_in(folder):
            return known_to_an_old_folder(folder, scenario, parts)
    require_sound(folder, only_the_store=True)
    record = read_record(folder)
    assert record, "a folder that is sound has it"
    return Known(scenario.first_edition, record)


def known_to(given: Any) -> Known | None:
    """The calls and settings that a plan was made for, if it or its folder tells them."""
    if isinstance(given, Plan):
        return given.known
    if not (folder := folder_of(given)):
        return None
    if _has_news(folder) or RECORD in written_in(folder):
        require_sound(folder, only_the_store=True)
        return load_known(folder)
    with suppress(InputError):
        return load_known(folder)
    return None


def in_force_for(plan: Path, scenario: Scenario) -> Scenario:
    """The scenario with the news in a plan's folder, unless it is that folder's own."""
    known, folder = known_to(plan), folder_of(plan)
    if not (known and folder) or any(is_same(one.parent, folder) for one in scenario.files):
        return scenario
    record = known.record
    sources = {word.source for one in record.entries.values() for word in one.words}
    if len({one.fingerprint for one in record.lists}) == 1 and sources <= {EXPORT, SETTINGS}:
        return scenario.derived(quay=as_the_planner_has_it(scenario.quay, record))
    today = on_the_clock_of(known.scenario, scenario)
    return Known.in_force(today, record, math.inf, known.scenario.call).coming


def _was_made_from(plan: Path, scenario: Scenario) -> bool:
    if known := known_to(plan):
        return bool(scenario.editions) or known.record.lists[0].fingerprint == fingerprint(
            scenario.calls
        )
    try:
        rows = read_plan(plan, scenario.with_every_call)
    except InputError:
        return False
    return bool(scenario.editions) or rows.reported is not None or not check_plan(scenario, rows)


def scenario_and_export(
    load: Callable[[dict[str, Any]], Scenario],
    settings: dict[str, Any],
    plan: Path | None,
    schedule: Path | None,
) -> tuple[Scenario, Path | None]:
    """`--set calls=FILE` gives a new list too, unless the old plan was made from that file.

    Once there is a folder to go on from, the scenario's first table may be gone.
    """

    def loaded(own: dict[str, Any], aloud: bool = True) -> Scenario | None:
        with suppress(InputError), filtered(lambda _: aloud):
            return load(own)
        return None

    others = {key: value for key, value in settings.items() if key != "calls"}
    if plan and not schedule and isinstance(calls := settings.get("calls"), str):
        own = loaded(settings, aloud=False)
        if not (own and _was_made_from(plan, own)) and (first := loaded(others)):
            return first, Path(calls)
    elif schedule and folder_of(plan):
        first = loaded(settings) or loaded(others | {"calls": schedule})
        return first or load(settings), schedule
    return load(settings), schedule
