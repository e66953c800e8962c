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
    """The `[input]` section: what settles an ambiguous table, and which of its rows are wanted.

    These keys apply to actuals and logs too, but for `due_hour` and the three defaults. The calls
    in a `manifest.json` have been read already, so it takes none but `time_zone`.
    """

    sheet: Wanted | None = None
    """The name or number of a sheet, of a web page's table, or of a list in JSON or XML, where
    several hold calls. A list of them is read as one table.
    """
    encoding: str | None = None
    """The file's encoding, where the guess is wrong."""
    delimiter: Annotated[str, Len(1, 1)] | None = None
    """The character between cells, where the guess is wrong."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, if numbers such as `1,250` could be read either way."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year, if dates such as `03/04/2026` could be read either way.
    Dotted dates are day first.
    """
    year: Annotated[int, Interval(ge=1901, le=2200)] | None = None
    """The year in which the table begins, for dates that have none. Dates past New Year go in the
    next.
    """
    time_unit: Literal["hours", "minutes", "days", "excel"] | None = None
    """The unit of times that are plain numbers."""
    keep: dict[str, Wanted] = field(default_factory=dict)
    """The rows to keep, by a column's value, as in `{ Terminal = "North" }`."""
    drop: dict[str, Wanted] = field(default_factory=dict)
    """The rows to leave out, as in `{ Type = ["BARGE", "RORO"] }`. An empty list says that no value
    of that column cancels a call.
    """
    since: str | float | datetime | date | None = None
    """The earliest arrival to keep: a date, a date and time, or hours."""
    until: str | float | datetime | date | None = None
    """The latest arrival to keep. A date includes that day."""
    default_workload: Annotated[float, Interval(gt=0, le=MOST_WORKLOAD)] | None = None
    """The workload of a call whose own is missing or 0."""
    default_length: Length | None = None
    """The metres of a ship that has no length."""
    known_columns: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """Headers that only some tables have, as in `{ workload = ["Boxes"] }`. Unlike those of
    `[columns]`, a table may lack them. A fit writes these.
    """
    default_berth: str | int | None = None
    """The berth of a call that has none."""
    due_hour: Annotated[float, Interval(ge=0, le=24)] | None = None
    """The hour of the day for a due date that has no time. It is 24 by default."""
    skip_hidden: bool | None = None
    """`true` leaves hidden rows out. `false` keeps them, and struck-out rows too."""
    skip_unreadable: bool = False
    """Whether to leave out the rows that have faults, and count them."""
    time_zone: str | None = None
    """The terminal's clock, as in `"Europe/Berlin"`. Hours are then those that really pass, and
    every time that you read or type is local. A time with an offset, or under a header such as `ETA
    (UTC)`, keeps its meaning. A local time that happens twice is taken for the first, and one that
    never happens for an hour later. Without this key, a zone that fits all of a table's offsets is
    taken, or a DataFrame's own. Otherwise the clock never changes.
    """
    port: str | None = None
    """Which port's calls in a carrier's schedule are yours, as in `"DEHAM"`. By default it is the
    one that fits the known calls.
    """
    terminal: str | None = None
    """Which terminal's calls in a carrier's schedule are yours, as in `"CTA"`."""
    weeks: Annotated[int, Interval(ge=1, le=520)] | None = None
    """How often the week of a pro forma repeats. By default it is four times, but a table whose
    weekdays are in a column of their own is a single week.
    """
    fill_down: str | tuple[str, ...] | None = None
    """The columns in which an empty cell means the value above it."""
    repeats: Literal["last", "add", "all"] | None = None
    """What to do with rows that may be one call. `"last"` takes the last of them, `"add"` adds up
    their work, and `"all"` takes each for a call.
    """
    first_mark: Metres | None = None
    """The port's metre mark at which the quay begins. Results count metres from it."""
    berthing_times: bool | None = None
    """Whether the arrivals are the terminal's own plan, and not the ships' ETAs. By default they
    are if their header is one such as ETB.
    """
    bay_numbers: Literal["stowage", "plain"] | None = None
    """With `"stowage"`, bay 02 covers 01 and 03, and the next place is 06. With `"plain"`, 1, 2 and
    3 are neighbouring places, which is the default for a table with a column `task`.
    """
    bay_totals: Literal["bays", "calls"] | None = None
    """Which is right if a ship's bays do not add up to its workload. `"bays"` takes their sum, and
    `"calls"` spreads the workload over them, as is needed for one in TEU.
    """
    skip_unknown_bays: bool = False
    """Whether to leave out the bays of ships that are not among the calls."""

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
