"""A replan's result, and its files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from experiments.promises.account import Account, write_account
from experiments.promises.track_record import Kept
from experiments.storage.files import (
    csv_text,
    read_stored,
    write_file,
    write_stored,
)
from experiments.storage.gangs import GangRow, gang_rows
from experiments.storage.names import REPLANNED
from experiments.storage.news import news_csv
from experiments.storage.plans import plan_from, write_plan
from experiments.storage.records import write_record
from experiments.storage.timetable import timetable_table
from optimizer import Plan
from optimizer.control.progress import as_planned
from optimizer.model.gang_order import Margin
from optimizer.model.plan import score_of
from scenarios import Scenario, load_scenario
from scenarios.display import Displayed
from scenarios.schedule.news import News
from scenarios.schedule.promised import Departures
from scenarios.status import Status
from scenarios.validation import parsed

if TYPE_CHECKING:
    import pandas as pd

TIMES = ("arrival", "start", "finish", "departure")


class Change(NamedTuple):
    """One row of `changes.csv`."""

    vessel: str
    field: str
    before: Any
    after: Any


class Freely(NamedTuple):
    """What a search finds with no price on changes."""

    score: float
    time_in_port: float
    places_changed: int


@dataclass(frozen=True, repr=False)
class Replanned(Displayed):
    """A new plan from the present."""

    scenario: Scenario
    """The calls that are left, as they stand."""
    plan: Plan
    carrying_on: Plan
    """The old plan's berths, order and relocations, from how the ships now stand."""
    # What the report says beside the plans.
    _changes: tuple[Change, ...]
    _departures: Departures
    _from_schedule: bool
    _warnings: Sequence[str] = ()
    _account: Account = field(default_factory=Account)
    _leaving: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """For each ship that is finished but still at the quay: when it leaves, and how late."""
    _displaced: Sequence[str] = ()
    """The ships that `carrying_on` cannot have where the old plan has them."""
    _news: tuple[News, ...] | None = None
    _sailed: Sequence[Sequence[str]] = ()
    """The vessel and voyage of each call that has come and gone since the old plan began."""
    _reasons: Mapping[str, str] = field(default_factory=dict)
    _places_changed: int = 0
    _freely: Freely | None = None
    _harms: Sequence[tuple[str, str]] = ()
    _conflicts: Sequence[str] = ()
    """Where an export shows the present otherwise than the old plan has it."""
    _margins: tuple[Margin, ...] = ()
    _is_by_hand: bool = False
    """Whether it was made on the board, where nothing is set against carrying on."""

    @cached_property
    def score(self) -> float:
        """That of the calls that are left, if each comes at its ETA."""
        return score_of(self.scenario, self.plan)

    @cached_property
    def gain(self) -> float:
        """By how much that is less than the score of carrying on."""
        return round(score_of(self.scenario, self.carrying_on) - self.score, 6)

    @property
    def changes(self) -> "pd.DataFrame":
        """The rows of `changes.csv`."""
        import pandas as pd

        return pd.DataFrame(list(self._changes), columns=list(Change._fields), dtype=object)

    @property
    def news(self) -> "pd.DataFrame":
        """The rows of `news.csv`."""
        import pandas as pd

        return pd.DataFrame(list(self._news or ()), columns=list(News._fields), dtype=object)

    @property
    def track_record(self) -> "pd.DataFrame":
        """The rows of `track_record.csv`."""
        import pandas as pd

        return pd.DataFrame(list(self._account.track_record), columns=list(Kept._fields))

    @property
    def timetable(self) -> "pd.DataFrame":
        """The rows of `timetable.csv`."""
        import pandas as pd

        header, rows = timetable_table(self.scenario, self.plan, self._departures)
        return pd.DataFrame(rows, columns=header)

    @property
    def gangs(self) -> "pd.DataFrame":
        """The rows of `gangs.csv`. There are none without prices."""
        import pandas as pd

        rows = gang_rows(self.scenario, self.plan, self._margins)
        return pd.DataFrame(rows, columns=list(GangRow._fields))

    def _table(self) -> "pd.DataFrame":
        return self.timetable

    def __repr__(self) -> str:
        ships = len({change.vessel for change in self._changes})
        return (
            f"<Replanned: {len(self.scenario.calls)} calls left, {ships} changed, "
            f"{self.gain:.2f} {self.scenario.cost_symbol} gained over carrying on>"
        )


_DETAILS = [one for one in fields(Replanned) if one.name.startswith("_")]
"""Each is stored under its name, less the underscore, and read back by its type."""


def _changes_csv(result: Replanned) -> str:
    stamp = result.scenario.timestamp
    if not result.scenario.origin:
        return csv_text(Change._fields, result._changes)
    rows = (
        (*one, *(stamp(at) if one.field in TIMES and at is not None else None for at in one[2:]))
        for one in result._changes
    )
    return csv_text((*Change._fields, "before_timestamp", "after_timestamp"), rows)


def save_replanned(path: Path, result: Replanned) -> None:
    """Write a folder's plan and tables. A plan that is there is kept: it may have been edited."""
    assert result.plan.known, "a new plan has its record"
    write_record(path, result.plan.known.record)
    stored = {one.name[1:]: getattr(result, one.name) for one in _DETAILS} | {
        "reported": result.plan.reported,
        "plans": [result.plan.in_full(), result.carrying_on.in_full()],
        "news": result._news or (),
        "gangs_on_duty": result.plan.gangs_on_duty,
        "last_work": Plan(result.plan.last_work).in_full(),
    }
    before = (path / REPLANNED).read_bytes() if (path / REPLANNED).exists() else None
    write_stored(path / REPLANNED, stored)
    same = (path / REPLANNED).read_bytes() == before
    if not (same and (path / "plan.csv").exists()):
        write_plan(path / "plan.csv", result.scenario, result.plan)
    write_account(path, result.scenario, result._account)
    write_file(path / "changes.csv", _changes_csv(result))
    write_file(
        path / "news.csv", news_csv(result.scenario, [(result.plan.since, result._news or ())])
    )


def load_replanned(path: Path) -> Replanned | None:
    """What `save_replanned` stored, if anything."""
    return read_stored(path / REPLANNED, partial(_replanned_from, path))


def _replanned_from(path: Path, stored: Any) -> Replanned:
    reported = parsed(tuple[Status, ...] | None, stored["reported"])
    last_work = plan_from(stored["last_work"]).activities
    gangs = parsed(int, stored["gangs_on_duty"])
    plan, carrying_on = (
        replace(plan_from(rows), reported=reported, last_work=last_work, gangs_on_duty=gangs)
        for rows in stored["plans"]
    )
    details: dict[str, Any] = {one.name: parsed(one.type, stored[one.name[1:]]) for one in _DETAILS}
    scenario = as_planned(load_scenario(path / "manifest.json"), plan)
    return Replanned(scenario, plan, carrying_on, **details)
