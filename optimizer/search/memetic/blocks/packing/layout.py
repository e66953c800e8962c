"""The arrays of the packing search. Times are periods, and places are centimetres or berths.

With a fixed crew, a vessel is a *box*: a time, a place and a number of cranes. The search does not
say which cranes those are. It only keeps, for each box, the lowest and highest block that the boxes
to its left and right leave it. The same for places tells how far a box could be pushed.

Two boxes are *linked* by SPACE if they are at the quay together, and by CRANES if there is no time
for a handover between them. A link is stored as 4 times the other vessel, plus its kinds.
"""

from typing import NamedTuple

from optimizer.kernels.records import Array, record
from scenarios.quay.rail import Rail

LEFT, RIGHT, EJECTED = range(3)
SPACE, CRANES = 1, 2
MOST_NEAR = 32
"""Boxes that can lie on one side of a box at some time during its stay."""

SHIP = record(
    "earliest length least most spots_from spots_to wanted",
    "due waiting handling late position draft least_cost half",
)
"""`length` includes the clearance, and `half` is from its place to its centre, in the quay's own
unit. The weights are those of the block genome."""
SPOT = record("low high first stop", "fee")
"""Places at which a vessel may lie, all reached by cranes `first` up to `stop`, and at one fee."""
CHOICE = record("begin crew spot place crane")
"""All that is decided for one vessel, with its lowest block. A `crew` of 0 stands for none."""
BOX = record("begin end crew spot place crane saved put shifted count*2 room*2 cranes*2", "cost")
"""`crane` is that of its choice. `saved`, `put` and `shifted` are the last trials that did so to
it. `count` is of its links on each side. `room` is its lowest place and minus its highest, and
`cranes` is the same for its first crane. `cost` is that of its time."""
AROUND = record("vessel begin end")
SPLIT = record("vessel gap soft room cranes place side kinds")
"""One of the boxes that a new box may be linked to, at a `gap` in time. `room`, `cranes` and
`place` are how far right the new box's far end can be, by this box and those after it: at most, in
cranes, and with no push. A `soft` box can be ejected instead. `side` and `kinds` are the link's."""
TRIAL = record(
    "number saved waiting queued loose longest neighbours soft retry crane begin end crew "
    "spot place",
    "cost best noise price thrift",
)
"""`saved`, `waiting`, `queued`, `loose` and `neighbours` are the lengths of the lists of those
names. `longest` bounds how long after its arrival any box ends. From `begin` to `place` is the best
place for a box so far, which would cost `best`. `cost` is the change that the trial has made.
`retry` is when a handover that stood in the way is over. `crane` is that of a choice that is being
loaded, or -1. `thrift` is the share of the cranes' rent that counts in choosing a box."""


class PackingRun(NamedTuple):
    """One annealing run. Heat and noise count in the cost of delaying a vessel by a whole call."""

    evaluations: int = 0
    low: int = 0
    high: int = 0
    """The first and last vessel near which boxes are taken out."""
    heat: float = 1.0
    noise: float = 0.0
    """The most that is added at random to a box's cost, when the cheapest is looked for."""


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
    """The longest that a vessel is taken to wait for tide or port, in seeking its neighbours."""
    instant_moves: bool
    least_handover: int
    """Minus the periods of a box in which its cranes do not work."""
    most_handover: int
    """No handover counts for more. It is 0 or more; just 0 if a crew can begin short of cranes."""
    deadline: int
    typical: float
    slot: float
    rents: Array
    """What a crane has earned by the start of each `slot` of periods, from the first arrival on, at
    the prices of the lower bound. Those are high when cranes are short."""


class Board(NamedTuple):
    """The packing last accepted, and room to try a change to it."""

    boxes: Array
    near: Array
    """By vessel and side: its links."""
    old_boxes: Array
    old_near: Array
    saved: Array
    """The vessels whose boxes the trial has changed, and so has copied to the two before."""
    waiting: Array
    """The vessels that the trial has taken out, in the order in which they go back. A few may be
    there twice."""
    queue: Array
    is_queued: Array
    """Boxes to which a change has yet to be passed on."""
    loose: Array
    is_loose: Array
    """Boxes that may now be able to slide towards their wanted place."""
    group: Array
    keys: Array
    """Room for a list of vessels, and for what to sort them by."""
    around: Array
    """The boxes that might be there with a new one, from the left."""
    splits: Array
    neighbours: Array
    """`splits` as they were for the best place so far."""
    whims: Array
    """By crew: the noise on its cost."""
    trial: Array
    stop: Array
    """The decoder's `change`, whose `stop` ends this search too."""
