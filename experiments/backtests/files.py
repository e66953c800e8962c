"""A backtest's result, and its files."""

import json
import logging
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.backtests.accuracy import Accuracy
from experiments.backtests.findings import Finding
from experiments.backtests.parts import summary
from experiments.storage.files import read_stored, timed_csv, write_file, write_frame
from experiments.storage.records import as_rows, from_rows
from experiments.storage.scenario_file import scenario_text
from scenarios import Scenario, load_scenario
from scenarios.display import Displayed
from scenarios.storing import as_settings

TIMES = ("arrival", "departed", "simulated", "low", "high", "line")
FITTED = "fitted.toml"
_HEADING = """Written by quaysim backtest. [fit] says what was fitted, and how well it did.
To plan other calls on this quay, name their table in `calls`, and change [columns] to suit it."""

log = logging.getLogger("quaysim")


@dataclass(frozen=True, repr=False)
class Backtest(Displayed):
    """Each real departure beside the simulated one, and the verdict on the model."""

    scenario: Scenario
    """The one given; after a fit, with the fitted values."""
    calls: pd.DataFrame
    """The rows of `backtest.csv`."""
    verdict: str
    policies: pd.DataFrame
    """The rows of `policies.csv`: what really happened, and what each policy would have done."""
    dropped: tuple[str, ...]
    added: tuple[str, ...]
    reberthed: tuple[str, ...]
    fitted: tuple[Finding, ...]
    doubts: tuple[str, ...]
    """What the log cannot tell apart."""
    _details: dict[str, Any]

    @property
    def judged(self) -> pd.DataFrame:
        """The calls that the verdict is about: after a fit, the later ones if there are any."""
        later = self.calls[self.calls["use"] == "judged"]
        return later if len(later) else self.calls[self.calls["use"] == "fitted"]

    @property
    def accuracy(self) -> Accuracy:
        """Over those calls."""
        return Accuracy.of(self.judged)

    @property
    def parts(self) -> pd.DataFrame:
        """The miss on those calls, split into waiting, work and idle time."""
        return summary(self.judged) if "real_work" in self.calls else pd.DataFrame()

    def _table(self) -> pd.DataFrame:
        return pd.DataFrame([self.accuracy])

    def __repr__(self) -> str:
        return f"<Backtest of {self.scenario.name}. {self.verdict}>"


def _stored(path: Path) -> Path:
    return path / "store" / "backtest" / "backtest.json"


def _write_fitted(path: Path, scenario: Scenario) -> None:
    """A file that has been edited since it was written is kept."""
    file, last = path / FITTED, _stored(path).with_name(FITTED)
    if file.exists() and last.exists() and file.read_bytes() != last.read_bytes():
        log.warning(
            f"{file} has been edited, and is left as it is. Remove it to get the fit again."
        )
        return
    text = scenario_text(scenario, path / "fitted-calls", _HEADING)
    write_file(last, text)
    write_file(file, text)


def save_backtest(path: Path, result: Backtest) -> None:
    """Write a folder's tables and fitted scenario."""
    calls = result.calls.astype(object).where(result.calls.notna(), None)
    rows = calls.itertuples(index=False, name=None)
    write_file(path / "backtest.csv", timed_csv(result.scenario, list(calls.columns), rows, TIMES))
    if len(result.policies):
        write_frame(path / "policies.csv", result.policies)
    if result.fitted:
        _write_fitted(path, result.scenario)
    stored = {field.name: getattr(result, field.name) for field in fields(result)} | {
        "scenario": as_settings(result.scenario),
        "fitted": as_rows(result.fitted),
        "calls": result.calls.to_dict("list"),
        "policies": result.policies.to_dict("list"),
    }
    write_file(_stored(path), json.dumps(stored))


def load_backtest(path: Path) -> Backtest | None:
    """What `save_backtest` stored, if anything."""
    if not (stored := read_stored(_stored(path))):
        return None
    stored |= {name: tuple(stored[name]) for name in ("dropped", "added", "reberthed", "doubts")}
    stored |= {name: pd.DataFrame(stored[name]) for name in ("calls", "policies")}
    stored["fitted"] = from_rows(Finding, stored["fitted"])
    return Backtest(**stored | {"scenario": load_scenario(stored["scenario"])})
