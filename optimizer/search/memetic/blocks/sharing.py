"""Sharing out the cranes while a genome is decoded: vessels claim their blocks by rank."""

import math

from optimizer.kernels.decorators import inlined
from optimizer.kernels.records import MOVE, NEVER
from optimizer.search.memetic.blocks import replay
from optimizer.search.memetic.blocks.cranes import (
    approach,
    crew_wanted,
    is_able,
    periods,
    send,
    sign,
    write,
)
from optimizer.search.memetic.blocks.layout import (
    POOLED,
    RANKS,
    WAITING,
    WORKING,
    Genome,
    Problem,
    Workspace,
)
from scenarios.quay.rail import NEAR, move_hours
from scenarios.quay.tolerances import SAME_SECOND


@inlined
def _claim(
    problem: Problem, genome: Genome, workspace: Workspace, index: int, holding: bool
) -> None:
    """Give a vessel the cranes of its block that can come; if `holding`, those that are there."""
    slot, claim, goals = workspace.state.slots[index], workspace.claims[index], workspace.goals
    gene = genome[slot.gene]
    counted = (
        slot.status == WORKING and gene.crew[slot.block] > 0 and gene.side[slot.block] < POOLED
    )
    if holding and counted:
        return  # It keeps a number of cranes, and does not mind which.
    for number in range(claim.first, claim.last + 1):
        goal, target = goals[number], claim.centre
        is_there = workspace.state.cranes[number].place == target
        if goal.slot < 0 and (is_there if holding else not (is_there and counted)):
            if slot.status == WAITING and problem.rail.continuous:
                target = approach(workspace, claim, number)
            if goal.lowest <= target <= goal.highest:
                send(goals, number, target, index)


@inlined
def _crane_to_keep(
    problem: Problem, genome: Genome, workspace: Workspace, index: int, highest_rank: int
) -> int:
    """A crane that has to stay so that a begun vessel is not left short, or -1.

    While the plan in force has a vessel rest, its cranes may make the moves of that plan.
    """
    state, centre = workspace.state, workspace.claims[index].centre
    slot, gene = state.slots[index], genome[state.slots[index].gene]
    vessel, rests = problem.vessels[gene.vessel], False
    least = vessel.least
    if slot.replays:
        rests = replay.booked_cranes(problem, vessel.planned, state.clock[0].now) < least
    elif gene.rank >= highest_rank and gene.side[slot.block] < POOLED:
        least = max(least, crew_wanted(problem, gene, slot))
    staying, keep = 0, -1
    for number in range(len(state.cranes)):
        crane, goal = state.cranes[number], workspace.goals[number]
        if is_able(crane, state.clock[0].now):
            if goal.place == centre and (crane.place == centre or problem.instant_moves):
                staying += 1
            elif rests and goal.booked_hours >= 0:
                continue
            elif crane.place == centre and (keep < 0 or goal.place < centre):
                keep = number
    return keep if staying < least else -1


@inlined
def _set_goals(problem: Problem, genome: Genome, workspace: Workspace) -> int:
    """Returns the highest rank among the vessels that claim."""
    state, goals = workspace.state, workspace.goals
    now, count = state.clock[0].now, state.clock[0].count
    for number in range(len(goals)):
        goal = goals[number]
        goal.slot, goal.lowest, goal.highest, goal.booked_hours = -1, -math.inf, math.inf, -1.0
    for number in range(len(goals)):
        crane = state.cranes[number]
        if goals[number].pinned or crane.bound_to >= 0 or not is_able(crane, now):
            send(goals, number, crane.place, -1)
    highest, replays = 0, False
    for index in range(count):
        replays |= state.slots[index].replays
        if workspace.claims[index].called:
            highest = max(highest, genome[state.slots[index].gene].rank)
    if replays:
        replay.claim_spells(problem, genome, workspace)
    for round_ in range(2 * min(highest, RANKS) + 1, -1, -1):
        for index in range(count):
            slot, holding = state.slots[index], round_ % 2 == 1
            if (
                workspace.claims[index].called
                and genome[slot.gene].rank == round_ // 2
                and (slot.status == WORKING or not holding)
            ):
                _claim(problem, genome, workspace, index, holding)
    if replays:
        replay.claim_moves(problem, genome, workspace)
    for number in range(len(goals)):
        goal = goals[number]
        goal.place = min(max(state.cranes[number].place, goal.lowest), goal.highest)
    return highest


@inlined
def _travel(problem: Problem, workspace: Workspace, source: float, target: float) -> float:
    """The hours to allow a move. A vessel that moors at this instant may move either end."""
    state, rail = workspace.state, problem.rail
    if problem.instant_moves:
        return 0.0
    if not rail.continuous:
        return move_hours(rail, source, target)
    starts, ends = (source, source), (target, target)
    for index in range(state.clock[0].count):
        claim = workspace.claims[index]
        if state.slots[index].status == WAITING and claim.due <= state.clock[0].now:
            if claim.low - NEAR <= source <= claim.high + NEAR:
                starts = min(starts[0], claim.centre), max(starts[1], claim.centre)
            if claim.low - NEAR <= target <= claim.high + NEAR:
                ends = min(ends[0], claim.centre), max(ends[1], claim.centre)
    return max(move_hours(rail, starts[0], ends[1]), move_hours(rail, starts[1], ends[0]))


@inlined
def _is_any_lacking(workspace: Workspace) -> bool:
    """Whether a vessel asks for a crane that is not at it, or replays a plan that may move some."""
    state = workspace.state
    for index in range(state.clock[0].count):
        claim = workspace.claims[index]
        if state.slots[index].replays:
            return True
        if claim.called and not (
            state.cranes[claim.first].place == claim.centre == state.cranes[claim.last].place
        ):
            return True
    return False


@inlined
def rearrange(problem: Problem, genome: Genome, workspace: Workspace, logging: bool) -> int:
    """Start every move that is wanted and allowed now, and return how many there are."""
    state, goals = workspace.state, workspace.goals
    if not (logging or _is_any_lacking(workspace)):
        return 0
    for number in range(len(goals)):
        goals[number].pinned = goals[number].moved = 0
    for _ in range(len(goals) + 1):  # Each round keeps one more crane in place.
        highest = _set_goals(problem, genome, workspace)
        leaving = False
        for number in range(len(goals)):
            leaving |= goals[number].place != state.cranes[number].place
        if not leaving:
            return 0
        keep = -1
        for index in range(state.clock[0].count):
            if state.slots[index].status == WORKING and keep < 0:
                keep = _crane_to_keep(problem, genome, workspace, index, highest)
        if keep < 0:
            break
        goals[keep].pinned = 1
    moves, now = 0, state.clock[0].now
    for number in range(len(goals)):
        crane, target = state.cranes[number], goals[number].place
        if target != crane.place:
            hours = _travel(problem, workspace, crane.place, target)
            if goals[number].booked_hours > hours + SAME_SECOND:
                hours = goals[number].booked_hours
            if logging:
                row = write(workspace, MOVE, number, target, crane.place, now * problem.period)
                row.end += hours
            sign(problem, workspace, number * 1009 + int(target))
            crane.place, crane.ready_at = target, now + periods(problem, hours)
            if crane.ready_at > now:
                workspace.change[0].tend_at = min(workspace.change[0].tend_at, crane.ready_at)
            else:
                crane.ready_at = -NEVER
            goals[number].moved = 1
            moves += 1
    return moves
