"""The arrays that the search on any quay works on. Times are whole periods unless named hours.

A genome is a list of genes, one for each vessel. A vessel moors only when those before it in the
list that want the same stretch have gone. Its gene gives its place, and the *block* of neighbouring
cranes that it asks for. It goes on to its next block as its work falls to that block's `level`,
or else `at` a time.

Where gangs have a price, the genes also hold the gang order, as `hiring` says.

In a replan, a gene may instead `replay` the plan in force, which the module of that name does.

The decoder takes the genes in one by one, and there is a *checkpoint* before each.
"""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from optimizer.kernels.records import Array, Records, Row, dtype_of
from optimizer.model.vessel import Vessel
from scenarios.quay.gangs import Need
from scenarios.quay.rail import Rail

WORK_SCALE = 2**20
"""Work is counted in these parts of a crane-period, so that equal states compare equal."""
BLOCKS = 6
"""The most that a vessel has in turn."""
RANKS = 3
SHIFTS = 24
"""A gene has room for the limits of so many shifts, which then repeat."""
UNSET = -1
MOST_OPEN = 64
"""Vessels that the decoder holds at once. Any more wait for room, as they would for the quay."""
PLACED_BY = 48
"""Where the cranes' first places are free, they follow from so many of the first genes."""
OVERTIME = 1e4
"""The cost of each period of work past the horizon."""
THRIFTY = 2
"""The `side` of a crew that takes the cranes that are spare, and no more than it has work for."""
POOLED, YIELDING = 3, 4
"""The `side` of a crew that takes as many cranes as it gets gangs, as `pooling` says. One that
yields gets only the gangs that no other vessel asks for."""
WAITING, MOORED, WORKING, LEAVING = range(4)

Flag = Annotated[bool, np.int64]
"""It fills its word, since genomes and states are copied and compared word by word."""
ByBlock = Annotated[Array, (np.int64, BLOCKS)]
Half = Annotated[int, np.int32]


@dataclass
class Gene:
    """All that is decided for one vessel."""

    vessel: int
    blocks: int
    level: ByBlock
    at: ByBlock
    """A block with a time other than 0 begins then, whatever its level."""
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
    """It does not moor before this, unless it is 0. A plan may begin before hour 0."""
    first: int
    last: int
    """The lowest and highest cranes that can reach it."""
    place: float
    replays: Flag
    """Whether it does just what the plan in force has for it, for as long as it can."""
    spared: Annotated[Array, (np.uint8, SHIFTS)]
    """By shift, how many fewer gangs there are than cranes."""


GENE = dtype_of(Gene)
Genome = Records[Gene]


@dataclass
class Booking:
    """One spell of work, or one move, that the plan in force has for a crane."""

    crane: int
    works: bool
    start: int
    end: int
    hours: float


class Planned(NamedTuple):
    """A vessel's stay in the plan in force. By default the plan has none for it."""

    place: float = math.nan
    moored: int = 0
    """When it has finished mooring."""
    start: int = 0
    finish: int = 0
    bookings_from: int = 0
    bookings_to: int = 0
    """Its rows of `Problem.bookings`."""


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
    planned: Planned
    shift: int
    """The row of `Problem.roster` in which it `enters`."""


@dataclass
class RosterShift:
    """One shift. Its prices are in the search's unit."""

    until: int
    ends_in_a_period: bool
    """Whether its last period is partly the next shift's."""
    price: float
    paid: int
    """So many gangs cost nothing more."""
    dues: float
    """What is owed for gangs that are ordered already, once it has begun."""


@dataclass
class Hired:
    """One shift's limit on gangs in the genome last accepted, and how many it pays for."""

    limit: int
    peak: int


@dataclass
class Clock:
    """The part of a state that belongs to no crane or vessel."""

    now: int
    count: int
    """How many slots are in use."""
    signature: int
    """A hash of the decisions in the frozen window."""
    shift: int
    gangs: Half
    peak: Half
    """The limit of that shift and the gangs that it pays for. Each is `UNSET` as it begins."""


@dataclass
class Crane:
    """The state of one crane."""

    ready_at: int
    stop_at: int
    stop_until: int
    """The two ends of its next outage."""
    bound_to: Half
    """The gene that it cannot leave, or -1."""
    owes: Half
    """For so many more periods it has to go on with its stint."""
    works_for: int
    """One more than the gene of that stint, or 0. Both are kept only if `least_stint` is set."""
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
    replays: Flag


CLOCK_SIZE, CRANE_SIZE, SLOT_SIZE = (dtype_of(kind).itemsize // 8 for kind in (Clock, Crane, Slot))
"""The words that each takes of `State.flat`."""


@dataclass
class Claim:
    """What is worked out afresh for each slot at each event."""

    due: int
    """When it may begin to moor."""
    called: int
    rate: int
    able: int
    """How many cranes could work it."""
    size: int
    """How many it takes from the pool, or 0."""
    below: int
    """How many cranes stood below it when that was last asked."""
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
    booked_hours: float
    """What the plan in force allows for the move, if it is one of that plan's. Else it is -1."""


@dataclass
class Tally:
    """What the span from one checkpoint to the next added."""

    moves: int
    cost: float
    overhang: float
    labour: float
    """The part of the cost that belongs to no vessel."""


@dataclass
class Outcome:
    """How one vessel fared in the genome last accepted."""

    start: int
    finish: int
    gone: int
    cost: float
    first_work: int
    """It is later than `start` if the vessel then waits for gangs."""
    replayed: Flag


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
    tend_at: int
    """Nothing happens to any crane before this, unless it is sent off."""
    signature: int
    culprit: int
    reopens: int
    """The gene that ran into a closure, or -1, and when it could moor after that closure."""
    overhang: float
    labour: float
    behind: float
    """How much dearer the vessels that are done have been than in the genome last accepted."""
    leeway: float
    """By how much more a trial may fall behind while the vessels that it changes are in port."""
    fading: float
    """The share of the leeway that is left after each further vessel has been taken in."""


class Chances(NamedTuple):
    """How often each mutation is drawn, beside the others. `mutation` has their namesakes."""

    recount: float = 0.22
    move_border: float = 0.18
    shove: float = 0.17
    rephase: float = 0.09
    retime: float = 0.06
    retune: float = 0.1
    reorder: float = 0.07
    relocate: float = 0.22
    exchange: float = 0.1
    rehire: float = 0.3
    """Where gangs have a price, the chance that their order is changed instead of a vessel."""
    rerank_too: float = 0.3
    """That of giving a vessel another rank with it. Fewer gangs often do only if shared anew."""
    again: float = 0.25
    """The chance that a neighbour is changed in the same trial."""


class Problem(NamedTuple):
    """What is to be planned. Vessels are sorted by the time they are ready for work."""

    rail: Rail
    vessels: Records[BlockVessel]
    ranges: Array
    """The lowest and highest place of each stretch in which a vessel may lie."""
    leaving: Array
    """The two ends, and the hour of departure, of each vessel that is still there but is done."""
    bookings: Records[Booking]
    """What is left of the plan in force, by the vessel that it serves."""
    tracks: Array
    """Where that plan has the cranes: each row is a key, and then each crane's place from there on.
    The moves of period `p` have the key `2 * p`, and a mooring just before them `2 * p - 1`."""
    initial: Array
    """`State.flat` at the first checkpoint."""
    period: float
    rest_period: float
    """Hours. A crane may rest for the whole of each such period that a stop touches."""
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
    usual_weight: float
    """The search counts cost in periods of a vessel whose hours have this price."""
    typical: float
    """The mean of the vessels' shortest handling times: the scale of every cost."""
    buffer: float
    """Hours."""
    holds_back: bool
    """Whether a later start can pay, as when runs are weighed by how well they keep to it."""
    roster: Records[RosterShift]
    """Left out unless gangs have a price."""
    slowest: float
    """The least of the cranes' factors."""
    crane_hour: float
    gang_price: float
    """The mean over those shifts."""
    least_stint: int = 0
    short_stint: float = 0.0
    """The cost of each stint of a crane on a vessel that is shorter."""
    chances: Chances = Chances()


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
    donor: Genome
    """Another genome, from which a crossover takes genes."""
    enters: Array
    """When each gene is taken in."""
    tallies: Records[Tally]
    outcomes: Records[Outcome]
    layouts: Array
    """By vessel: the cranes' places as it started."""
    claims: Records[Claim]
    needs: Records[Need]
    """By slot, if gangs are limited."""
    hired: Records[Hired]
    goals: Records[Goal]
    able: Array
    change: Records[Change]
    rows: Records[Row]
