"""The rollout model's records. Times are hours, and those of events lie on whole ticks."""

from dataclasses import dataclass
from typing import NamedTuple

from optimizer.kernels.records import Array, Records
from optimizer.model.futures import Futures
from optimizer.model.hiring import Demand
from optimizer.model.vessel import Vessel
from optimizer.rollout.params import RuleParams
from scenarios.quay.gangs import Need
from scenarios.quay.rail import Rail
from scenarios.quay.shifts import Shift

EXPECTED, WAITING, MOORING, ALONGSIDE, WORKED, UNMOORING, GONE = range(7)


@dataclass
class RolloutVessel(Vessel):
    """A vessel with what is known beforehand of its delays. See `optimizer.model.outlook`."""

    listed: float
    """Its arrival by the list of calls."""
    spread: float
    """The standard deviation of its arrival."""
    usual_pace: float
    prior_parts: float
    queue: int


@dataclass
class VesselState:
    """What changes of a vessel in a run."""

    status: int
    until: float
    """When its mooring ends, or once it is finished, when it leaves."""
    low: float
    centre: float
    berthed: float
    started: float
    left: float
    """The share of its workload that is still to be handled."""
    parts_after: int
    """How many parts of its work come after the one in hand."""
    speed: float
    """The share of its workload that is handled in an hour."""
    crew: int
    """How many cranes are at work on it."""
    crane_hours: float
    first: int
    last: int
    """The ends of its fixed crew. Without one, `last` is below `first`."""
    gang_rank: float
    gangs_asked: int
    """It has first call on so many gangs, after the vessels of lower rank."""
    turn: int
    """Its number among a plan's stays, or -1."""
    stint: int
    """The row of a plan's stints that it has reached, or -1."""
    watched: float
    """The share of work left at which a plan next moves one of its cranes or gangs."""


@dataclass
class Crane:
    """The state of one crane. One that travels counts as being at its destination."""

    place: float
    ready_at: float
    """When its last move ends."""
    is_down: bool
    is_broken: bool
    """Whether a breakdown or a gale holds it, as against an outage that was planned."""
    outage_start: float
    outage_end: float
    """Its first planned outage that is not over."""
    stops_over: int
    """How many of its breakdowns and gales are over."""
    is_working: bool
    worked_at: float
    worked_until: float
    """These three are kept only for changeovers. The last two are its `LastWork`."""
    goal: float
    """Where the rule wants it."""
    back_at: float
    """When the rule expects it to work again, if it is down."""


@dataclass
class Leaving:
    """The two ends of a vessel whose work is done, and when it will be gone."""

    low: float
    high: float
    until: float


@dataclass
class Clock:
    """The part of the state that belongs to no crane or vessel."""

    future: int
    now: float
    upcoming: float
    """The next event comes no later than this."""
    cranes_change_at: float
    """When a crane next ends a move, stops or starts again."""
    restaff_at: float
    """Until this time, every vessel keeps the cranes that it has."""
    has_news: bool
    """Whether something has just happened that the rule is asked about."""
    review_at: float
    """When the rule wants to be asked again, even if nothing happens."""
    places_skipped: int
    noticed: int
    come: int
    """How many of the future's `comers` have given notice, and how many have come."""
    in_port: int
    leaving: int
    """How many rows of the model's arrays of these names are in use."""
    first_expected: int
    """No vessel of a lower number is still expected."""
    moves: int
    cost: float
    finished: int
    """How many vessels have had their work done."""
    shift: int
    on_duty: int
    """The gangs that are paid for in that shift."""
    hired: int
    """The most that may work now, by the policy's order."""
    hired_for: int
    """A number that stands for how the quay was when that was decided."""
    dues: float
    """The price of the repeated orders that are paid for only if any more work is done."""


@dataclass
class Claim:
    """The rule's idea of one vessel's stay."""

    vessel: int
    rank: float
    low: float
    begins: float
    """When it begins to moor."""
    gone: float
    work: float
    """What is left of its workload, at the pace that is expected."""
    is_next: bool
    """Whether no other vessel has to be worked at its place first."""
    behind: int
    """The claim for which it has to wait, or -1."""
    weight: float
    """What an hour more of its stay costs."""
    queued: float
    """The same for all the vessels that wait for it."""
    wanted_by: float
    urgency: float
    """If it is not gone when its place is `wanted_by` one of those, an hour costs so much more."""


@dataclass
class Site:
    """A vessel that needs cranes now or next. Its times are those of its work."""

    claim: int
    centre: float
    first: int
    count: int
    """It has so many cranes, from the `first`."""
    able: int
    """How many of them are up, or soon will be."""
    most: int
    start: float
    work: float
    """This includes what is lost while its cranes travel."""
    draft: float
    weight: float
    due: float
    late: float
    wanted_by: float
    urgency: float
    closes: float
    reopens: float
    """Work that ends between these two makes for an overstay."""


class RuleVariant(NamedTuple):
    """A change to the rule, which lasts until a vessel next comes, moors or is finished."""

    places_skipped: int = 0
    """The first vessel that has a choice of places passes over so many of its best."""


class Terms(NamedTuple):
    """The numbers that hold for a whole rollout."""

    start: float
    notice: float
    drop_notice: float
    added_notice: float
    """So long before its listed arrival, a call is known to be dropped, or added."""
    lookahead: float
    """If this is finite, the vessels must be in order of listed arrival."""
    hour_price: float
    move_weight: float
    stability_weight: float
    typical: float
    """The mean of the calls' shortest handling times."""
    room: int
    """How many vessels the quay holds at once."""
    repair_hours: float
    gale_hours: float
    """How long a stop is expected to last if some cranes still work, and if none does."""
    slowdown: float
    usual_at_work: float
    """The two numbers of the congestion."""
    has_factors: bool
    """Whether some cranes are faster than others."""
    idle_cranes_wait: bool
    """Whether a plan's idle crane stays until its next vessel needs it, as under `rolling`."""
    crane_hour: float
    ordered_until: float
    first_cost: float
    """What the gangs cost that are ordered for the shifts that begin before then."""
    first_shift: int
    """The row of `shifts` with which the situation, and a plan's order, begin."""
    order_stands: float
    keeps_order: bool = False
    """Whether the rule too keeps to a plan's gang order while that stands, as under `repair`."""
    right_shift: bool = False
    """Whether a plan's starts hold vessels back, and missing them costs `stability_weight`."""
    places_skipped: int = 0
    """That of the `RuleVariant` with which a run begins."""


class RolloutModel(NamedTuple):
    """A situation, its futures, and the state of a run in one of them."""

    rail: Rail
    terms: Terms
    params: RuleParams
    calls: Records[RolloutVessel]
    added: Array
    """By future, the last of `calls`: those that no plan has."""
    ranges: Array
    futures: Futures
    first_vessels: Records[VesselState]
    first_cranes: Records[Crane]
    first_leaving: Records[Leaving]
    """These three are how each run begins."""
    clock: Records[Clock]
    vessels: Records[VesselState]
    cranes: Records[Crane]
    leaving: Records[Leaving]
    in_port: Array
    """The numbers of the vessels that have come and not gone."""
    needs: Records[Need]
    able: Array
    shifts: Records[Shift]
    """Left out unless gangs have a price. The last never ends."""
    demands: Records[Demand]
    order: Records[Shift]
    stays: Array
    stints: Array
    heads: Array
    progress: Array
    """These five are for following a partial order, and the next three for the rule."""
    claims: Records[Claim]
    sites: Records[Site]
    queues: Array
