"""What each source has said of one call, and what is in force.

*News* is a source saying something other than what it said last. The value in force is that of the
latest news. Besides those of a `Call`, these fields are spoken of:

- `listed`: whether the terminal's export has the call.
- `cancelled`: whether it will not come.
- `seen`: the status in which somebody saw the ship, and `remaining`, the work that it had left.
- `bays`: its moves by bay, which no list of calls has.
- `own`, `limit` and `pin`: what `[vessels]` sets, the planner's most cranes, and the planner's pin.
  They are laid over the other fields, so that no export undoes them.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import MISSING, dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

from scenarios.schedule.call import Call
from scenarios.schedule.stowage import Stowage

EXPORT, CARRIER, STATUS, PLANNER, SETTINGS = "export", "carrier", "status", "planner", "settings"
BAYS = "table of bays"

Values = Mapping[str, Any]
"""What a source says of a call, by field. It is silent on the fields that are left out."""

_NOT_SPOKEN_OF = ("vessel", "own_limit", "bays")
CALL_FIELDS = tuple(one.name for one in fields(Call) if one.name not in _NOT_SPOKEN_OF)
BLANK: Values = {
    **{one.name: one.default for one in fields(Call) if one.default is not MISSING},
    **{"berth": "", "max_cranes": None, "own": (), "limit": None, "pin": None},
}
"""A source that has not spoken of a field counts as having said this."""
_KEPT_IFBLANK = ("voyage", "line", "length", "draft")


class Word(NamedTuple):
    """One piece of news."""

    as_of: float
    source: str
    field: str
    value: Any


class Pin(NamedTuple):
    """The place at which the planner holds a ship, and the start of its work."""

    berth: str
    position: float | None
    start: float


def said_in(row: Call, spoken: Collection[str] = CALL_FIELDS) -> dict[str, Any]:
    """What a row says in some fields. A workload of NaN, or a blank name or size, says nothing."""
    values = {field: getattr(row, field) for field in spoken}
    if "max_cranes" in values and not row.own_limit:
        values["max_cranes"] = None
    if row.bays and "hours_by_cranes" in values:  # The quay has worked them out.
        values["hours_by_cranes"] = ()
    if math.isnan(row.workload):
        values.pop("workload", None)
    for field in _KEPT_IFBLANK:
        if not getattr(row, field):
            values.pop(field, None)
    return values


@dataclass(frozen=True)
class Entry:
    """One call of the record, with its news in the order in which that was heard."""

    vessel: str
    words: tuple[Word, ...] = ()

    @cached_property
    def in_force(self) -> Values:
        """The latest news of each field."""
        return {word.field: word.value for word in self.words}

    @cached_property
    def _by_source(self) -> dict[str, dict[str, Any]]:
        said: dict[str, dict[str, Any]] = {}
        for word in self.words:
            said.setdefault(word.source, {})[word.field] = word.value
        return said

    def said_by(self, source: str) -> Values:
        """What a source said last of each field."""
        return self._by_source.get(source, {})

    def latest(self, *among: str) -> Word | None:
        """The latest news of any of some fields."""
        return next((word for word in reversed(self.words) if word.field in among), None)

    def source_of(self, field: str) -> str:
        """Whose word is in force; "" if nobody has spoken."""
        word = self.latest(field)
        return word.source if word else ""

    def hearing(self, as_of: float, source: str, values: Values, insists: bool = False) -> "Entry":
        """With the news among what a source says.

        If it `insists`, any change to what is in force is news. The planner always does, who
        answers what the board shows. Each sight of a ship is news too, being of another time.
        """
        last = self.in_force if insists or source == PLANNER else self.said_by(source)
        news = [
            Word(as_of, source, field, value)
            for field, value in values.items()
            if field == "seen" or value != last.get(field, BLANK.get(field, MISSING))
        ]
        return Entry(self.vessel, (*self.words, *news)) if news else self

    @property
    def arrival(self) -> float:
        """The one in force."""
        return float(self.in_force["arrival"])

    @property
    def is_listed(self) -> bool:
        """Whether the last export had it, or ended before its arrival."""
        return bool(self.in_force.get("listed"))

    @property
    def is_cancelled(self) -> bool:
        """Whether it will not come."""
        return bool(self.in_force.get("cancelled"))

    @property
    def pin(self) -> Pin | None:
        """The planner's."""
        pin = self.in_force.get("pin")
        return Pin(*pin) if pin else None

    def _call(self, values: Values) -> Call:
        given = {field: values[field] for field in CALL_FIELDS if field in values}
        given["bays"] = Stowage.of(values["bays"]) if values.get("bays") else None
        most = values.get("limit") or given.get("max_cranes")
        lacking: dict[str, Any] = {"berth": "", "workload": math.nan}
        limit: dict[str, Any] = {"max_cranes": most or 1, "own_limit": most is not None}
        return Call(self.vessel, **(lacking | given | dict(values.get("own", ())) | limit))

    @cached_property
    def unpinned(self) -> Call:
        """The call in force, but for the planner's pin. The quay has yet to limit its cranes."""
        return self._call(self.in_force)

    @cached_property
    def call(self) -> Call:
        """The call in force. A pinned one keeps its place, and starts no sooner than its pin."""
        if not (pin := self.pin):
            return self.unpinned
        place: dict[str, Any] = {"berth": pin.berth, "position": pin.position, "allowed": ()}
        return replace(self.unpinned, pinned=True, not_before=pin.start, **place)

    @cached_property
    def as_exported(self) -> Call:
        """The call as the export last had it, where that has spoken."""
        if self._by_source.keys() <= {EXPORT}:
            return self.unpinned
        return self._call({**self.in_force, **self.said_by(EXPORT)})
