"""A scenario written as a TOML file that loads on its own."""

import dataclasses
from pathlib import Path
from typing import Any

from experiments.storage.files import write_file
from scenarios import InputError, Scenario, load_scenario
from scenarios.loading import settings_with_its_table
from scenarios.model import Control
from scenarios.noise.uncertainty import Uncertainty
from scenarios.quay.model import Planning, Quay
from scenarios.reading.formats.toml import toml_line
from scenarios.schedule.call import Call
from scenarios.storing import as_settings

_SECTIONS = {"quay": Quay, "planning": Planning, "control": Control, "uncertainty": Uncertainty}
_ALWAYS = ("crane_rate", "max_cranes_per_vessel", "mooring_minutes", "interference")


def _without_defaults(table: dict[str, Any], kind: Any) -> dict[str, Any]:
    """A key that is None, where its default is not, is turned off."""
    defaults = {field.name: field.default for field in dataclasses.fields(kind)}
    return {
        key: "none" if value is None else value
        for key, value in table.items()
        if key in _ALWAYS
        or (value != {} and (tuple(value) if isinstance(value, list) else value) != defaults[key])
    }


def _text(settings: dict[str, Any], heading: str) -> str:
    settings = settings | {
        name: _without_defaults(settings[name], kind) for name, kind in _SECTIONS.items()
    }
    for own in settings["uncertainty"].get("vessels", {}).values():
        own.update({key: "none" for key, value in own.items() if value is None})
    if isinstance(settings["calls"], list):
        settings["calls"] = [_without_defaults(call, Call) for call in settings["calls"]]
    first = dict.fromkeys(key for key in ("columns", "input") if key in settings)
    tables: dict[str, Any] = first | {
        key: value for key, value in settings.items() if isinstance(value, dict)
    }
    lines = [f"# {line}" for line in heading.splitlines()]
    lines += [toml_line(*pair) for pair in settings.items() if pair[1] and pair[0] not in tables]
    for name, table in tables.items():
        if table:
            lines += ["", f"[{name}]", *(toml_line(*pair) for pair in table.items())]
    return "\n".join(lines) + "\n"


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
    return settings | {"calls": copy.name}


def scenario_text(scenario: Scenario, calls_stem: Path, heading: str) -> str:
    """The file's text. The calls' own file is copied beside it, or else they are listed in it."""
    return _text(_with_a_copy_of_its_table(scenario, calls_stem) or as_settings(scenario), heading)
