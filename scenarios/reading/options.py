"""The `[input]` section, and the record of how a file was understood."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Annotated, Literal

from annotated_types import Interval, Len

from scenarios.files_read import assume
from scenarios.limits import MOST_WORKLOAD, Length, Metres
from scenarios.validation import require_zone

Wanted = str | int | tuple[str | int, ...]


def each_of(value: Wanted | None) -> tuple[str | int, ...]:
    """The values of a setting that takes one, or a list."""
    if value is None:
        return ()
    return value if isinstance(value, tuple) else (value,)


@dataclass(frozen=True)
class InputOptions:
    """What settles an ambiguous file, and which of its rows are wanted."""

    sheet: Wanted | None = None
    encoding: str | None = None
    delimiter: Annotated[str, Len(1, 1)] | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    year: Annotated[int, Interval(ge=1901, le=2200)] | None = None
    time_unit: Literal["hours", "minutes", "days", "excel"] | None = None
    keep: dict[str, Wanted] = field(default_factory=dict)
    drop: dict[str, Wanted] = field(default_factory=dict)
    since: str | float | datetime | date | None = None
    until: str | float | datetime | date | None = None
    default_workload: Annotated[float, Interval(gt=0, le=MOST_WORKLOAD)] | None = None
    default_length: Length | None = None
    known_columns: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """By field, headers that some tables have. Unlike those of `[columns]`, they may be missing."""
    default_berth: str | int | None = None
    due_hour: Annotated[float, Interval(ge=0, le=24)] | None = None
    skip_hidden: bool | None = None
    skip_unreadable: bool = False
    time_zone: str | None = None
    port: str | None = None
    terminal: str | None = None
    """Which of the calls in a carrier's schedule are at this quay."""
    weeks: Annotated[int, Interval(ge=1, le=520)] | None = None
    """How often a pro forma repeats."""
    fill_down: str | tuple[str, ...] | None = None
    """The columns in which an empty cell means the value above it."""
    repeats: Literal["last", "add", "all"] | None = None
    """Which rows count, of several that may be one call."""
    first_mark: Metres | None = None
    """The port's metre mark at which the quay begins."""
    berthing_times: bool | None = None
    """Whether the arrivals are the terminal's own plan. None leaves it to their header."""
    bay_numbers: Literal["stowage", "plain"] | None = None
    """With "plain", 1, 2 and 3 are neighbouring places. That is the default for whole tasks."""
    bay_totals: Literal["bays", "calls"] | None = None
    """Which is right, where the moves of a ship's bays are not its workload."""
    skip_unknown_bays: bool = False

    def __post_init__(self) -> None:
        if self.time_zone is not None:
            require_zone(self.time_zone)


class Notes(list[str]):
    """How a file was understood. A guess or a row left out is a warning, and in the report."""

    def __init__(self, aside: str = "", draft: bool = False) -> None:
        super().__init__()
        self._aside, self._draft = aside, draft
        self._warnings: set[str] = set()

    @property
    def warnings(self) -> list[str]:
        """Those of the notes that are warnings."""
        return [text for text in self if text in self._warnings]

    def take(self, draft: "Notes") -> None:
        """Make a draft's notes count. A draft logs nothing by itself."""
        for text in draft:
            (self.warn if text in draft._warnings else self.append)(text)

    def with_aside(self, text: str) -> str:
        """A message, followed by where this table's settings go if it names one."""
        named = self._aside and re.search(r"\b(columns|input)\.\w", text)
        return f"{text} {self._aside}" if named else text

    def warn(self, text: str) -> None:
        """Note something that the user should see without asking."""
        text = self.with_aside(text)
        if text not in self:
            self.append(text)
            self._warnings.add(text)
            if not self._draft:
                assume(text)
