"""A capacity study's result, and its files."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.storage.files import read_stored, write_frame, write_stored
from scenarios import Scenario, load_scenario
from scenarios.display import Displayed


@dataclass(frozen=True, repr=False)
class Capacity(Displayed):
    """How much traffic a quay can take. Traffic is in calls a week."""

    scenario: Scenario
    table: pd.DataFrame
    """The rows of `capacity.csv`."""
    limit: float
    calls_per_week: float | None
    """Where the wait ratio reaches the limit. None if no rate was found on both sides of it."""
    today: float | None
    """The traffic of the scenario's own calls. None if they span under a week."""
    with_one_more: dict[str, float]
    """Where it reaches the limit under `dispatch` with one more berth, crane or gang.

    With the berth, a ship may take any that it fits.
    """
    _details: dict[str, Any]

    @property
    def money(self) -> dict[str, float]:
        """With prices: a year's score, and what one more crane or weekly call changes in it."""
        rows = (self._details.get("money") or {}).get("rows", {})
        return {name: mean for name, (mean, _, _) in rows.items()}

    def _table(self) -> pd.DataFrame:
        return self.table

    def __repr__(self) -> str:
        found = f"{self.calls_per_week:.3g} calls a week" if self.calls_per_week else "not found"
        return f"<Capacity of {self.scenario.name} at a wait ratio of {self.limit:g}: {found}>"


def _stored(path: Path) -> Path:
    return path / "store" / "capacity" / "capacity.json"


def save_capacity(path: Path, result: Capacity) -> None:
    """Write a folder's table."""
    write_frame(path / "capacity.csv", result.table)
    stored = vars(result) | {"scenario": None, "table": result.table.to_dict("list")}
    write_stored(_stored(path), stored)


def load_capacity(path: Path) -> Capacity | None:
    """What `save_capacity` stored, if anything."""
    if not (stored := read_stored(_stored(path))):
        return None
    scenario = load_scenario(path / "manifest.json")
    values: dict[str, Any] = {field.name: stored[field.name] for field in fields(Capacity)}
    values.update(scenario=scenario, table=pd.DataFrame(stored["table"]))
    return Capacity(**values)
