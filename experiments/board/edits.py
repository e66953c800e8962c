"""What a planner can do. Each edit is checked, goes into the record, and says what it did."""

from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

from annotated_types import Interval, Len

from experiments.board.draft import A_MOMENT, Draft
from experiments.board.stays import quayside
from experiments.board.typed import time_meant
from experiments.load import gang_limits
from experiments.replanning.settings import place_in_words
from optimizer.model.situation import Promise
from scenarios import Call, InputError
from scenarios.errors import counted, listing, shown
from scenarios.limits import MOST_CRANES, MOST_WORKLOAD, Cranes, Length, Metres, Moment
from scenarios.morning.known import with_calls
from scenarios.morning.stops import ended, stops_of
from scenarios.reading.tables.typed_times import in_words
from scenarios.schedule import entry
from scenarios.schedule.call import with_work
from scenarios.schedule.identity import Roster, likeness
from scenarios.schedule.record import Order, Stop
from scenarios.validation import as_table, build

Name = Annotated[str, Len(1, 500)]
Label = Annotated[str, Len(0, 200)]
Typed = Annotated[str, Len(1, 60)] | float
"""A time, as hours or as the user has typed it."""
Workload = Annotated[float, Interval(gt=0, le=MOST_WORKLOAD)]
_SAME_CALL_HOURS = 24


def to_come(draft: Draft, name: str, may_be_alongside: bool = False) -> Call:
    """A call on the board that can still be changed."""
    if name in draft.alongside and not (may_be_alongside and name in draft.left.call):
        raise InputError(f"{name} is alongside, and stays where it is.")
    if name not in draft.left.call:
        raise InputError(f"{shown(name)} is not on the board. Reload the page.")
    return draft.listed.call[name]


def _told(draft: Draft, name: str, values: entry.Values) -> Draft:
    """A call that no plan could then serve is refused."""
    edited = draft.told(name, values)
    with_calls(edited.scenario, [edited.scenario.call[name]]).require_servable()
    return edited


def _due(typed: str | float, draft: Draft, call: Call) -> float:
    """A time of day alone is nearest to the call's due time, or else the first after its ETA."""
    near = call.arrival if call.due is None or call.due < call.arrival else call.due
    due = time_meant(typed, draft, "The due time", near, is_after=near == call.arrival)
    if due < call.arrival:
        raise InputError(
            f"{call.vessel} would be due to leave before it arrives. Give a later time."
        )
    return due


@dataclass(frozen=True)
class Pin:
    """Hold a ship to a place, and to a start of its work."""

    vessel: Name
    start: Moment
    place: Metres

    def wanted(self, draft: Draft) -> Promise:
        """On the quay's own grid."""
        return quayside(draft).snapped(to_come(draft, self.vessel), self.start, self.place)

    def apply(self, draft: Draft) -> tuple[Draft, str]:
        """A place that the ship could never have is refused."""
        pin, call, quay = self.wanted(draft), draft.left.call[self.vessel], quayside(draft)
        if faults := [one.text for one in quay.verdict(quay.at(call, pin)) if one.forbids]:
            raise InputError(f"{self.vessel} cannot lie there. {' '.join(faults)}")
        rules = draft.scenario.rules
        has_a_berth = rules.quay.names_berths or call.berth
        berth = rules.label(rules.centre(call, pin.place)) if has_a_berth else ""
        held = entry.Pin(berth, pin.place if rules.continuous else None, pin.start)
        said = f"Pinned {self.vessel} to start at {in_words(draft.listed, pin.start)}"
        return _told(draft, self.vessel, {"pin": held}), said


@dataclass(frozen=True)
class Unpin:
    """Leave a ship's place and time to the next replan."""

    vessel: Name

    def apply(self, draft: Draft) -> tuple[Draft, str]:
        """A pin of the scenario's own goes too."""
        to_come(draft, self.vessel)
        own = draft.known.record.entries[self.vessel].in_force.get("own", ())
        kept = tuple(pair for pair in own if pair[0] != "pinned")
        said = {"pin": None, "pinned": False, "own": kept}
        return _told(draft, self.vessel, said), f"Unpinned {self.vessel}"


@dataclass(frozen=True)
class Revise:
    """A new ETA, due time, workload or limit on cranes. Those that are `cleared` are lifted."""

    vessel: Name
    arrival: Typed | None = None
    workload: Workload | None = None
    max_cranes: Cranes | None = None
    due: Typed | None = None
    cleared: tuple[Literal["due", "max_cranes"], ...] = ()

    def apply(self, draft: Draft) -> tuple[Draft, str]:
        """The work that is done on a ship alongside stays done."""
        call, scenario = to_come(draft, self.vessel, self.arrival is None), draft.scenario
        said: dict[str, Any] = {}
        words = []
        if self.arrival is not None:
            said["arrival"] = time_meant(self.arrival, draft, "The ETA", call.arrival)
            call = replace(call, arrival=said["arrival"])
            words.append(f"arrives {in_words(scenario, call.arrival)}")
        if self.due is not None:
            said["due"] = _due(self.due, draft, call)
            words.append(f"is due to leave {in_words(scenario, said['due'])}")
        if self.workload is not None:
            done = call.workload - draft.statuses[self.vessel].remaining
            if self.workload <= done:
                raise InputError(f"{self.vessel} has had {done:,.0f} handled already. Give more.")
            hours = with_work(call, self.workload).hours_by_cranes
            said |= {"workload": self.workload, "hours_by_cranes": hours}
            words.append(f"has {self.workload:,.0f} to do")
        if self.max_cranes is not None:
            said["limit"] = self.max_cranes
            words.append(f"takes at most {self.max_cranes} cranes")
        for field in self.cleared:
            said["due" if field == "due" else "limit"] = None
            words.append("has no due time" if field == "due" else "has no limit of yours on cranes")
        if not said:
            raise InputError(f"Nothing of {self.vessel} was changed.")
        return _told(draft, self.vessel, said), f"{self.vessel} {', and '.join(words)}"


@dataclass(frozen=True)
class Add:
    """A new call; or one that was dropped, again."""

    vessel: Name
    arrival: Typed
    workload: Workload
    berth: str = ""
    due: Typed | None = None
    length: Length | None = None
    draft: Annotated[float, Interval(gt=0, le=100)] | None = None
    max_cranes: Cranes | None = None
    voyage: Label = ""
    line: Label = ""

    def _name(self, draft: Draft, call: Call) -> str:
        """That of the ship's nearest dropped call, or a new one."""
        record = draft.known.record
        visits = Roster(draft.known.scenario.calls).visits(call.vessel)
        same = [one for one in visits if likeness(one.voyage, call.voyage) is not None]
        for one in sorted(same, key=lambda one: abs(one.arrival - call.arrival)):
            if one.vessel in record.dropped:
                return one.vessel
            if abs(one.arrival - call.arrival) < _SAME_CALL_HOURS or (one.voyage and call.voyage):
                raise InputError(
                    f"{shown(one.vessel)} has a call already, at "
                    f"{in_words(draft.scenario, one.arrival)}. Change that one, or give this "
                    "another voyage."
                )
        return record.named([call], [""])[0]

    def apply(self, draft: Draft) -> tuple[Draft, str]:
        """With no berth, one is chosen for it."""
        quay, ship = draft.scenario.quay, " ".join(self.vessel.split())
        if not ship or not f"{ship}{self.voyage}{self.line}".isprintable():
            raise InputError("Give the ship a name.")
        if self.berth not in ("", *quay.berths):
            raise InputError(f"{shown(self.berth)} is not one of {listing(quay.berths)}.")
        arrival = time_meant(self.arrival, draft, "The ETA", draft.plan.since, is_after=True)
        call = Call(ship, arrival, self.berth, self.workload, 1, own_limit=False)
        call = replace(
            call,
            due=None if self.due is None else _due(self.due, draft, call),
            length=self.length,
            draft=self.draft,
            voyage=self.voyage.strip(),
            line=self.line.strip(),
        )
        name, fields = self._name(draft, call), ("arrival", "berth", "allowed", "workload", "due")
        given = entry.said_in(call, (*fields, "length", "draft", "voyage", "line"))
        said = given | {"limit": self.max_cranes, "pin": None, "cancelled": False}
        return _told(
            draft, name, said
        ), f"Added {name}, which arrives {in_words(draft.scenario, arrival)}"


@dataclass(frozen=True)
class Drop:
    """A call will not come."""

    vessel: Name

    def apply(self, draft: Draft) -> tuple[Draft, str]:
        """A plan needs some call."""
        to_come(draft, self.vessel)
        if len(draft.left.calls) == 1:
            raise InputError(f"{self.vessel} is the last call. Add another before you drop it.")
        said = {"cancelled": True, "pin": None}
        return draft.told(self.vessel, said), f"Dropped {self.vessel}"


def stop_in_words(draft: Draft, stop: Stop) -> str:
    """An outage or a closure, with its times."""
    scenario, what = draft.scenario, stop.what
    thing = (
        f"crane {what} out" if isinstance(what, int) else f"{place_in_words(scenario, what)} closed"
    )
    return f"{thing} from {in_words(scenario, stop.start)} until {in_words(scenario, stop.end)}"


def _stopped(draft: Draft, what: Any, start: str | float, end: str | float) -> tuple[Draft, str]:
    """What lies before the present is over."""
    since = time_meant(start, draft, "The start", draft.plan.since, is_after=True)
    until = time_meant(end, draft, "The end", since + 1 / 60, is_after=True)
    since = since if draft.now is None else max(since, draft.now)
    if until <= since:
        raise InputError(f"Give an end after {in_words(draft.scenario, since)}.")
    edited = draft.with_record(draft.known.record.with_stop(stop := Stop(what, since, until)))
    to_moor = [one for one in edited.left.calls if one.vessel not in edited.alongside]
    if to_moor:
        with_calls(edited.left, to_moor).require_servable()
    return edited, f"Noted: {stop_in_words(draft, stop)}"


@dataclass(frozen=True)
class TakeOut:
    """A crane is out of service for a time."""

    crane: Cranes
    start: Typed
    end: Typed

    def apply(self, draft: Draft) -> tuple[Draft, str]:
        """It is one of the quay's."""
        if self.crane > draft.scenario.quay.cranes:
            raise InputError(f"Give a crane from 1 to {draft.scenario.quay.cranes}.")
        return _stopped(draft, self.crane, self.start, self.end)


@dataclass(frozen=True)
class Close:
    """A berth, some metres of the quay, or with neither the whole port, is closed for a time."""

    start: Typed
    end: Typed
    berth: str = ""
    from_metre: Metres | None = None
    to_metre: Metres | None = None

    def apply(self, draft: Draft) -> tuple[Draft, str]:
        """Metres come before a berth."""
        quay, what = draft.scenario.quay, "all"
        if self.from_metre is not None or self.to_metre is not None:
            low, high = (
                self.from_metre or 0.0,
                quay.length if self.to_metre is None else self.to_metre,
            )
            if not (quay.length and high and 0 <= low < high <= quay.length):
                raise InputError(f"Give a stretch within the {quay.extent}.")
            return _stopped(draft, (low, high), self.start, self.end)
        if not self.berth:
            return _stopped(draft, what, self.start, self.end)
        if self.berth not in quay.berths:
            raise InputError(f"{shown(self.berth)} is not one of {listing(quay.berths)}.")
        at = quay.position[self.berth]
        return _stopped(draft, quay.edges[at : at + 2], self.start, self.end)


def stops_ahead(draft: Draft) -> list[Stop]:
    """The outages and closures that are not over, and do not repeat."""
    return [one for one in stops_of(draft.scenario) if one.end > draft.plan.since]


@dataclass(frozen=True)
class End:
    """An outage or a closure ends at another time. With none, it is over, or never begins."""

    what: int | str | tuple[float, float]
    start: Moment
    end: Typed | None = None

    def apply(self, draft: Draft) -> tuple[Draft, str]:
        """It may be one of the scenario's own."""
        stop = next((one for one in stops_ahead(draft) if one[:2] == (self.what, self.start)), None)
        if not stop:
            raise InputError("That outage or closure is not on the board. Reload the page.")
        end = since = draft.plan.since
        if self.end is not None:
            end = max(time_meant(self.end, draft, "The end", stop.end), since)
        edited = draft.with_record(ended(draft.known.record, stop, end))
        if end > max(stop.start, since):
            return edited, f"Noted: {stop_in_words(draft, stop._replace(end=end))}"
        return edited, f"Ended: {stop_in_words(draft, stop)}"


@dataclass(frozen=True)
class OrderGangs:
    """A shift has just so many gangs. With no number, the next replan chooses them again."""

    start: Moment
    gangs: Annotated[int, Interval(ge=0, le=MOST_CRANES)] | None = None

    def apply(self, draft: Draft) -> tuple[Draft, str]:
        """It cannot lift a limit of the scenario's that is not an order for just this shift."""
        shift, record = draft.left.rules.roster.at(self.start), draft.known.record
        if abs(shift.start - self.start) > A_MOMENT or shift.end <= draft.plan.since:
            raise InputError("That shift is not on the board. Reload the page.")
        when = f"the shift from {in_words(draft.scenario, shift.start)}"
        free = draft.with_record(record.with_order(Order(shift.start, shift.end, None)))
        if self.gangs is None:
            if set(free.scenario.quay.gangs) == set(draft.scenario.quay.gangs):
                raise InputError(f"No gangs are ordered for just {when}. Give a number.")
            return free, f"Left the gangs of {when} to the replan"
        most = max(limit for *_, limit in gang_limits(free.left, (shift.start, shift.end)))
        if self.gangs > most:
            why = "the quay's cranes" if most == draft.left.quay.cranes else "quay.gangs"
            raise InputError(f"Give at most {most}, the limit that is set by {why} for {when}.")
        edited = draft.with_record(record.with_order(Order(shift.start, shift.end, self.gangs)))
        return edited, f"Ordered {counted(self.gangs, 'gang')} for {when}"


Edit = Pin | Unpin | Revise | Add | Drop | TakeOut | Close | End | OrderGangs
_KINDS: dict[str, Any] = {kind.__name__: kind for kind in Edit.__args__}


def built(kind: Any, fields: Any) -> Any:
    """What the page has sent, as one of the board's dataclasses."""
    try:
        return build(kind, fields, kind.__name__)
    except InputError as error:
        raise InputError(str(error).replace(f"{kind.__name__}.", "")) from None


def edit_of(data: Any) -> Edit:
    """From what the page sends, or the journal holds: a `kind`, and that kind's fields."""
    fields = as_table(data, "an edit")
    kind = fields.pop("kind", None)
    if not (isinstance(kind, str) and kind in _KINDS):
        raise InputError(f"an edit's kind is one of {listing(_KINDS)}.")
    edit: Edit = built(_KINDS[kind], fields)
    return edit


def for_good(data: dict[str, Any], draft: Draft) -> dict[str, Any]:
    """An edit with "now" as the time that it means, so that the journal replays it alike."""
    typed = (key for key in ("arrival", "due", "start", "end") if isinstance(data.get(key), str))
    present = [key for key in typed if data[key].strip().casefold() == "now"]
    return data | {key: time_meant("now", draft, key, 0) for key in present}
