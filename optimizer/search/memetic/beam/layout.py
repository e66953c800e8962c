"""The arrays of the beam search. Times are whole periods, and costs are in the decoder's unit.

The search goes forward in *steps* of one period or more, and keeps the most promising partial
plans. Each is a *node* with a *lane* for each berth. Cranes set off only as a step begins, and are
all taken to be alike. The decoder then finds what a plan is really worth.
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from optimizer.kernels.records import Array, Records
from optimizer.search.memetic.blocks.layout import Change
from scenarios.quay.costs import Tariff
from scenarios.quay.rail import Rail

CHOICES = 8
"""The most vessels among which a berth chooses its next."""
MOST_CREW = 16
"""More cranes than this at one berth are taken to add nothing."""
BITS = 60
"""A vessel is not called up before one that is so many places ahead of it in the queue."""
ROOM = 3
"""A step gathers up to this many times the beam's width before it is thinned."""


@dataclass
class Ship:
    """A vessel as the beam sees it. Ships are sorted by the time at which they are ready."""

    vessel: int
    """The decoder's number for it."""
    ready: int
    work: int
    soonest: int
    """Its finish if it had the quay to itself."""
    least: int
    most: int
    draft: float
    tariff: Tariff
    """By the period, for a stay that lasts from `ready` until its work ends."""
    weight: float
    """About what a period's delay costs it."""
    guess: float
    """How long the outlook takes its work to last."""
    rates: Annotated[Array, (np.int64, MOST_CREW + 1)]
    """Its work a period, by the number of cranes at its berth."""


@dataclass
class Lane:
    """One berth in one partial plan."""

    base: int
    """The first place in the berth's queue whose ship has not been called up."""
    taken: int
    """A bit for each place after that whose ship has been."""
    ship: int
    """The one that is called up, or -1."""
    left: int
    began: int
    """When its work did, if it has."""
    free_at: int
    first: int
    """The berth's first crane."""
    called: int
    """The ship that was called up in the last step, or -1."""
    gangs: int
    """The most cranes that were at work in the last step."""
    wants: int
    """The cranes that it had a use for in the last step."""
    needs: int
    """The cranes that it needs in the next few."""
    mark: int
    """A hash that tells lanes apart."""
    cost: float
    """The cost of the last step."""
    outlook: float
    """A guess at what the berth's queue has yet to cost."""
    done_at: float
    """A guess at when the berth is free of `ship`."""


@dataclass
class Node:
    """One partial plan."""

    parent: int
    moves: int
    mark: int
    cost: float
    promise: float
    """Its cost, its moves at their price, and the lanes' outlooks. The lowest are kept."""


@dataclass
class Fork:
    """One berth's share of a child: cranes `first` up to `stop`, and one of its options."""

    first: int
    stop: int
    option: int
    """The next to try, or -1 if none is left. Each `CHOICES` of them have one gang fewer."""
    spare: int
    """The gangs that the berths before it have left."""
    moves: int
    promise: float
    """This and `moves` are summed over the berths before it."""


@dataclass
class Tally:
    """How far the search has come."""

    now: int
    end: int
    """Of the step. It is cut short or drawn out to where the limit on gangs changes."""
    layer: int
    count: int
    """The children so far."""
    effort: int
    expanded: int
    is_short: bool
    """Whether gangs are limited in this step."""
    gangs: int
    """That limit, or else 0."""
    cut: float
    """A child whose promise is not below this is of no use."""


@dataclass
class Trail:
    """What is remembered of each lane, so that a plan can be read back from its last node."""

    parent: Annotated[int, np.int32]
    ship: Annotated[int, np.int32]
    called: Annotated[int, np.int32]
    first: Annotated[int, np.int16]
    gangs: Annotated[int, np.int16]
    """It is -1 unless gangs are limited."""
    left: int


class Course(NamedTuple):
    """What is to be planned, and how one search ranks its partial plans."""

    rail: Rail
    ships: Records[Ship]
    queue: Array
    """The ships of berth 0 in order of arrival, then those of berth 1, and so on."""
    queue_from: Array
    queue_to: Array
    """Each berth's part of it. Where berths are chosen, that is all the ships."""
    fees: Array
    """By ship and berth: what it costs more than at its cheapest. Infinite where it may not lie."""
    reach: Array
    """By berth: the first crane that can go there, and the one after the last."""
    lacking: Array
    """By ship and number of cranes: a guess at what it costs to find only so many at a berth."""
    choosing: bool
    free_start: bool
    period: float
    buffer: float
    """Hours."""
    turnaround: int
    """From one ship's finish to the next one's start, if the tide is no hindrance."""
    travel: int
    """Between neighbouring berths. It is no longer than a step."""
    horizon: int
    step: int = 1
    ahead: int = 0
    """The outlook takes in the ships that are ready within so many periods."""
    price: float = 0.0
    work_weight: float = 0.0
    """What the outlook adds for each crane-period of work in port, which other berths will miss."""
    lack_price: float = 0.0
    """What it adds for each crane that a berth needs and does not have."""
    scarcity: float = 0.0
    scarce_crew: int = 1
    """A ship's time is guessed with all its cranes and, for that share, with at most these."""
    slack: float = 0.0
    """A child is not kept if its promise is so much above the best."""
    band: float = 0.0
    """Of two children that leave the quay in one state, the less promising is kept too if it is
    within so much of the other, and has fewer moves or costs less."""
    caution: float = 1.0
    """A ship that has so many periods in hand before it is due feels a quarter of its lateness."""
    most_effort: int = 0
    salt: int = 0
    """Breaks ties."""


class Beam(NamedTuple):
    """The partial plans of the last step and of the next, and room to make one from the other."""

    start: Array
    """Each berth's first crane before the first step, and then the number of cranes."""
    lanes: Array
    nodes: Array
    """Both by side, of which the layer's parity is the parents', and by slot."""
    options: Array
    """What a step makes of a parent's lane: by berth, cranes at first, cranes later and choice."""
    counts: Array
    """By the first three: the parent for which the options were made, and their number."""
    rest: Array
    """By berth, its first crane and the spare gangs: the least promise of it and those after it."""
    useful: Array
    """By berth: the most cranes that any of its options has a use for."""
    forks: Records[Fork]
    chosen: Records[Lane]
    """Both by berth: the child that is being made."""
    queue: Records[Lane]
    free: Array
    """Room for its anchorage, and for a time at each berth."""
    down: Array
    """By crane: how many before it are down."""
    table: Array
    """The children's slots, by their marks."""
    heap: Array
    """The lowest promises, as many as the beam is wide, the highest first."""
    trail: Array
    """By layer, slot and berth."""
    times: Array
    """By layer: when its step begins."""
    tally: Records[Tally]
    stop: Records[Change]
    """The decoder's `change`, whose `stop` ends this search too."""
