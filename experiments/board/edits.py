"""What a planner can do to a draft. Each edit is checked, and says what it did."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

from annotated_types import Interval, Len

from experiments.board.draft import Draft, pinned
from experiments.board.opening import with_calls
from experiments.board.stays import quayside
from optimizer.model.situation import Promise
from scenarios import Call, InputError, load_scenario
from scenarios.errors import listing, shown
from scenarios.limits import MOST_WORKLOAD, Cranes, Length, Metres, Moment
from scenarios.reading.tables.typed_times import hours_at, in_words
from scenarios.schedule.call import WEEK, with_work
from scenarios.schedule.news import Edition
from scenarios.storing import as_settings
from scenarios.validation import as_table, build

Name = Annotated[str, Len(1, 500)]
Typed = Annotated[str, Len(1, 60)] | float
"""A time, as hours or as the user has typed it."""
Workload = Annotated[float, Interval(gt=0, le=MOST_WORKLOAD)]
_HALF_A_WEEK = WEEK / 2
"""On a pro forma, an end that names no week is in the seven days after its start."""


def to_come(draft: Draft, name: str, may_be_alongside: bool = False) -> Call:
    """A call on the board that can still be changed."""
    if name in draft.opening.alongside and not (may_be_alongside and name in draft.left.call):
        raise InputError(f"{name} is alongside, and stays where it is.")
    if name not in draft.left.call:
        raise InputError(f"{shown(name)} is not on the board. Reload the page.")
    return draft.listed.call[name]


def _after(draft: Draft, news: Edition) -> Draft:
    """News of the calls, as a new edition would bring it."""
    calls = [*draft.listed.after_all([news]).calls]
    pins = {name: pin for name, pin in draft.pins.items() if name not in news.dropped}
    edited = draft.edited(with_calls(draft.listed, calls), pins)
    if news.calls:
        with_calls(
            edited.listed, [edited.scenario.call[one.vessel] for one in news.calls]
        ).require_servable()
    return edited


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
        with_calls(draft.listed, [pinned(draft.listed, call, pin)]).require_servable()
        said = f"Pinned {self.vessel} to start at {in_words(draft.listed, pin.start)}"
        return draft.edited(pins={**draft.pins, self.vessel: pin}), said


@dataclass(frozen=True)
class Unpin:
    """Leave a ship's place and time to the next replan."""

    vessel: Name

    def apply(self, draft: Draft) -> tuple[Draft, str]:
        """A pin of the scenario's own goes too."""
        call = replace(to_come(draft, self.vessel), pinned=False)
        pins = {name: pin for name, pin in draft.pins.items() if name != self.vessel}
        return _after(draft.edited(pins=pins), Edition(0, (call,))), f"Unpinned {self.vessel}"


@dataclass(frozen=True)
class Revise:
    """A new ETA, workload or limit on cranes."""

    vessel: Name
    arrival: Typed | None = None
    workload: Workload | None = None
    max_cranes: Cranes | None = None

    def apply(self, draft: Draft) -> tuple[Draft, str]:
        """The work that is done on a ship alongside stays done."""
        call = to_come(draft, self.vessel, may_be_alongside=self.arrival is None)
        if self.arrival is not None:
            arrival = hours_at(self.arrival, draft.listed, "The ETA", near=call.arrival)
            call = replace(call, arrival=arrival)
        if self.workload is not None:
            done = call.workload - draft.statuses[self.vessel].remaining
            if self.workload <= done:
                raise InputError(f"{self.vessel} has had {done:,.0f} handled already. Give more.")
            call = draft.listed.quay.with_crane_limit(with_work(call, self.workload))
        if self.max_cranes is not None:
            call = replace(call, max_cranes=self.max_cranes, own_limit=True)
        return _after(
            draft, Edition(0, (call,))
        ), f"Changed {self.vessel}, which arrives {in_words(draft.listed, call.arrival)}"


@dataclass(frozen=True)
class Add:
    """A new call."""

    vessel: Name
    arrival: Typed
    workload: Workload
    berth: str = ""
    due: Typed | None = None
    length: Length | None = None
    draft: Annotated[float, Interval(gt=0, le=100)] | None = None
    max_cranes: Cranes | None = None

    def apply(self, draft: Draft) -> tuple[Draft, str]:
        """With no berth, one is chosen for it."""
        listed, name = draft.listed, " ".join(self.vessel.split())
        if not name or not name.isprintable():
            raise InputError("Give the ship a name.")
        if name in listed.call or name in draft.opening.scenario.call:
            raise InputError(f"{shown(name)} has a call already. Name this one {name} (2).")
        if self.berth not in ("", *listed.quay.berths):
            raise InputError(f"{shown(self.berth)} is not one of {listing(listed.quay.berths)}.")
        arrival = hours_at(self.arrival, listed, "The ETA")
        due = (
            None
            if self.due is None
            else hours_at(self.due, listed, "The due time", near=arrival + _HALF_A_WEEK)
        )
        if due is not None and due < arrival:
            raise InputError(f"{name} would be due to leave before it arrives. Give a later time.")
        own = self.max_cranes or 1, due, self.max_cranes is not None, self.length, self.draft
        call = listed.quay.with_crane_limit(Call(name, arrival, self.berth, self.workload, *own))
        return _after(draft, Edition(0, (call,))), f"Added {name}"


@dataclass(frozen=True)
class Drop:
    """A call will not come."""

    vessel: Name

    def apply(self, draft: Draft) -> tuple[Draft, str]:
        """A plan needs some call."""
        to_come(draft, self.vessel)
        if len(draft.left.calls) == 1:
            raise InputError(f"{self.vessel} is the last call. Add another before you drop it.")
        return _after(draft, Edition(0, dropped=(self.vessel,))), f"Dropped {self.vessel}"


@dataclass(frozen=True)
class TakeOut:
    """A crane is out of service for a time."""

    crane: Cranes
    start: Typed
    end: Typed

    def apply(self, draft: Draft) -> tuple[Draft, str]:
        """What lies before the present is over."""
        listed, now = draft.listed, draft.opening.now
        start = hours_at(self.start, listed, "The start")
        end = hours_at(self.end, listed, "The end", near=start + _HALF_A_WEEK)
        start = start if now is None else max(start, now)
        if self.crane > listed.quay.cranes or end <= start:
            raise InputError(
                f"Give a crane from 1 to {listed.quay.cranes}, and an end after "
                f"{in_words(listed, start)}."
            )
        outages = [
            *as_settings(listed)["quay"]["outages"],
            {"crane": self.crane, "start": start, "end": end},
        ]
        quay = load_scenario(listed, {"quay.outages": outages}).quay
        return draft.edited(listed.derived(quay=quay)), f"Took crane {self.crane} out"


Edit = Pin | Unpin | Revise | Add | Drop | TakeOut
_KINDS: dict[str, Any] = {kind.__name__: kind for kind in Edit.__args__}


def edit_of(data: Any) -> Edit:
    """From what the page sends, or the journal holds: a `kind`, and that kind's fields."""
    fields = as_table(data, "an edit")
    kind = fields.pop("kind", None)
    if not (isinstance(kind, str) and kind in _KINDS):
        raise InputError(f"an edit's kind is one of {listing(_KINDS)}.")
    try:
        edit: Edit = build(_KINDS[kind], fields, kind)
    except InputError as error:
        raise InputError(str(error).replace(f"{kind}.", "")) from None
    return edit
