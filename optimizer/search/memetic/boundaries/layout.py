"""The arrays that the compiled search works on. Times are whole periods.

A genome is an order of vessels on each berth and a set of *transfers*. Cranes never cross, so their
places follow from the *boundaries*: boundary b is the first crane of berth b. A transfer adds to
some boundaries at an *anchor*, which is either a time or the moment a vessel's work left falls to a
level (0: its finish). Anchors are kept in *buckets*: one for each vessel, and one for the time from
each *checkpoint* to the next. There is a checkpoint wherever a vessel becomes ready.
"""

from dataclasses import dataclass
from typing import NamedTuple

from optimizer.kernels.records import Array, Event, Records
from optimizer.model.vessel import Vessel
from scenarios.quay.costs import Tariff

WORK_SCALE = 2**20
"""Work is counted in these parts of a crane-period, so that equal states compare equal."""
SLOTS = 6
"""Anchors in a bucket."""
MOST_EDITS = 256
HOLE = -1


@dataclass
class BoundaryVessel(Vessel):
    """A vessel with its times in periods."""

    ready: int
    work: int
    soonest: int
    """Its finish if it had the quay to itself."""
    checkpoint: int
    """The one at which it becomes ready."""
    bucket: int
    due: float
    """It is late if its work ends after this."""
    announced: float
    firm: float
    """It may start no later than this."""
    by_period: Tariff
    """For a stay that ends with its work. On a simple quay waiting costs as much as handling."""


class Checkpoint(NamedTuple):
    """A time at which the state is saved, and the bucket of the span that follows."""

    time: int
    bucket: int


class Bucket(NamedTuple):
    """Whose anchors a bucket holds: a vessel's, or with vessel -1, those of a checkpoint's span."""

    vessel: int
    checkpoint: int


class Downtime(NamedTuple):
    """A planned outage of one crane."""

    crane: int
    start: int
    end: int


@dataclass
class Berth:
    """The state of one berth."""

    next: int
    stop: int
    """Its turns in the order that are still to be served."""
    vessel: int
    """The one that is being worked, or -1."""
    left: int
    slot: int
    """That vessel's next anchor."""
    free_at: int
    crew: int
    """How many of its cranes can work."""
    first: int
    wanted: int
    """Its boundary, and where the transfers so far would have that."""


@dataclass
class Crane:
    """The state of one crane."""

    berth: int
    ready_at: int


@dataclass
class Clock:
    """The part of a state that belongs to no berth or crane."""

    outage: int
    """The next one to begin."""
    next_ready: int
    """When a crane next ends a move or an outage."""
    unsettled: int
    """Whether some boundary may not be where it is wanted."""
    signature: int
    """A hash of the decisions in the frozen window."""


@dataclass
class Tally:
    """What the span from one checkpoint to the next added."""

    moves: int
    cost: float
    overhang: float


@dataclass
class Outcome:
    """How one vessel fared in the genome last accepted."""

    start: int
    finish: int
    first: int
    last: int
    """The checkpoints before its start and its finish."""
    crew: int
    """The cranes with which it began."""
    cost: float


@dataclass
class Edit:
    """An amount to add to boundaries `low` to `high` at an anchor, or two turns to exchange."""

    bucket: int
    at: int
    low: int
    high: int
    amount: int


@dataclass
class Change:
    """The change to the genome that is being tried, and the state of the run."""

    edits: int
    first: int
    until: int
    """The first checkpoint and the last time that it touches."""
    anchors: int
    """How many it adds."""
    failed: int
    entries: int
    """How many events have been logged."""
    effort: int
    spent: int
    stop: int
    yielding: int
    """See `dispatching`."""
    overhang: float
    behind: float
    """How much dearer the vessels that are done have been than in the genome last accepted."""


class Problem(NamedTuple):
    """What is to be planned. Vessels are sorted by the time they are ready for work."""

    vessels: Records[BoundaryVessel]
    checkpoints: Records[Checkpoint]
    buckets: Records[Bucket]
    outages: Records[Downtime]
    rate: Array
    """Work a period, by number of cranes."""
    travel: Array
    """Periods from berth to berth."""
    berth_costs: Array
    """By vessel and berth; infinite where it may not lie."""
    choosing: bool
    """Whether the berths are chosen."""
    initial: Array
    """`State.flat` at the first checkpoint."""
    turnaround: int
    """Periods from one vessel's finish to the next one's start."""
    mooring: int
    frozen_until: int
    free_start: bool
    most_events: int
    """More events than any span between checkpoints can hold."""
    late_weight: float
    change_penalty: float
    typical: float
    """The mean of the vessels' shortest handling times: the scale of every cost."""


class Genome(NamedTuple):
    """One plan in the form that is searched."""

    order: Array
    """The vessels of berth 0 in turn, then those of berth 1, and so on.

    If berths are chosen, each has as many turns as there are vessels, and the unused are holes. So
    a vessel can change its berth and leave all the others' turns as they were.
    """
    berth: Array
    """By vessel."""
    counts: Array
    at: Array
    """By bucket and slot, rising: a time, or minus the work left."""
    transfer: Array
    """By bucket, slot and boundary."""


class State(NamedTuple):
    """The quay at one instant. The other fields are views of `flat`."""

    flat: Array
    berths: Records[Berth]
    cranes: Records[Crane]
    clock: Records[Clock]


class Workspace(NamedTuple):
    """What is known of the genome last accepted, and room to try a change to it."""

    state: State
    saved: Array
    """`State.flat` at each checkpoint."""
    saved_berths: Array
    tallies: Records[Tally]
    outcomes: Records[Outcome]
    fired: Array
    """By bucket and slot: when the anchor was reached."""
    goal: Array
    edits: Records[Edit]
    change: Records[Change]
    log: Records[Event]
    ranks: Array
    """For dispatching: each vessel's place in the order of service."""
