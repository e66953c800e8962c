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
    """One visit of a vessel. `vessel` is unique in a scenario. `berth` is "" where it has none."""

    vessel: str
    arrival: Moment
    berth: str
    workload: Annotated[float, Interval(gt=0, le=MOST_WORKLOAD)]
    max_cranes: Cranes
    due: Moment | None = None
    own_limit: bool = field(default=True, compare=False, repr=False)
    """False where `max_cranes` is the quay's default, and so changes with it."""
    length: Length | None = None
    draft: Annotated[float, Interval(gt=0, le=100)] | None = None
    position: Metres | None = None
    """Where its near end wants to be, on a continuous quay."""
    min_cranes: Cranes = 1
    priority: Annotated[float, Interval(gt=0, le=1e6)] = 1
    not_before: Moment | None = None
    pinned: bool = False
    allowed: tuple[str, ...] = ()
    """The berths that it may choose from, where it names several."""
    departed: Moment | None = None
    """When it really left, in a log."""
    hours_by_cranes: tuple[Annotated[float, Interval(ge=0.001, le=MOST_HOURS)], ...] = ()
    """Its handling time with `min_cranes`, with one more, and so on, whatever the rate."""
    waiting_weight: Weight = 1
    handling_weight: Weight = 1
    """What an hour costs before it begins to moor, and each other hour in port."""
    late_weight: Weight | None = None
    position_weight: Weight | None = None
    """Both stand in for those of `Planning`."""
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
    """The terminal's own expected departure, whether or not that is the due time."""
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
