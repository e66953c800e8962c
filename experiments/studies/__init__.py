"""Experiment files: a sweep written down. The ready studies are those in this folder."""

import dataclasses
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from scenarios import InputError, builtin_names
from scenarios.errors import shown, suggestion
from scenarios.reading.formats.toml import read_toml
from scenarios.validation import build

_READY = Path(__file__).parent


@dataclass(frozen=True)
class Experiment:
    """What an experiment file holds. Flags on the command line overrule it."""

    scenario: str
    vary: dict[str, list[Any]] = field(default_factory=dict)
    set: dict[str, Any] = field(default_factory=dict)
    policies: list[str] | None = None
    replications: int | None = None
    precision: str | float | None = None
    warmup: float | None = None
    plan: str | None = None
    seed: int | None = None
    extensions: list[str] | None = None


def _dotted(table: Any, prefix: str = "") -> Any:
    """TOML reads an unquoted `quay.cranes` as a table in a table."""
    if not isinstance(table, dict):
        return table
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= (
            _dotted(value, f"{prefix}{key}.")
            if isinstance(value, dict)
            else {f"{prefix}{key}": value}
        )
    return flat


def ready_study(name: str) -> Path:
    """The file of a ready study."""
    names = sorted(path.stem for path in _READY.glob("*.toml"))
    if name not in names:
        raise InputError(f"{shown(name)} is not a ready study. {suggestion(name, names)}")
    return _READY / f"{name}.toml"


def read_experiment(source: str) -> Experiment:
    """The experiment in a file; for a plain scenario, one that varies nothing yet."""
    path = Path(source)
    table = read_toml(path) if path.suffix.casefold() == ".toml" else {}
    if not table.keys() & {"scenario", "vary"}:
        return Experiment(source)
    try:
        experiment = build(
            Experiment,
            table | {key: _dotted(table[key]) for key in ("vary", "set") if key in table},
            "experiment",
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    beside = path.parent / experiment.scenario
    if experiment.plan and (path.parent / experiment.plan).is_file():
        experiment = dataclasses.replace(experiment, plan=str(path.parent / experiment.plan))
    named = {"name": path.stem} | experiment.set
    return dataclasses.replace(
        experiment,
        scenario=experiment.scenario if experiment.scenario in builtin_names() else str(beside),
        set=named,
    )
