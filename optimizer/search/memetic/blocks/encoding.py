"""A situation laid out in the arrays of `layout`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from optimizer.kernels.rail import rail_of, rate_rows
from optimizer.kernels.records import NEED, NEVER, ROW, Array
from optimizer.model.situation import Job, Situation
from optimizer.search.memetic.blocks import layout as lay
from optimizer.search.memetic.blocks.layout import Problem, State, Workspace
from scenarios.quay.model import Gangs, Outage
from scenarios.quay.rail import changeover_hours, trip_hours

WORK_SCALE = 2**20
"""Work is counted in these parts of a crane-period, so that equal states compare equal."""
_LONGEST_HOLD = 30 * 24


def _new_state(situation: Situation) -> State:
    counts = (
        1,
        situation.quay.cranes,
        min(len(situation.jobs), lay.MOST_OPEN + situation.quay.cranes),
    )
    kinds = lay.CLOCK, lay.CRANE, lay.SLOT
    ends = np.cumsum(
        [0, *(count * kind.itemsize // 8 for count, kind in zip(counts, kinds, strict=True))]
    )
    flat = np.zeros(ends[-1], np.int64)
    return State(flat, *(flat[ends[at] : ends[at + 1]].view(kind) for at, kind in enumerate(kinds)))


def _work(situation: Situation, job: Job) -> int:
    """A job's work, less what rounding rates down could lose, but by no more than half a second.

    Else work that exactly fills its periods would take one more.
    """
    quay = situation.quay
    work = job.workload / (quay.crane_rate * situation.period) * WORK_SCALE
    slowest = situation.rules.rates(situation.call(job))[1] * min(quay.factors) / quay.crane_rate
    spare = min(work / (slowest * WORK_SCALE), slowest * WORK_SCALE / (7200 * situation.period))
    return max(math.ceil(work * (1 - 1e-13) - spare), 1)


def _vessel(situation: Situation, job: Job, longest_lead: int, ranges: range) -> tuple[Any, ...]:
    """A vessel's record.

    On a continuous quay mooring moves cranes, so it is decided as it begins. At a berth it can be
    decided as late as the start of work.
    """
    rules, quay, period, call = (
        situation.rules,
        situation.quay,
        situation.period,
        situation.call(job),
    )
    now, mooring = situation.periods(situation.now), quay.mooring_hours
    approach = situation.periods(mooring) * rules.continuous * (not job.moored)
    held = -math.inf if call.not_before is None or job.moored else call.not_before
    earliest = max(situation.periods(max(job.ready, held)) - approach, now)
    fastest = rules.fastest_handling(call) * job.workload / call.workload
    wanted, (told, penalty) = rules.wanted(call), situation.promised_place(job)
    due = math.inf if call.due is None else call.due
    waiting, handling, late, position = (
        one / situation.scenario.usual_weight for one in rules.weights(call)
    )
    return (
        now if job.moored else earliest - max(longest_lead - approach, 0),
        earliest,
        approach,
        _work(situation, job),
        call.min_cranes,
        min(call.max_cranes, quay.cranes),
        ranges.start,
        ranges.stop,
        earliest + approach + situation.periods(fastest),
        lay.WORKING if job.begun else lay.MOORED if job.moored else lay.WAITING,
        min(job.crew, default=0),
        max(job.crew, default=-1),
        rate_rows(rules, situation.schedule).get(job.vessel, 0),
        rules.span(call),
        approach * period - mooring,
        call.draft or 0.0,
        (due - mooring) / period,
        due,
        math.inf if job.announced is None else job.announced / period,
        math.inf,
        told,
        penalty / (situation.scenario.usual_weight * period),
        math.nan if wanted is None else wanted,
        *rules.home(call),
        fastest,
        *(waiting, handling, late, position / period, late),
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


def problem_of(situation: Situation, jobs: Sequence[Job], holds_back: bool = False) -> Problem:
    """The problem, with vessels numbered as in `jobs`."""
    rules, quay, planning = situation.rules, situation.quay, situation.rules.planning
    instant = situation.instant_moves or quay.changeovers or not quay.moves_take_time
    longest_lead = 0 if instant else situation.periods(quay.move_hours(0, rules.last_place))
    changeover = changeover_hours(quay, 0, rules.last_place) * (not situation.instant_moves)
    ranges, rows = list[tuple[float, float]](), []
    for job in jobs:
        own = rules.ranges(situation.call(job)) if job.place is None else [(job.place, job.place)]
        rows.append(
            _vessel(situation, job, longest_lead, range(len(ranges), len(ranges) + len(own)))
        )
        ranges += own
    vessels, state = np.array(rows, lay.VESSEL), _new_state(situation)
    start = state.clock["now"] = situation.periods(situation.now)
    state.cranes["place"] = situation.crane_places or 0
    state.cranes["ready_at"] = [
        situation.periods(time) for time in situation.cranes_ready or ()
    ] or -NEVER
    state.cranes["stop_at"] = state.cranes["stop_until"] = start if rules.outages else NEVER
    state.cranes["bound_to"], state.cranes["worked_until"] = -1, -NEVER
    for crane, (place, end) in zip(state.cranes, situation.last_work, strict=False):
        if end + changeover > situation.now:
            crane["worked_at"], crane["worked_until"] = place, situation.periods(end)
    worth, horizon = situation.scenario.usual_weight, situation.horizon
    return Problem(
        rail=rail_of(rules, situation.schedule),
        vessels=vessels,
        ranges=np.array(ranges, float),
        leaving=np.array(situation.leaving, float).reshape(-1, 3),
        initial=state.flat,
        period=situation.period,
        start=start,
        horizon=_horizon(situation, vessels) + situation.periods(_LONGEST_HOLD) * holds_back,
        frozen_until=start + situation.periods(situation.frozen_hours),
        longest_lead=longest_lead,
        free_start=situation.crane_places is None,
        instant_moves=instant,
        longest_changeover=situation.periods(changeover),
        last_place=float(rules.last_place),
        work_scale=WORK_SCALE / quay.crane_rate,
        deadline=NEVER if horizon is None else math.floor(horizon / situation.period + 1e-7),
        late_weight=float(vessels["late"].mean()),
        change_penalty=situation.change_penalty / worth,
        berth_change_weight=planning.berth_change_weight / (worth * situation.period),
        typical=float(np.ceil(vessels["fastest"] / situation.period - 1e-7).clip(1).mean()),
        buffer=float(situation.buffer),
        holds_back=holds_back,
    )


def workspace_of(situation: Situation, problem: Problem) -> Workspace:
    """Room to decode the problem's genomes."""
    state, vessels, cranes = _new_state(situation), len(problem.vessels), situation.quay.cranes
    outcomes = np.zeros(vessels, lay.OUTCOME)
    outcomes["start"] = problem.start  # Decoding never starts a vessel that is already begun.
    return Workspace(
        state=state,
        saved=np.tile(problem.initial, (vessels, 1)),
        kept=np.zeros(vessels + 1, lay.GENE),
        enters=np.full(vessels + 1, NEVER),
        tallies=np.zeros(vessels, lay.TALLY),
        outcomes=outcomes,
        layouts=np.tile(np.array(situation.crane_places or [0] * cranes, float), (vessels, 1)),
        claims=np.zeros(len(state.slots), lay.CLAIM),
        needs=np.zeros(len(state.slots), NEED),
        goals=np.zeros(cranes, lay.GOAL),
        able=np.zeros(cranes, np.int64),
        change=np.zeros(1, lay.CHANGE),
        rows=np.zeros(4 * (vessels + 1) * cranes, ROW),
    )
