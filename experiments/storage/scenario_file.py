"""A scenario written as a TOML file that loads on its own."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from experiments.storage.files import write_file
from scenarios import InputError, Scenario, load_scenario
from scenarios.loading import settings_with_its_table
from scenarios.model import Control
from scenarios.noise.uncertainty import Uncertainty
from scenarios.quay.model import Planning, Quay
from scenarios.settings.prices import TERM_TABLES
from scenarios.settings.real_lists import without_usual_errors
from scenarios.storing import as_settings

_SECTIONS = {"quay": Quay, "planning": Planning, "control": Control, "uncertainty": Uncertainty}
_SHOWN = ("crane_rate", "max_cranes_per_vessel", "mooring_minutes", "interference")
"""These are written even at their defaults, since they are the first that a user checks."""


def _without_defaults(table: dict[str, Any], kind: Any) -> dict[str, Any]:
    """A key that is None, where its default is not, is turned off."""
    defaults = {field.name: field.default for field in dataclasses.fields(kind)}
    if kind is Uncertainty:
        defaults["etd_error"] = dataclasses.asdict(defaults["etd_error"])  # type: ignore[arg-type]
    return {
        key: "none" if value is None else value
        for key, value in table.items()
        if key in _SHOWN
        or (value != {} and (tuple(value) if isinstance(value, list) else value) != defaults[key])
    }


def _plain(value: Any) -> Any:
    """TOML has no null, so such keys are left out. A whole number is written without a point."""
    if isinstance(value, Mapping):
        return {key: _plain(one) for key, one in value.items() if one is not None}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value


def settings_text(settings: dict[str, Any], heading: str) -> str:
    """Stored settings as a file's text, without those that are at their defaults."""
    settings = (
        settings
        | {TERM_TABLES: None}
        | {name: _without_defaults(settings[name], kind) for name, kind in _SECTIONS.items()}
    )
    for own in settings["uncertainty"].get("vessels", {}).values():
        own.update({key: "none" for key, value in own.items() if value is None})
    comment = "".join(f"# {line}\n" for line in heading.splitlines())
    return comment + tomli_w.dumps(_plain({key: one for key, one in settings.items() if one}))


def _with_a_copy_of_its_table(scenario: Scenario, stem: Path) -> dict[str, Any] | None:
    """The settings that read the calls from a copy of their file, if that still gives the same."""
    settings = settings_with_its_table(scenario)
    try:
        if "calls" not in scenario.reading or load_scenario(settings).calls != scenario.calls:
            return None
    except InputError:
        return None
    source = Path(settings["calls"])
    copy = stem.with_suffix(source.suffix or ".csv")
    write_file(copy, source.read_bytes())
    return without_usual_errors(settings) | {"calls": copy.name}


def scenario_text(scenario: Scenario, calls_stem: Path, heading: str) -> str:
    """The file's text. The calls' own file is copied beside it, or else they are listed in it."""
    settings = _with_a_copy_of_its_table(scenario, calls_stem) or as_settings(scenario)
    return settings_text(settings, heading)
