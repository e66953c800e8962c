"""Sharing out the cranes while a genome is decoded: vessels claim their blocks by rank."""

import math

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.records import MOVE, NEVER, Array, Record
from optimizer.search.memetic.blocks.layout import (
    PLACED_BY,
    RANKS,
    THRIFTY,
    WAITING,
    WORKING,
    Claim,
    Crane,
    Gene,
    Genome,
    Problem,
    Slot,
    Workspace,
)
from scenarios.quay.rail import (
    NEAR,
    centre_of,
    changeover_hours,
    hold_in_order,
    is_brought,
    move_hours,
)
from scenarios.quay.windows import next_outage

_SIGNATURE_MODULUS = 2**31 - 1


@inlined
def periods(problem: Problem, hours: float) -> int:
    """Hours as periods, rounded up."""
    return math.ceil(hours / problem.period - 1e-7) if hours < math.inf else NEVER


@inlined
def sign(problem: Problem, workspace: Workspace, what: int) -> None:
    """Fold a decision inside the frozen window into a number that a change must leave alone."""
    clock = workspace.state.clock[0]
    if clock.now < problem.frozen_until:
        clock.signature = (clock.signature * 48271 + clock.now * 7919 + what) % _SIGNATURE_MODULUS


@inner
def write(
    workspace: Workspace, kind: int, crane: int, place: float, origin: float, start: float
) -> Record:
    """Add a row. Rows that do not fit are counted, so that the room can be enlarged."""
    change = workspace.change[0]
    index = workspace.goals[crane].row = min(change.entries, len(workspace.rows) - 1)
    row = workspace.rows[index]
    row.kind, row.crane, row.vessel, row.place, row.origin = kind, crane, -1, place, origin
    row.start = row.end = start
    change.entries += 1
    return row


@inner
def outage_after(problem: Problem, crane: int, time: int) -> tuple[int, int]:
    """A crane's first outage that is not over at a time, in whole periods."""
    start, end = next_outage(problem.rail.outages, crane, time * problem.period)
    if start == math.inf:
        return NEVER, NEVER
    return math.floor(start / problem.period + 1e-7), max(periods(problem, end), time + 1)


@inlined
def is_able(crane: Crane, now: int) -> bool:
    """Whether a crane is neither moving nor down."""
    return bool(crane.ready_at <= now < crane.stop_at)


@inlined
def able_from(problem: Problem, workspace: Workspace, number: int, centre: float, time: int) -> int:
    """The first period, from a time, in which a crane that is at a vessel could begin on it."""
    crane = workspace.state.cranes[number]
    time = max(time, crane.ready_at)
    if problem.longest_changeover:
        hours = changeover_hours(problem.rail, crane.worked_at, centre)
        time = max(time, crane.worked_until + periods(problem, hours))
    if time >= crane.stop_at:
        start, end = outage_after(problem, number, time)
        time = end if start <= time else time
    return time


@inlined
def is_at(problem: Problem, claim: Claim, number: int, place: float) -> bool:
    """Whether a crane at a place is at a vessel, or will be once that has moored."""
    return is_brought(problem.rail, number, place, claim.low, claim.high, claim.centre)


@inlined
def choose_block(workspace: Workspace, gene: Gene, block: int, claim: Claim) -> None:
    """Settle which cranes a vessel asks for now."""
    size, cranes = gene.crew[block], workspace.state.cranes
    if not size:
        claim.first, claim.last = gene.low[block], gene.high[block]
        return
    below = within = 0
    for number in range(len(cranes)):
        below += cranes[number].place < claim.low - NEAR
        within += cranes[number].place <= claim.high + NEAR
    lacking = size - (within - below)
    first = below - (
        0 if gene.side[block] > 0 else lacking if gene.side[block] < 0 else lacking // 2
    )
    claim.first = max(min(first, gene.last + 1 - size), gene.first)
    claim.last = claim.first + size - 1


@inlined
def _crew_wanted(problem: Problem, gene: Gene, slot: Slot) -> int:
    """The crew of a vessel's block. A thrifty one lets cranes go that its last period can spare."""
    size, vessel = int(gene.crew[slot.block]), problem.vessels[gene.vessel]
    if gene.side[slot.block] == THRIFTY and not problem.rail.fixed_crews:
        for fewer in range(size - 1, vessel.least - 1, -1):
            if fewer * problem.rail.rates[vessel.rates, fewer] * problem.work_scale < slot.left:
                break
            size = fewer
    return size


@inlined
def _moves_to_a_spare(
    problem: Problem, genome: Genome, workspace: Workspace, number: int, step: int
) -> int:
    """How many vessels have to hand a crane on, if this one is taken and those beyond follow."""
    state, moves, there = workspace.state, 0, 0
    for at in range(number, len(state.cranes) if step > 0 else -1, step):
        place, needed = state.cranes[at].place, 0
        there = there + 1 if at != number and state.cranes[at - step].place == place else 1
        moves += there == 1
        for index in range(state.clock[0].count):
            slot, claim = state.slots[index], workspace.claims[index]
            if (claim.called or slot.status == WORKING) and claim.low <= place <= claim.high:
                needed = max(needed, _crew_wanted(problem, genome[slot.gene], slot))
        if there > needed:
            return moves
    return NEVER


@inner
def choose_thriftily(problem: Problem, genome: Genome, workspace: Workspace, index: int) -> None:
    """Take each crane that a vessel lacks from the side on which it costs fewer moves."""
    slot, claim, cranes = (
        workspace.state.slots[index],
        workspace.claims[index],
        workspace.state.cranes,
    )
    gene, first, last = genome[slot.gene], 0, -1
    size = _crew_wanted(problem, gene, slot)
    for number in range(len(cranes)):
        first += cranes[number].place < claim.low - NEAR
        last += cranes[number].place <= claim.high + NEAR
    for _ in range(size - (last + 1 - first)):
        left = _moves_to_a_spare(problem, genome, workspace, first - 1, -1)
        right = _moves_to_a_spare(problem, genome, workspace, last + 1, 1)
        if last >= gene.last or (first > gene.first and left < right):
            first -= 1
        else:
            last += 1
    claim.first = max(min(first + (last + 1 - first - size) // 2, gene.last + 1 - size), gene.first)
    claim.last = claim.first + size - 1


@inlined
def _fix(goals: Array, number: int, place: float, slot: int) -> None:
    """Settle where a crane goes, which bounds where its neighbours can."""
    goals[number].slot = slot
    hold_in_order(goals, number, place)


@inlined
def _approach(workspace: Workspace, claim: Claim, number: int) -> float:
    """Where a crane goes for a vessel that has yet to moor: it passes none in the stretch."""
    cranes = workspace.state.cranes
    place, step = cranes[number].place, 1 if cranes[number].place < claim.low else -1
    for other in range(number, len(cranes) if step > 0 else -1, step):
        if claim.low - NEAR <= cranes[other].place <= claim.high + NEAR:
            if other == number:
                return float(place)
            return float(
                min(cranes[other].place, claim.centre)
                if step > 0
                else max(cranes[other].place, claim.centre)
            )
    return float(claim.centre)


@inlined
def _claim(
    problem: Problem, genome: Genome, workspace: Workspace, index: int, holding: bool
) -> None:
    """Give a vessel the cranes of its block that can come; if `holding`, those that are there."""
    slot, claim, goals = workspace.state.slots[index], workspace.claims[index], workspace.goals
    counted = slot.status == WORKING and genome[slot.gene].crew[slot.block] > 0
    if holding and counted:
        return  # It keeps a number of cranes, and does not mind which.
    for number in range(claim.first, claim.last + 1):
        goal, target = goals[number], claim.centre
        is_there = workspace.state.cranes[number].place == target
        if goal.slot < 0 and (is_there if holding else not (is_there and counted)):
            if slot.status == WAITING and problem.rail.continuous:
                target = _approach(workspace, claim, number)
            if goal.lowest <= target <= goal.highest:
                _fix(goals, number, target, index)


@inlined
def _crane_to_keep(problem: Problem, workspace: Workspace, index: int, least: int) -> int:
    """A crane that has to stay so that a begun vessel is not left short, or -1."""
    state, centre = workspace.state, workspace.claims[index].centre
    staying, keep = 0, -1
    for number in range(len(state.cranes)):
        crane, goal = state.cranes[number], workspace.goals[number]
        if is_able(crane, state.clock[0].now):
            if goal.place == centre and (crane.place == centre or problem.instant_moves):
                staying += 1
            elif crane.place == centre and (keep < 0 or goal.place < centre):
                keep = number
    return keep if staying < least else -1


@inlined
def _set_goals(problem: Problem, genome: Genome, workspace: Workspace) -> int:
    """Returns the highest rank among the vessels that claim."""
    state, goals = workspace.state, workspace.goals
    now, count = state.clock[0].now, state.clock[0].count
    for number in range(len(goals)):
        goals[number].slot, goals[number].lowest, goals[number].highest = -1, -math.inf, math.inf
    for number in range(len(goals)):
        crane = state.cranes[number]
        if goals[number].pinned or crane.bound_to >= 0 or not is_able(crane, now):
            _fix(goals, number, crane.place, -1)
    highest = 0
    for index in range(count):
        highest = max(
            highest, genome[state.slots[index].gene].rank * workspace.claims[index].called
        )
    for round_ in range(2 * min(highest, RANKS) + 1, -1, -1):
        for index in range(count):
            slot, holding = state.slots[index], round_ % 2 == 1
            if (
                workspace.claims[index].called
                and genome[slot.gene].rank == round_ // 2
                and (slot.status == WORKING or not holding)
            ):
                _claim(problem, genome, workspace, index, holding)
    for number in range(len(goals)):
        goal = goals[number]
        goal.place = min(max(state.cranes[number].place, goal.lowest), goal.highest)
    return highest


@inlined
def _travel(problem: Problem, workspace: Workspace, source: float, target: float) -> float:
    """The hours to allow a move. A vessel that moors at this instant may move either end."""
    state, starts, ends = workspace.state, (source, source), (target, target)
    for index in range(state.clock[0].count if problem.rail.continuous else 0):
        claim = workspace.claims[index]
        if state.slots[index].status == WAITING and claim.due <= state.clock[0].now:
            if claim.low - NEAR <= source <= claim.high + NEAR:
                starts = min(starts[0], claim.centre), max(starts[1], claim.centre)
            if claim.low - NEAR <= target <= claim.high + NEAR:
                ends = min(ends[0], claim.centre), max(ends[1], claim.centre)
    rail = problem.rail
    hours = max(move_hours(rail, starts[0], ends[1]), move_hours(rail, starts[1], ends[0]))
    return 0.0 if problem.instant_moves else hours


@inlined
def rearrange(problem: Problem, genome: Genome, workspace: Workspace, logging: bool) -> int:
    """Start every move that is wanted and allowed now, and return how many there are."""
    state, goals = workspace.state, workspace.goals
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
                gene = genome[state.slots[index].gene]
                size = _crew_wanted(problem, gene, state.slots[index]) * (gene.rank >= highest)
                least = max(problem.vessels[gene.vessel].least, size)
                keep = _crane_to_keep(problem, workspace, index, least)
        if keep < 0:
            break
        goals[keep].pinned = 1
    moves, now = 0, state.clock[0].now
    for number in range(len(goals)):
        crane, target = state.cranes[number], goals[number].place
        if target != crane.place:
            hours = _travel(problem, workspace, crane.place, target)
            if logging:
                write(
                    workspace, MOVE, number, target, crane.place, now * problem.period
                ).end += hours
            sign(problem, workspace, number * 1009 + int(target))
            crane.place, crane.ready_at, goals[number].moved = (
                target,
                now + periods(problem, hours),
                1,
            )
            moves += 1
    return moves


@inner
def place_at_start(problem: Problem, genome: Genome, workspace: Workspace) -> bool:
    """Stand each crane at the first vessel that wants it. Returns whether that changes anything."""
    cranes, goals = workspace.state.cranes, workspace.goals
    for number in range(len(goals)):
        goal, reach = goals[number], problem.rail.reach[number]
        goal.slot, goal.lowest, goal.highest = -1, reach[0], reach[1]
    for index in range(min(len(genome), PLACED_BY)):
        gene = genome[index]
        centre = centre_of(gene.place, problem.vessels[gene.vessel].span)
        for block in range(gene.blocks):
            for number in range(gene.low[block], gene.high[block] + 1):
                if (
                    goals[number].slot < 0
                    and goals[number].lowest <= centre <= goals[number].highest
                ):
                    _fix(goals, number, centre, index)
    changed = False
    for number in range(len(goals)):
        goal = goals[number]
        place = goal.lowest if number > 0 and goals[number - 1].slot >= 0 else goal.highest
        if goal.slot < 0:
            _fix(goals, number, place, PLACED_BY)
        changed |= cranes[number].place != goal.lowest
        cranes[number].place = goal.lowest
    return changed
