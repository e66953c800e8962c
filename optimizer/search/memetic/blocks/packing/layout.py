"""The arrays of the packing search. Times are periods, and places are centimetres or berths.

With a fixed crew, a vessel is a *box*: a time, a place and a number of cranes. The search does not
say which cranes those are. It only keeps, for each box, the lowest and highest block that the boxes
to its left and right leave it. The same for places tells how far a box could be pushed.
"""

from typing import NamedTuple

from optimizer.kernels.records import Array, record
from scenarios.quay.rail import Rail

LEFT, RIGHT, EJECTED = range(3)
MOST_NEAR = 32
"""Boxes that can lie on one side of a box at some time during its stay."""

SHIP = record(
    "earliest length least most spots_from spots_to wanted",
    "due waiting handling late position draft least_cost",
)
"""`length` includes the clearance. The weights are those of the block genome."""
SPOT = record("low high first stop", "fee")
"""Places at which a vessel may lie, all reached by cranes `first` up to `stop`, and at one fee."""
CHOICE = record("begin crew spot place")
"""All that is decided for one vessel. A `crew` of 0 stands for none."""
BOX = record("begin end crew spot place saved put count*2 room*2 cranes*2", "cost")
"""`saved` and `put` are the last trials that saved it and that put it back. `count` is of its
neighbours on each side. `room` is its lowest place and minus its highest, and `cranes` is the same
for its first crane. `cost` is that of its time."""
SPLIT = record("vessel soft room cranes place side")
"""One of the boxes that would be there with a new box. `room`, `cranes` and `place` are how far
right the new box's far end can be, by this box and those after it: at most, in cranes, and with no
push. A `soft` box can be ejected instead."""
TRIAL = record(
    "number saved waiting queued loose longest neighbours soft begin end crew spot place",
    "cost best noise price",
)
"""`saved`, `waiting`, `queued`, `loose` and `neighbours` are the lengths of the lists of those
names. `longest` bounds how long after its arrival any box ends. From `begin` to `place` is the best
place for a box so far, which would cost `best`. `cost` is the change that the trial has made."""


class Packing(NamedTuple):
    """What is to be packed. Vessels are sorted by `earliest`."""

    rail: Rail
    ships: Array
    spots: Array
    stays: Array
    """By vessel and crew: the periods from the start of mooring to the end of unmooring."""
    period: float
    steps_a_place: float
    slack: float
    """Hours from the start of a box to the real start of mooring."""
    tide: int
    """The longest that a vessel is taken to wait for the tide, in looking for its neighbours."""
    deadline: int
    typical: float


class Board(NamedTuple):
    """The packing last accepted, and room to try a change to it."""

    boxes: Array
    near: Array
    """By vessel and side: its neighbours."""
    old_boxes: Array
    old_near: Array
    saved: Array
    """The vessels whose boxes the trial has changed, and so has copied to the two before."""
    waiting: Array
    """The vessels that the trial has taken out, in the order in which they go back."""
    queue: Array
    is_queued: Array
    """Boxes to which a change has yet to be passed on."""
    loose: Array
    is_loose: Array
    """Boxes that may now be able to slide towards their wanted place."""
    group: Array
    around: Array
    """The boxes that might be there with a new one, from the left, with twice their centres."""
    splits: Array
    neighbours: Array
    """`splits` as they were for the best place so far."""
    whims: Array
    """By crew: the noise on its cost."""
    trial: Array
    stop: Array
    """The decoder's `change`, whose `stop` ends this search too."""
