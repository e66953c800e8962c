"""A situation laid out in the arrays of `layout`."""

import math
from collections.abc import Sequence

import numpy as np

from optimizer.kernels.rail import rail_of
from optimizer.kernels.records import NEVER, Array, Records, Row, records, view, zeros
from optimizer.model.conversion import Candidate
from optimizer.model.situation import Job, Situation
from optimizer.model.vessel import vessel_of
from optimizer.search.memetic.blocks import layout as lay
from optimizer.search.memetic.blocks.bookings import timetable_of
from optimizer.search.memetic.blocks.layout import (
    WORK_SCALE,
    BlockVessel,
    Planned,
    Problem,
    State,
    Workspace,
)
from scenarios.quay.gangs import Need
from scenarios.quay.model import Gangs, Outage
from scenarios.quay.rail import changeover_hours, trip_hours
from scenarios.quay.rules import Range
from scenarios.quay.shifts import Shift
from scenarios.quay.tolerances import INSTANT, SAME_SECOND

_LONGEST_HOLD, _LONGEST_REST = 30 * 24, 4 * 24
"""Hours by which a plan may last longer for its holds, or for shifts without gangs."""
_A_SHORT_STINT = 2
"""Its cost, in gang-shifts and typical calls. That is more than one could save."""
_TO_FETCH_BEFORE_A_BREAK = 1
"""Hours. A crane that will be down when it should set off for a booked spell leaves before that."""


def _slots_needed(situation: Situation, vessels: Array) -> int:
    """A vessel that is taken in early, for a move of the plan in force, needs a slot of its own."""
    usual = lay.MOST_OPEN + situation.quay.cranes
    if len(vessels) <= usual:
        return len(vessels)
    planned = vessels[vessels["planned"]["bookings_to"] > 0]
    starts = planned["planned"]["start"]
    since, until = np.searchsorted(np.sort(starts), [planned["enters"], starts])
    return min(len(vessels), usual + int((until - since).max(initial=0)))


def _state_in(flat: Array, cranes: int) -> State:
    """The slots take up what the clock and the cranes leave of a buffer."""
    end = lay.CLOCK_SIZE + cranes * lay.CRANE_SIZE
    clock, own, slots = flat[: lay.CLOCK_SIZE], flat[lay.CLOCK_SIZE : end], flat[end:]
    return State(flat, view(lay.Clock, clock), view(lay.Crane, own), view(lay.Slot, slots))


def _work(situation: Situation, job: Job) -> int:
    """A job's work, less what rounding rates down could lose, but by no more than half a second.

    Else work that exactly fills its periods would take one more.
    """
    quay = situation.quay
    work = job.workload / (quay.crane_rate * situation.period) * WORK_SCALE
    slowest = situation.rules.rates(situation.call(job))[1] * min(quay.factors) / quay.crane_rate
    spare = min(work / (slowest * WORK_SCALE), slowest * WORK_SCALE / (7200 * situation.period))
    return max(math.ceil(work * (1 - 1e-13) - spare), 1)


def _vessel(
    situation: Situation, job: Job, planned: Planned, longest_lead: int, ranges: list[Range]
) -> BlockVessel:
    """A vessel's record.

    On a continuous quay mooring moves cranes, so it is decided as it begins. At a berth it can be
    decided as late as the start of work.
    """
    vessel, period = vessel_of(situation, job, situation.call(job), ranges), situation.period
    now, mooring = situation.periods(situation.now), situation.quay.mooring_hours
    approach = situation.periods(mooring) if situation.rules.continuous and not job.moored else 0
    ready = job.ready if job.moored else max(job.ready, vessel.not_before)
    earliest = max(situation.periods(ready) - approach, now)
    return BlockVessel(
        **vars(vessel),
        enters=now if job.moored else earliest - max(longest_lead - approach, 0),
        earliest=earliest,
        approach=approach,
        slack=approach * period - mooring,
        work=_work(situation, job),
        soonest=earliest + approach + situation.periods(vessel.fastest),
        status=lay.WORKING if job.begun else lay.MOORED if job.moored else lay.WAITING,
        due=(vessel.tariff.due - mooring) / period,
        planned=planned,
        shift=0,
    )


def _horizon(situation: Situation, vessels: Array) -> int:
    """Time for each vessel in turn to be worked by the slowest crane, after every wait for it."""
    rules, quay = situation.rules, situation.quay
    least = int(vessels["least"].max())
    stops: list[Outage | Gangs] = [*quay.stoppages]
    stops += (one for one in quay.gangs if one.most < least)
    windows = (*rules.outages, *rules.closures, *rules.tides)
    windows += tuple(one for one in rules.gangs if one.low < least)
    calm = max(
        [
            0.0,
            *(one.end for one in windows if not one.every),
            *(situation.cranes_ready or ()),
            *(gone for *_, gone in situation.leaving),
            float(vessels["planned"]["finish"].max()) * situation.period,
        ]
    )
    down = min(
        sum(
            (one.end - one.start + 2 * situation.period) / one.every_hours
            for one in stops
            if one.every_hours
        ),
        0.98,
    )
    waits = (
        4 * max([0.0, *(one.every for one in windows)])
        + 2 * quay.mooring_hours
        + situation.buffer
        + 2 * trip_hours(quay, quay.distance(0, rules.last_place))
    )
    by_one = (
        vessels["work"]
        * quay.crane_rate
        / rail_of(rules, situation.schedule).rates[vessels["rates"], 1]
    )
    work = float(by_one.sum()) / WORK_SCALE / min(quay.factors) / (1 - down)
    return int(
        max(int(vessels["earliest"].max()), situation.periods(calm))
        + work
        + len(vessels) * (situation.periods(waits) + 4)
    )


def _roster(situation: Situation, horizon: int) -> Records[lay.RosterShift]:
    """The shifts until a period, if gangs have a price."""
    if not situation.rules.pays_for_work:
        return zeros(lay.RosterShift, 0)
    period, unit = situation.period, situation.scenario.usual_weight * situation.period
    shifts = records(Shift, situation.shifts((horizon + 2) * period))
    roster = zeros(lay.RosterShift, len(shifts))
    roster["until"] = np.ceil(shifts["end"] / period - INSTANT)
    roster["ends_in_a_period"] = roster["until"] * period - shifts["end"] > SAME_SECOND
    roster["price"], roster["paid"] = shifts["price"] / unit, shifts["ordered"]
    dues = roster["price"] * roster["paid"]
    is_sure = shifts["start"] < situation.rules.roster.ordered_until
    roster["dues"] = np.where(is_sure, 0, dues)
    roster["dues"][0] += dues[is_sure].sum()
    return roster


def _chances(situation: Situation) -> lay.Chances:
    """Where gangs have a price and moves take nothing, it hardly matters which crane works."""
    rules = situation.rules
    if not rules.pays_for_work:
        return lay.Chances()
    chances = lay.Chances(rehire=0.4, recount=0.3, rephase=0.12, retime=0.08, shove=0.08)
    takes_time = rules.quay.moves_take_time and not rules.planning.instant_moves
    if takes_time or rules.move_price:
        return chances
    return chances._replace(move_border=0.03, shove=0.01)


def problem_of(
    situation: Situation, jobs: Sequence[Job], holds_back: bool, in_force: Candidate | None
) -> Problem:
    """The problem, with vessels numbered as in `jobs`."""
    rules, quay = situation.rules, situation.quay
    instant = situation.instant_moves or quay.changeovers or not quay.moves_take_time
    longest_lead = 0 if instant else situation.periods(quay.move_hours(0, rules.last_place))
    changeover = 0.0 if situation.instant_moves else changeover_hours(quay, 0, rules.last_place)
    ranges: list[Range] = []
    stays, bookings, tracks = timetable_of(situation, jobs, in_force)
    pairs = zip(jobs, stays, strict=True)
    vessels = records(
        BlockVessel, (_vessel(situation, job, stay, longest_lead, ranges) for job, stay in pairs)
    )
    if len(bookings):
        notice = 2 * longest_lead + situation.periods(_TO_FETCH_BEFORE_A_BREAK)
        first = bookings["start"][vessels["planned"]["bookings_from"]] - notice
        is_booked = vessels["planned"]["bookings_to"] > 0
        vessels["enters"][is_booked] = np.minimum(vessels["enters"], first)[is_booked]
    size = lay.CLOCK_SIZE + quay.cranes * lay.CRANE_SIZE
    size += _slots_needed(situation, vessels) * lay.SLOT_SIZE
    state = _state_in(np.zeros(size, np.int64), quay.cranes)
    start = state.clock["now"] = situation.periods(situation.now)
    state.cranes["place"] = situation.crane_places or 0
    state.cranes["ready_at"] = [
        situation.periods(time) for time in situation.cranes_ready or ()
    ] or -NEVER
    state.cranes["stop_at"] = state.cranes["stop_until"] = start if rules.outages else NEVER
    state.cranes["bound_to"], state.cranes["worked_until"] = -1, -NEVER
    for number, (place, end) in enumerate(situation.last_work):
        if end + changeover > situation.now:
            crane = state.cranes[number]
            crane.worked_at, crane.worked_until = place, situation.periods(end)
    worth, horizon = situation.scenario.usual_weight, situation.horizon
    latest = _horizon(situation, vessels)
    if holds_back or rules.pays_for_work:
        latest += situation.periods(_LONGEST_HOLD if holds_back else _LONGEST_REST)
    roster = _roster(situation, latest)
    if len(roster):
        vessels["shift"] = np.searchsorted(roster["until"], vessels["enters"], side="right")
        state.clock["gangs"] = state.clock["peak"] = lay.UNSET
        state.clock["shift"] = np.searchsorted(roster["until"], start, side="right")
    typical = float(np.ceil(vessels["fastest"] / situation.period - INSTANT).clip(1).mean())
    gang_price = float(roster["price"].mean()) if len(roster) else 0.0
    stint = situation.periods(situation.least_stint)
    return Problem(
        rail=rail_of(rules, situation.schedule),
        vessels=vessels,
        ranges=np.array(ranges, float),
        leaving=np.array(situation.leaving, float).reshape(-1, 3),
        bookings=bookings,
        tracks=tracks,
        initial=state.flat,
        period=situation.period,
        rest_period=max(rules.planning.rest_period_hours, situation.period),
        start=start,
        horizon=latest,
        frozen_until=start + situation.periods(situation.frozen_hours),
        longest_lead=longest_lead,
        free_start=situation.crane_places is None,
        instant_moves=instant,
        longest_changeover=situation.periods(changeover),
        last_place=float(rules.last_place),
        work_scale=WORK_SCALE / quay.crane_rate,
        deadline=NEVER if horizon is None else math.floor(horizon / situation.period + INSTANT),
        late_weight=float((vessels["tariff"]["late"] / worth).mean()),
        usual_weight=float(worth),
        typical=typical,
        buffer=float(situation.buffer),
        holds_back=holds_back,
        roster=roster,
        slowest=float(min(quay.factors)),
        crane_hour=float(rules.crane_hour / worth),
        gang_price=gang_price,
        least_stint=stint if stint > 1 else 0,
        short_stint=_A_SHORT_STINT * (gang_price + typical),
        chances=_chances(situation),
    )


def workspace_of(situation: Situation, problem: Problem) -> Workspace:
    """Room to decode the problem's genomes."""
    state = _state_in(np.zeros_like(problem.initial), situation.quay.cranes)
    vessels, cranes = len(problem.vessels), situation.quay.cranes
    outcomes = zeros(lay.Outcome, vessels)
    outcomes["start"] = problem.start  # Decoding never starts a vessel that is already begun.
    hired = zeros(lay.Hired, len(problem.roster))
    hired["limit"] = cranes
    return Workspace(
        state=state,
        saved=np.tile(problem.initial, (vessels, 1)),
        kept=zeros(lay.Gene, vessels + 1),
        donor=zeros(lay.Gene, vessels),
        enters=np.full(vessels + 1, NEVER),
        tallies=zeros(lay.Tally, vessels),
        outcomes=outcomes,
        layouts=np.tile(np.array(situation.crane_places or [0] * cranes, float), (vessels, 1)),
        claims=zeros(lay.Claim, len(state.slots)),
        needs=zeros(Need, len(state.slots)),
        hired=hired,
        goals=zeros(lay.Goal, cranes),
        able=np.zeros(cranes, np.int64),
        change=zeros(lay.Change, 1),
        rows=zeros(Row, 4 * (vessels + 1) * cranes),
    )
