"""The arrays of the beam search. Times are whole periods, as for the boundary genome.

The search goes forward in *steps* of one period or more, and keeps the most promising partial
plans. Each is a *node* with a *lane* for each berth. Cranes set off only as a step begins.
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from optimizer.kernels.records import Array, Records
from optimizer.search.memetic.boundaries.layout import Change

CHOICES = 8
"""The most vessels among which a berth chooses its next."""
MOST_CREW = 16
"""More cranes than this at one berth are taken to add nothing."""
BITS = 60
"""A vessel is not called up before one that is so many places ahead of it in the queue."""
ROOM = 3
"""A step gathers up to this many times the beam's width before it is thinned."""


@dataclass
class Lane:
    """One berth in one partial plan."""

    base: int
    """The first place in the berth's queue whose vessel has not been called up."""
    taken: int
    """A bit for each place after that whose vessel has been."""
    vessel: int
    """The one that is called up, or -1."""
    left: int
    free_at: int
    first: int
    """The berth's first crane."""
    called: int
    """The vessel that was called up in the last step, or -1."""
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
    """A guess at when the berth is free of `vessel`."""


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
    """One berth's share of a child: cranes `first` up to `stop`, and a `choice` of next vessel."""

    first: int
    stop: int
    choice: int
    moves: int
    promise: float
    """This and `moves` are summed over the berths before it."""


@dataclass
class Tally:
    """How far the search has come."""

    now: int
    layer: int
    count: int
    """The children so far."""
    effort: int
    expanded: int
    cut: float
    """A child whose promise is not below this is of no use."""


@dataclass
class Trail:
    """What is remembered of each lane, so that a plan can be read back from its last node."""

    parent: Annotated[int, np.int32]
    first: Annotated[int, np.int32]
    vessel: Annotated[int, np.int32]
    called: Annotated[int, np.int32]
    left: Annotated[float, np.float32]


class Course(NamedTuple):
    """What the beam needs beside the boundary genome's problem, and how it ranks partial plans."""

    queue: Array
    """The vessels of berth 0 in order of arrival, then those of berth 1, and so on."""
    queue_from: Array
    queue_to: Array
    """Each berth's part of it. Where berths are chosen, that is all the vessels, by arrival."""
    fees: Array
    """By vessel and berth: what it costs more than at its cheapest berth."""
    lacking: Array
    """By vessel and number of cranes: a guess at what it costs to find only so many there."""
    step: int
    travel: int
    """Between neighbouring berths. It is no longer than a step."""
    ahead: int
    """The outlook takes in the vessels that are ready within so many periods."""
    price: float
    work_weight: float
    """What the outlook adds for each crane-period of work in port, which other berths will miss."""
    lack_price: float
    """What it adds for each crane that a berth needs and does not have."""
    scarcity: float
    scarce_crew: int
    """A vessel's time is guessed with all its cranes and, for that share, with at most these."""
    guesses: Array
    """By vessel: that time."""
    slack: float
    """A child is not kept if its promise is so much above the best."""
    most_effort: int
    salt: int
    """Breaks ties."""


class Beam(NamedTuple):
    """The partial plans of the last step and of the next, and room to make one from the other."""

    lanes: Array
    nodes: Array
    """Both by side, of which the layer's parity is the parents', and by slot."""
    options: Array
    """What a step makes of a parent's lane: by berth, cranes at first, cranes later and choice."""
    counts: Array
    """By the first three: the parent for which the options were made, and their number."""
    rest: Array
    """By berth and its first crane: the least promise of it and of the berths after it."""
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
