"""The arrays of the packing search. Times are periods, and places are centimetres or berths.

With a fixed crew, a vessel is a *box*: a time, a place and a number of cranes. The search does not
say which cranes those are. It only keeps, for each box, the lowest and highest block that the boxes
to its left and right leave it. The same for places tells how far a box could be pushed.

Two boxes are *linked* by SPACE if they are at the quay together, and by CRANES if there is no time
for a handover between them. A link is stored as 4 times the other vessel, plus its kinds.
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from optimizer.kernels.records import Array, Records
from scenarios.quay.costs import Tariff
from scenarios.quay.rail import Rail

LEFT, RIGHT, EJECTED = range(3)
SPACE, CRANES = 1, 2
MOST_NEAR = 32
"""Boxes that can lie on one side of a box at some time during its stay."""

BySide = Annotated[Array, (np.int64, 2)]


@dataclass
class Ship:
    """What the packing needs of a vessel, in its own units."""

    earliest: int
    length: int
    """It includes the clearance."""
    least: int
    most: int
    spots_from: int
    spots_to: int
    wanted: int
    position: float
    """The price of each step away from the `wanted` place."""
    draft: float
    half: float
    """From its place to its centre, in the quay's own unit."""
    least_cost: float
    tariff: Tariff
    """The linear part of the call's, in the search's unit of cost, for a stay that is its box."""


class Spot(NamedTuple):
    """Places at which a vessel may lie, all reached by cranes `first` up to `stop`, at one fee."""

    low: int
    high: int
    first: int
    stop: int
    fee: float


@dataclass
class Choice:
    """All that is decided for one vessel. A `crew` of 0 stands for no choice."""

    begin: int
    crew: int
    spot: int
    place: int
    crane: int
    """The first crane of its lowest block."""


@dataclass
class Box(Choice):
    """A choice on the board."""

    end: int
    saved: int
    placed: int
    shifted: int
    """The last trials that saved it, put it in, and shifted it."""
    count: BySide
    """How many links it has."""
    room: BySide
    """Its lowest place, and minus its highest."""
    cranes: BySide
    """The same for its first crane."""
    cost: float
    """The cost of its time."""


@dataclass
class Span:
    """The time of one vessel's box."""

    vessel: int
    begin: int
    end: int


@dataclass
class Split:
    """One of the boxes that a new box may be linked to."""

    vessel: int
    gap: int
    """The time between the two."""
    soft: int
    """Whether it can be ejected instead."""
    room: int
    cranes: int
    place: int
    """How far right the new box's far end can be, by this box and those after it: at most, in
    cranes, and with no push."""
    side: int
    kinds: int
    """These two describe the link."""


@dataclass
class Trial(Choice):
    """The change that is being tried. Its choice is the best so far for the box in hand.

    `crane` is -1, unless a stored choice is being loaded.
    """

    end: int
    best: float
    """What that choice would cost."""
    number: int
    saved: int
    waiting: int
    queued: int
    loose: int
    neighbours: int
    """These five are the lengths of the board's lists."""
    longest: int
    """No box ends more than this after its vessel's arrival."""
    soft: int
    """A box that begins within so many periods of a new one's end may be ejected."""
    retry: int
    """When a handover that stood in the way is over."""
    cost: float
    """The change in cost so far."""
    noise: float
    price: float
    """A factor on the guessed cost of ejecting a box."""
    crane_weight: float
    """The share of the cranes' shadow price that counts in choosing a box."""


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
    ships: Records[Ship]
    spots: Records[Spot]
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
    crane_costs: Array
    """One crane's shadow price, summed from the first arrival to the start of each `slot` of
    periods. The prices are those of the lower bound, and are high when cranes are short."""


class Board(NamedTuple):
    """The packing last accepted, and room to try a change to it."""

    boxes: Records[Box]
    near: Array
    """By vessel and side: its links."""
    old_boxes: Records[Box]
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
    around: Records[Span]
    """The boxes that might be there with a new one, from the left."""
    splits: Records[Split]
    neighbours: Records[Split]
    """`splits` as they were for the best place so far."""
    crew_noise: Array
    """By crew: the noise on its cost."""
    trial: Records[Trial]
    stop: Array
    """The decoder's `change`, whose `stop` ends this search too."""
