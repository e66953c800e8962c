"""The arrays that the search on any quay works on. Times are whole periods unless named hours.

A genome is a list of genes, one for each vessel. A vessel moors only when those before it in the
list that want the same stretch have gone. Its gene gives its place, and the *block* of neighbouring
cranes that it asks for. As its work falls to each `level`, it goes on to its next block.

The decoder takes the genes in one by one, and there is a *checkpoint* before each.
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from optimizer.kernels.records import Array, Records, dtype_of
from optimizer.model.vessel import Vessel
from scenarios.quay.rail import Rail

BLOCKS = 4
"""The most that a vessel has in turn."""
RANKS = 3
MOST_OPEN = 64
"""Vessels that the decoder holds at once. Any more wait for room, as they would for the quay."""
PLACED_BY = 16
"""Where the cranes' first places are free, they follow from so many of the first genes."""
OVERTIME = 1e4
"""The cost of each period of work past the horizon."""
THRIFTY = 2
"""The `side` of a crew that takes the cranes that are spare, and no more than it has work for."""
WAITING, MOORED, WORKING, LEAVING = range(4)

ByBlock = Annotated[Array, (np.int64, BLOCKS)]


@dataclass
class Gene:
    """All that is decided for one vessel."""

    vessel: int
    blocks: int
    level: ByBlock
    low: ByBlock
    high: ByBlock
    crew: ByBlock
    side: ByBlock
    """A block with a `crew` is not cranes `low` to `high`, but those that stand at the vessel and
    as many more from `side` as make up that crew."""
    rank: int
    """A vessel of higher rank takes cranes and gangs from one of lower."""
    wait: int
    """It starts once it has so many cranes."""
    lead: int
    """It calls its cranes so long before it could start."""
    hold: int
    """It does not moor before this."""
    first: int
    last: int
    """The lowest and highest cranes that can reach it."""
    place: float


GENE = dtype_of(Gene)
Genome = Records[Gene]


@dataclass
class BlockVessel(Vessel):
    """A vessel with its times in periods."""

    enters: int
    """When it could first call cranes."""
    earliest: int
    """When it can first begin to moor."""
    approach: int
    """The periods from then until its work can start."""
    slack: float
    """The hours from the start of those periods until it really begins to moor."""
    work: int
    soonest: int
    """Its finish if it had the quay to itself."""
    status: int
    due: float
    """It is late if its work ends after this."""
    announced: float
    firm: float
    """It may start no later than this."""


@dataclass
class Clock:
    """The part of a state that belongs to no crane or vessel."""

    now: int
    count: int
    """How many slots are in use."""
    signature: int
    """A hash of the decisions in the frozen window."""


@dataclass
class Crane:
    """The state of one crane."""

    ready_at: int
    stop_at: int
    stop_until: int
    """The two ends of its next outage."""
    bound_to: int
    """The gene that it cannot leave, or -1."""
    worked_until: int
    place: float
    worked_at: float
    """With `worked_until`, this is its `LastWork`, for as long as that can delay it."""


@dataclass
class Slot:
    """A vessel that has been taken in."""

    gene: int
    status: int
    block: int
    left: int
    until: int
    """Once it is moored, it can start at this time."""
    held: int
    """It starts so much later for lack of gangs or of its crew."""
    gone_hours: float


@dataclass
class Claim:
    """What is worked out afresh for each slot at each event."""

    due: int
    """When it may begin to moor."""
    called: int
    rate: int
    first: int
    last: int
    """The lowest and highest cranes that it asks for."""
    low: float
    high: float
    centre: float


@dataclass
class Goal:
    """What is worked out afresh for each crane: who has claimed it, and where it is to go."""

    slot: int
    pinned: int
    row: int
    moved: int
    place: float
    lowest: float
    highest: float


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
    gone: int
    cost: float


@dataclass
class Change:
    """The change to the genome that is being tried, and the state of the run."""

    first: int
    until: int
    """The first and the last gene that it touches."""
    anchors: int
    """How many blocks it adds."""
    effort: int
    spent: int
    stop: int
    entries: int
    """How many rows have been written."""
    signature: int
    culprit: int
    reopens: int
    """The gene that ran into a closure, or -1, and when it could moor after that closure."""
    overhang: float
    behind: float
    """How much dearer the vessels that are done have been than in the genome last accepted."""


class Problem(NamedTuple):
    """What is to be planned. Vessels are sorted by the time they are ready for work."""

    rail: Rail
    vessels: Records[BlockVessel]
    ranges: Array
    """The lowest and highest place of each stretch in which a vessel may lie."""
    leaving: Array
    """The two ends, and the hour of departure, of each vessel that is still there but is done."""
    initial: Array
    """`State.flat` at the first checkpoint."""
    period: float
    start: int
    horizon: int
    """No plan worth having lasts until this."""
    frozen_until: int
    longest_lead: int
    free_start: bool
    instant_moves: bool
    longest_changeover: int
    """0 if plans have none."""
    last_place: float
    work_scale: float
    """Turns a rate of the rail into work a period."""
    deadline: int
    """Work after this period breaks `horizon_hours`. It costs `OVERTIME`, so that it is mended."""
    late_weight: float
    """The vessels' mean."""
    change_penalty: float
    usual_weight: float
    """The search counts cost in periods of a vessel whose hours have this price."""
    typical: float
    """The mean of the vessels' shortest handling times: the scale of every cost."""
    buffer: float
    """Hours."""
    holds_back: bool
    """Whether a later start can pay, as when runs are weighed by how well they keep to it."""


class State(NamedTuple):
    """The quay at one instant. The other fields are views of `flat`."""

    flat: Array
    clock: Records[Clock]
    cranes: Records[Crane]
    slots: Records[Slot]


class Workspace(NamedTuple):
    """What is known of the genome last accepted, and room to try a change to it."""

    state: State
    saved: Array
    """`State.flat` at each checkpoint."""
    kept: Genome
    """The genome last accepted, and one spare gene."""
    enters: Array
    """When each gene is taken in."""
    tallies: Records[Tally]
    outcomes: Records[Outcome]
    layouts: Array
    """By vessel: the cranes' places as it started."""
    claims: Records[Claim]
    needs: Array
    """By slot, if gangs are limited."""
    goals: Records[Goal]
    able: Array
    change: Records[Change]
    rows: Array
