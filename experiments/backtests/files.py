"""A backtest's result, and its files."""

import itertools
import logging
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.backtests.accuracy import Accuracy
from experiments.backtests.findings import Finding
from experiments.backtests.fitted_file import write_fitted
from experiments.backtests.parts import summary
from experiments.storage.files import (
    read_stored,
    timed_csv,
    write_file,
    write_frame,
    write_stored,
)
from experiments.storage.names import FITTED, names_in
from scenarios import Scenario, load_scenario
from scenarios.display import Displayed
from scenarios.storing import as_settings
from scenarios.validation import parsed

TIMES = ("arrival", "departed", "simulated", "low", "high", "line")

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

    @property
    def _fitted_file(self) -> str:
        return str(self._details["fitted_file"])

    def _table(self) -> pd.DataFrame:
        return pd.DataFrame([self.accuracy])

    def __repr__(self) -> str:
        return f"<Backtest of {self.scenario.name}. {self.verdict}>"


def _stored(path: Path) -> Path:
    return path / "store" / "backtest" / "backtest.json"


def _write_fitted(path: Path, result: Backtest) -> None:
    """The draft has the fitted files that are the user's by now. These get the next free name."""
    taken = {found[1] for name in names_in(path) if (found := FITTED.fullmatch(name))}
    stems = itertools.chain(["fitted"], (f"fitted-{number}" for number in itertools.count(2)))
    stem = next(stem for stem in stems if stem not in taken)
    if stem != "fitted":
        log.warning(f"fitted.toml and its table are yours now, and stay. This fit is {stem}.toml.")
    write_fitted(path / f"{stem}.toml", result.scenario)
    result._details["fitted_file"] = f"{stem}.toml"


def save_backtest(path: Path, result: Backtest) -> None:
    """Write a folder's tables and fitted scenario."""
    calls = result.calls.astype(object).where(result.calls.notna(), None)
    rows = calls.itertuples(index=False, name=None)
    write_file(path / "backtest.csv", timed_csv(result.scenario, list(calls.columns), rows, TIMES))
    if len(result.policies):
        write_frame(path / "policies.csv", result.policies)
    if result.fitted:
        _write_fitted(path, result)
    stored = {field.name: getattr(result, field.name) for field in fields(result)} | {
        "scenario": as_settings(result.scenario),
        "calls": result.calls.to_dict("list"),
        "policies": result.policies.to_dict("list"),
    }
    write_stored(_stored(path), stored)


def _backtest_from(stored: Any) -> Backtest:
    values: dict[str, Any] = {field.name: stored[field.name] for field in fields(Backtest)}
    values |= {name: tuple(stored[name]) for name in ("dropped", "added", "reberthed", "doubts")}
    values |= {name: pd.DataFrame(stored[name]) for name in ("calls", "policies")}
    values["fitted"] = parsed(tuple[Finding, ...], stored["fitted"])
    values["scenario"] = load_scenario(stored["scenario"])
    return Backtest(**values)


def load_backtest(path: Path) -> Backtest | None:
    """What `save_backtest` stored, if anything."""
    return read_stored(_stored(path), _backtest_from)
