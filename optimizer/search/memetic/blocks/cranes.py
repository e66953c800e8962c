"""The cranes while a genome is decoded: what each can do, and which of them a vessel asks for."""

import math

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.records import NEVER, Records, Row
from optimizer.search.memetic.blocks.layout import (
    BLOCKS,
    PLACED_BY,
    THRIFTY,
    WORKING,
    Claim,
    Crane,
    Gene,
    Genome,
    Goal,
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
)
from scenarios.quay.tolerances import INSTANT
from scenarios.quay.windows import next_outage

_SIGNATURE_MODULUS = 2**31 - 1


@inlined
def periods(problem: Problem, hours: float) -> int:
    """Hours as periods, rounded up."""
    return math.ceil(hours / problem.period - INSTANT) if hours < math.inf else NEVER


@inlined
def sign(problem: Problem, workspace: Workspace, what: int) -> None:
    """Fold a decision inside the frozen window into a number that a change must leave alone."""
    clock = workspace.state.clock[0]
    if clock.now < problem.frozen_until:
        decision = (clock.now * 7_919_003 + what) % _SIGNATURE_MODULUS
        # It is a sum, so the order of the decisions of one instant does not matter.
        clock.signature += decision * decision % _SIGNATURE_MODULUS * decision % _SIGNATURE_MODULUS


@inner
def write(
    workspace: Workspace, kind: int, crane: int, place: float, origin: float, start: float
) -> Row:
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
    return math.floor(start / problem.period + INSTANT), max(periods(problem, end), time + 1)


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
def stands_at(workspace: Workspace, number: int, index: int) -> bool:
    """Whether a crane has come to the vessel in a slot, even if it is down."""
    crane, now = workspace.state.cranes[number], workspace.state.clock[0].now
    return crane.place == workspace.claims[index].centre and crane.ready_at <= now


@inner
def track_at(problem: Problem, key: int) -> int:
    """The last row of `problem.tracks` up to a key."""
    low, high = 0, len(problem.tracks)
    for _ in range(64):
        if high - low <= 1:
            break
        middle = (low + high) // 2
        if problem.tracks[middle, 0] <= key:
            low = middle
        else:
            high = middle
    return low


@inlined
def count_below(workspace: Workspace, claim: Claim) -> int:
    """How many cranes stand below a vessel. It is seldom far from the last count."""
    cranes, below = workspace.state.cranes, claim.below
    while below > 0 and cranes[below - 1].place >= claim.low - NEAR:
        below -= 1
    while below < len(cranes) and cranes[below].place < claim.low - NEAR:
        below += 1
    claim.below = below
    return below


@inlined
def choose_block(workspace: Workspace, gene: Gene, block: int, claim: Claim) -> None:
    """Settle which cranes a vessel asks for now."""
    size, cranes = gene.crew[block], workspace.state.cranes
    if not size:
        claim.first, claim.last = gene.low[block], gene.high[block]
        return
    below = within = count_below(workspace, claim)
    while within < len(cranes) and cranes[within].place <= claim.high + NEAR:
        within += 1
    lacking = size - (within - below)
    first = below - (
        0 if gene.side[block] > 0 else lacking if gene.side[block] < 0 else lacking // 2
    )
    claim.first = max(min(first, gene.last + 1 - size), gene.first)
    claim.last = claim.first + size - 1


@inlined
def crew_wanted(problem: Problem, gene: Gene, slot: Slot) -> int:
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
                needed = max(needed, crew_wanted(problem, genome[slot.gene], slot))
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
    size = crew_wanted(problem, gene, slot)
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
def send(goals: Records[Goal], number: int, place: float, slot: int) -> None:
    """Settle where a crane goes, which bounds where its neighbours can."""
    goals[number].slot = slot
    hold_in_order(goals, number, place)


@inlined
def approach(workspace: Workspace, claim: Claim, number: int) -> float:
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


@inner
def place_at_start(problem: Problem, genome: Genome, workspace: Workspace) -> bool:
    """Stand each crane at the first vessel that wants it. Returns whether that changes anything.

    For a vessel that replays the plan in force, and for none, a crane stands where that has it.
    """
    cranes, goals = workspace.state.cranes, workspace.goals
    for number in range(len(goals)):
        goal, reach = goals[number], problem.rail.reach[number]
        goal.slot, goal.lowest, goal.highest = -1, reach[0], reach[1]
    track = track_at(problem, 2 * problem.start - 2)
    unplaced = len(goals)
    for first, stop in ((0, 1), (1, BLOCKS)):  # A later block takes cranes that others have had.
        for index in range(min(len(genome), PLACED_BY)):
            if not unplaced:
                break
            gene = genome[index]
            place = centre_of(gene.place, problem.vessels[gene.vessel].span)
            for block in range(first, min(stop, gene.blocks)):
                for number in range(gene.low[block], gene.high[block] + 1):
                    if gene.replays:
                        place = problem.tracks[track, 1 + number]
                    goal = goals[number]
                    if goal.slot < 0 and goal.lowest <= place <= goal.highest:
                        send(goals, number, place, index)
                        unplaced -= 1
    changed = False
    for number in range(len(goals)):
        goal = goals[number]
        if len(problem.tracks):
            place = min(max(problem.tracks[track, 1 + number], goal.lowest), goal.highest)
        else:
            place = goal.lowest if number > 0 and goals[number - 1].slot >= 0 else goal.highest
        if goal.slot < 0:
            send(goals, number, place, PLACED_BY)
        changed |= cranes[number].place != goal.lowest
        cranes[number].place = goal.lowest
    return changed
