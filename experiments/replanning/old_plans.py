"""The plan that a replan starts from, and the settings that it was made with."""

import dataclasses
import logging
from pathlib import Path
from typing import Any

from experiments.running.messages import filtered
from experiments.storage.manifest import read_manifest
from optimizer import Plan, read_plan, require_plan
from scenarios import InputError, Scenario, load_scenario
from scenarios.errors import listing
from scenarios.quay.model import Outage
from scenarios.reading.formats.toml import toml_text

_OF_THE_FIRST_SEARCH = ("evaluations", "objective", "futures", "instant_moves", "start_berths")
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
    if "replan" in read_manifest(Path(given))["parts"]:
        return read_plan(Path(given, "plan.csv"), scenario)
    from experiments.comparison.results import load_results

    results = load_results(Path(given))
    if not results.plan:
        raise InputError(f"{given} holds no one plan. Give the file of the plan that is in force.")
    file = Path(given, "plans", f"{results.plan_name}.csv")  # It may have been edited.
    log.info(f"The old plan is that of the timetable in {given}: {results.plan_name or 'yours'}.")
    return read_plan(file if file.is_file() else results.plan.to_frame(), scenario)


def _made_for(given: Any) -> Scenario | None:
    """The scenario of the result folder that a plan is in, if it is in one."""
    if not isinstance(given, str | Path):
        return None
    path = Path(given).absolute()
    folder = path if path.is_dir() else path.parents[path.parent.name == "plans"]
    try:
        with filtered(lambda _: False):  # What it would warn of is no longer the case.
            return load_scenario(folder / "manifest.json")
    except InputError:
        return None


def _covers(outage: Outage, other: Outage) -> bool:
    same = (outage.crane, outage.every_hours) == (other.crane, other.every_hours)
    return same and outage.start <= other.start and other.end <= outage.end


def _other_settings(old: Scenario, new: Scenario, now: float) -> list[str]:
    """Outages may be added or lengthened, and those that have begun may be over."""
    coming = [one for one in old.quay.outages if one.every_hours or one.start > now]
    dropped = not all(any(_covers(other, one) for other in new.quay.outages) for one in coming)
    found = ["quay.outages"] * dropped
    for section in ("quay", "planning"):
        before, after = getattr(old, section), getattr(new, section)
        for key in (field.name for field in dataclasses.fields(before)):
            was = getattr(before, key)
            if was != getattr(after, key) and key not in ("outages", *_OF_THE_FIRST_SEARCH):
                value = "" if isinstance(was, tuple | None) else f" = {toml_text(was)}"
                found.append(f"{section}.{key}{value}")
    return found


def warn_of_other_settings(given: Any, scenario: Scenario, now: float) -> None:
    """A `--set` of the old plan's command is easily forgotten, and the gain is then false."""
    old = _made_for(given)
    if old and (keys := _other_settings(old, scenario, now)):
        log.warning(
            f"The old plan was made with other settings than this replan has: {listing(keys)}. "
            "If they still hold, give the same scenario file and --set flags as then."
        )
