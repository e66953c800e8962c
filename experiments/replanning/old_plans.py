"""The plan that a replan starts from, and the calls and settings that it was made for."""

import csv
import logging
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

from experiments.replanning.files import load_known
from experiments.running.messages import filtered
from experiments.storage.damage import require_sound
from experiments.storage.inputs import is_same
from experiments.storage.manifest import read_manifest
from experiments.storage.swapping import mend
from optimizer import Plan, check_plan, read_plan, require_plan
from scenarios import InputError, Scenario
from scenarios.errors import listing
from scenarios.morning.known import Known, fingerprint
from scenarios.quay.model import Closure, Outage, Tide
from scenarios.reading.formats.toml import toml_text

_OF_THE_FIRST_SEARCH = (
    "evaluations",
    "objective",
    "futures",
    "stability_weight",
    "instant_moves",
    "start_berths",
)
"""A replan is not the worse for lacking these."""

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
    parts = set(read_manifest(Path(given))["parts"])
    if parts & {"replan", "board"}:
        return read_plan(Path(given, "plan.csv"), scenario)
    name, rows = (parts == {"front"} and _cheapest(Path(given))) or _of_the_timetable(Path(given))
    log.info(f"The old plan is that of the timetable in {given}: {name or 'yours'}.")
    return read_plan(rows, scenario)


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
    return folder if (folder / "manifest.json").is_file() else None


def spare_the_old_folder(given: Any, out: str | Path | None, schedule: Any) -> None:
    """Not even by force: if the list proves wrong, the old folder is what to go back to."""
    folder = folder_of(given)
    if schedule is not None and out and folder and is_same(Path(out), folder):
        raise InputError(f"{out} holds the old plan, which is kept as it is. Give another --out.")


def _holds_a_replan(folder: Path) -> bool:
    """Then only the store knows of the calls that later lists have added or dropped."""
    with suppress(InputError):
        return "replan" in read_manifest(folder)["parts"]
    return (folder / "store" / "replan").exists()


def known_to(given: Any) -> Known | None:
    """The calls and settings that a plan was made for, if it or its folder tells them."""
    if isinstance(given, Plan):
        return given.known
    folder = folder_of(given)
    if folder and _holds_a_replan(folder):
        require_sound(folder, only_the_store=True)
    try:
        with filtered(lambda _: False):  # What it would warn of is no longer the case.
            return load_known(folder) if folder else None
    except InputError:
        if folder and _holds_a_replan(folder):
            raise
        return None


def _was_made_from(plan: Path, scenario: Scenario) -> bool:
    if known := known_to(plan):
        return bool(scenario.editions) or known.lists[0] == fingerprint(scenario.calls)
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


def _to_come(entries: Iterable[Outage | Closure | Tide], now: float) -> set[tuple[Any, ...]]:
    """Each as it bears on the time from now on."""

    def times(one: Outage | Closure | Tide) -> tuple[float, float]:
        if not one.every_hours:
            return max(one.start, now), one.end
        return one.start % one.every_hours, one.end - one.start

    live = (one for one in entries if one.every_hours or one.end > now)
    return {
        (astuple(one)[0], one.every_hours, *(round(at, 3) for at in times(one))) for one in live
    }


def _is_lost(old: Scenario, new: Scenario, now: float) -> bool:
    """Outages may be added or lengthened, and those that have begun may be over."""
    coming = (one for one in old.quay.outages if one.every_hours or one.start > now)
    kept = _to_come(new.quay.outages, now)
    return not all(
        any(one[:2] == other[:2] and other[2] <= one[2] and one[3] <= other[3] for other in kept)
        for one in _to_come(coming, now)
    )


def other_settings(old: Scenario, new: Scenario, now: float) -> dict[str, Any]:
    """The keys of the quay and of planning that have changed, with their old values."""
    found = {}
    for section in ("quay", "planning"):
        before, after = getattr(old, section), getattr(new, section)
        for key in (one.name for one in fields(before) if one.name not in _OF_THE_FIRST_SEARCH):
            was, value = getattr(before, key), getattr(after, key)
            is_timed = key in ("outages", "closures", "tides")
            if _to_come(was, now) != _to_come(value, now) if is_timed else was != value:
                found[f"{section}.{key}"] = was
    return found


def warn_of_other_settings(old: Scenario, new: Scenario, now: float) -> None:
    """A `--set` of the old plan's command is easily forgotten, and the gain is then false."""
    keys = [
        key + ("" if isinstance(was, tuple | None) else f" = {toml_text(was)}")
        for key, was in other_settings(old, new, now).items()
        if key != "quay.outages" or _is_lost(old, new, now)
    ]
    if keys:
        log.warning(
            f"The old plan was made with other settings than this replan has: {listing(keys)}. "
            "If they still hold, give the same scenario file and --set flags as then."
        )
