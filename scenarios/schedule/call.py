"""One visit of a vessel. Times are hours from the scenario's origin."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from annotated_types import Interval

from scenarios.limits import (
    MOST_HOURS,
    MOST_WORKLOAD,
    Cranes,
    Length,
    Metres,
    Moment,
    Weight,
    to_the_second,
)
from scenarios.schedule.stowage import Stowage

WEEK = 168
YEAR = 8766
TIMES = ("arrival", "due", "not_before", "departed", "arrived")
SHOWN_TIMES = ("etd", "ata", "atb", "atd")


@dataclass(frozen=True)
class Call:
    """One visit of a ship. Times are hours from the scenario's origin."""

    vessel: str
    """The ship's name, which is unique in a scenario. Its later calls are `NAME (2)` and so on."""
    arrival: Moment
    """When it is announced to arrive."""
    berth: str
    """Its berth, or "" if any will do. A table may name several to choose from, as in `1/2`."""
    workload: Annotated[float, Interval(gt=0, le=MOST_WORKLOAD)]
    """Its work, in the unit of `quay.crane_rate`."""
    max_cranes: Cranes
    """The most cranes that can work it at once."""
    due: Moment | None = None
    """When it should have left. Each hour after that costs `planning.late_weight`."""
    own_limit: bool = field(default=True, compare=False, repr=False)
    """False where `max_cranes` is the quay's default, and so changes with it."""
    length: Length | None = None
    """Its length in metres."""
    draft: Annotated[float, Interval(gt=0, le=100)] | None = None
    """Its draft in metres."""
    position: Metres | None = None
    """The metres at which its near end wants to be, on a continuous quay."""
    min_cranes: Cranes = 1
    """The fewest cranes that a plan may work it with."""
    priority: Annotated[float, Interval(gt=0, le=1e6)] = 1
    """A factor on its hours in port, its hours late and its overstay."""
    not_before: Moment | None = None
    """The earliest start of its work."""
    pinned: bool = False
    """Whether it has to keep its given berth or position."""
    allowed: tuple[str, ...] = ()
    """The berths that it may choose from, where it names several."""
    departed: Moment | None = None
    """When it really left, in a log."""
    hours_by_cranes: tuple[Annotated[float, Interval(ge=0.001, le=MOST_HOURS)], ...] = ()
    """Its handling time with `min_cranes`, with one more, and so on: `22 15 11` in a table. It
    replaces the quay's rate and interference, and sets `max_cranes` if the call has none.
    """
    waiting_weight: Weight = 1
    """What an hour costs before it begins to moor."""
    handling_weight: Weight = 1
    """What each of its other hours in port costs."""
    late_weight: Weight | None = None
    """Its own, in place of `planning.late_weight`."""
    position_weight: Weight | None = None
    """Its own, in place of `planning.position_weight`."""
    voyage: str = ""
    """With the ship, it tells this call from the ship's others in any table."""
    arrived: Moment | None = None
    """When it really came, in a log whose `arrival` is the planned one."""
    line: str = field(default="", compare=False)
    """The shipping line, which gets a sheet of its own calls."""
    service: str = ""
    """Only in a pro forma: the service whose weekly window this is."""
    whole_workload: float | None = None
    """Only in a replan, once work has begun: the workload of which `workload` is the rest."""
    etd: Moment | None = field(default=None, compare=False)
    """The terminal's own expected departure, whether or not that is the due time. Replans and
    promises use it.
    """
    ata: Moment | None = field(default=None, compare=False)
    atb: Moment | None = field(default=None, compare=False)
    atd: Moment | None = field(default=None, compare=False)
    """When its table says that it really arrived, berthed and left. A replan acts on these."""
    bays: Stowage | None = None
    """Its moves by bay. The quay then works out its `hours_by_cranes` from them."""

    @property
    def size(self) -> float:
        """The workload by which its crane intensity goes, however much of that is done."""
        return self.whole_workload or self.workload

    @property
    def stowage(self) -> Stowage | None:
        """Its `bays`, for the workload that it now has."""
        return self.bays and self.bays.scaled_to(self.workload)


def retimed(call: Call, change: Callable[[float], float]) -> Call:
    """A call with a change made to each of its times."""
    times = ((name, getattr(call, name)) for name in (*TIMES, *SHOWN_TIMES))
    new: dict[str, Any] = {name: to_the_second(change(at)) for name, at in times if at is not None}
    return replace(call, **new)


def moved(call: Call, hours: float) -> Call:
    """A call with all its times so much later."""
    return retimed(call, lambda time: time + hours)


def with_work(call: Call, workload: float) -> Call:
    """A call with another workload, and its own handling times in proportion."""
    share = workload / call.workload
    hours = tuple(max(one * share, 0.001) for one in call.hours_by_cranes)
    return replace(call, workload=workload, hours_by_cranes=hours)


def rest_of(call: Call, workload: float) -> Call:
    """A call with only so much left to do, at the pace of the whole."""
    return replace(with_work(call, workload), whole_workload=call.size)
