"""The arrays that the compiled search works on. Times are whole periods.

A genome is an order of vessels on each berth and a set of *transfers*. Cranes never cross, so their
places follow from the *boundaries*: boundary b is the first crane of berth b. A transfer adds to
some boundaries at an *anchor*, which is either a time or the moment a vessel's work left falls to a
level (0: its finish). Anchors are kept in *buckets*: one for each vessel, and one for the time from
each *checkpoint* to the next. There is a checkpoint wherever a vessel becomes ready.
"""

from typing import NamedTuple

from optimizer.kernels.records import Array, record

WORK_SCALE = 2**20
"""Work is counted in these parts of a crane-period, so that equal states compare equal."""
SLOTS = 6
"""Anchors in a bucket."""
MOST_EDITS = 256
HOLE = -1

VESSEL = record("ready work max_cranes checkpoint bucket moored soonest", "due announced firm")
CHECKPOINT = record("time bucket")
BUCKET = record("vessel checkpoint")
OUTAGE = record("crane start end")
BERTH = record("next stop vessel left slot free_at crew first wanted")
CRANE = record("berth ready_at")
CLOCK = record("outage next_ready unsettled signature")
TALLY = record("moves", "cost overhang")
OUTCOME = record("start finish first last crew", "cost")
EDIT = record("bucket at low high amount")
CHANGE = record(
    "edits first until anchors failed entries effort spent stop yielding", "overhang behind"
)


class Problem(NamedTuple):
    """What is to be planned. Vessels are sorted by the time they are ready for work."""

    vessels: Array
    checkpoints: Array
    buckets: Array
    outages: Array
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
    berths: Array
    cranes: Array
    clock: Array


class Workspace(NamedTuple):
    """What is known of the genome last accepted, and room to try a change to it."""

    state: State
    saved: Array
    """`State.flat` at each checkpoint."""
    saved_berths: Array
    tallies: Array
    """What each checkpoint's span added to cost and moves."""
    outcomes: Array
    fired: Array
    """By bucket and slot: when the anchor was reached."""
    goal: Array
    edits: Array
    change: Array
    log: Array
    ranks: Array
    """For dispatching: each vessel's place in the order of service."""
