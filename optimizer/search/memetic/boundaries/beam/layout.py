"""The arrays of the beam search. Times are whole periods, as for the boundary genome.

The search goes forward in *steps* of one period or more, and keeps the most promising partial
plans. Each is a *node* with a *lane* for each berth. Cranes set off only as a step begins.
"""

from typing import NamedTuple

from optimizer.kernels.records import Array, record

CHOICES = 8
"""The most vessels among which a berth chooses its next."""
MOST_CREW = 16
"""More cranes than this at one berth are taken to add nothing."""
BITS = 60
"""A vessel is not called up before one that is so many places ahead of it in the queue."""
ROOM = 3
"""A step gathers up to this many times the beam's width before it is thinned."""

LANE = record(
    "base taken vessel left free_at first called wants needs mark", "cost outlook done_at"
)
"""`base` is the first place in the berth's queue whose vessel has not been called up, and `taken`
has a bit for each one after it that has. `vessel` is the one that is called up, and `called` is one
that was in the last step; either may be -1. `first` is the berth's first crane. It had a use for
`wants` cranes in the last step, and `needs` some in the next few. `mark` tells lanes apart. `cost`
is that of the last step, and `outlook` a guess at what the berth's queue has yet to cost. `done_at`
is a guess at when the berth is free of `vessel`."""
NODE = record("parent moves mark", "cost promise")
"""`promise` is cost, moves at their price, and the lanes' outlooks. The lowest are kept."""
FORK = record("first stop choice moves", "promise")
"""One berth's share of a child: its cranes and its next vessel. The sums are of those before it."""
TALLY = record("now layer count effort expanded", "cut")
"""A child whose promise is not below `cut` is of no use."""
TRAIL = record("parent first vessel called", "left", size=4)
"""What is remembered of each lane, so that a plan can be read back from its last node."""


class Course(NamedTuple):
    """What is to be planned, beside the boundary genome's problem, and how it is judged."""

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
    forks: Array
    chosen: Array
    """Both by berth: the child that is being made."""
    queue: Array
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
    tally: Array
    stop: Array
    """The decoder's `change`, whose `stop` ends this search too."""
