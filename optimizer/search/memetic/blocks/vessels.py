"""What happens to the vessels at one event, while a genome is decoded."""

import math

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.records import LOG, NEVER, TRY, WORK
from optimizer.model.commitment import change_cost
from optimizer.search.memetic.blocks import cranes, pooling, replay
from optimizer.search.memetic.blocks.cranes import is_able, is_at, periods
from optimizer.search.memetic.blocks.layout import (
    LEAVING,
    MOORED,
    OVERTIME,
    THRIFTY,
    WAITING,
    WORKING,
    BlockVessel,
    Gene,
    Genome,
    Problem,
    Slot,
    Workspace,
)
from scenarios.quay.costs import Usage, stay_cost
from scenarios.quay.gangs import gangs_at
from scenarios.quay.rail import NEAR, centre_of, clash, staff
from scenarios.quay.tolerances import SAME_SECOND
from scenarios.quay.windows import first_exit, first_mooring, next_closure


@inner
def _finish(problem: Problem, gene: Gene, workspace: Workspace, slot: Slot, mode: int) -> float:
    """End a vessel's work, and return its cost.

    That is infinite if it runs into a closure, unless it had moored before the plan began.
    """
    vessel, rail, change = problem.vessels[gene.vessel], problem.rail, workspace.change[0]
    now, outcome = workspace.state.clock[0].now, workspace.outcomes[gene.vessel]
    slot.status, slot.block = LEAVING, 0
    slot.gone_hours = first_exit(rail, vessel.draft, now * problem.period + rail.mooring_hours)
    berthed = problem.start * problem.period
    if vessel.status == WAITING:
        berthed = slot.until * problem.period - rail.mooring_hours
    if len(rail.closures) and vessel.status == WAITING:
        closes, reopens = next_closure(rail.closures, gene.place, gene.place + vessel.span, berthed)
        if closes < slot.gone_hours - NEAR:
            change.culprit, change.reopens = slot.gene, periods(problem, reopens - vessel.slack)
            return math.inf
    start = (slot.until + slot.held) * problem.period
    stay = Usage(
        arrival=vessel.arrival,
        waiting=start - rail.mooring_hours - vessel.arrival,
        departure=slot.gone_hours,
        berthed=berthed,
        place=gene.place,
    )
    cost = sum(stay_cost(vessel.tariff, stay, rail))
    cost += change_cost(vessel.commitment, start, gene.place, rail)
    if not slot.replays:
        cost += vessel.commitment.change_price
    cost /= problem.usual_weight * problem.period
    cost += OVERTIME * max(int(now) - problem.deadline, 0)
    change.behind += cost - outcome.cost
    if mode != TRY:
        outcome.finish, outcome.gone, outcome.cost = now, periods(problem, slot.gone_hours), cost
        outcome.first_work, outcome.replayed = slot.until + slot.held, slot.replays
    slot.until, slot.held, slot.replays = 0, 0, False
    for crane in workspace.state.cranes:
        if crane.works_for == slot.gene + 1:
            crane.works_for = crane.owes = 0
        if crane.bound_to == slot.gene:
            crane.bound_to = -1
            if problem.longest_changeover:
                crane.worked_at, crane.worked_until = crane.place, now
    return float(cost)


@inlined
def _is_timed(gene: Gene, block: int) -> bool:
    """Whether a block begins at its time even if the work has not, as a pooled one does."""
    return block < gene.blocks and gene.at[block] != 0 and pooling.is_pooled(gene, block)


@inlined
def _is_time_for(gene: Gene, block: int, slot: Slot, now: int) -> bool:
    if slot.status != WORKING:
        return slot.status < WORKING and _is_timed(gene, block) and now >= gene.at[block]
    return bool(now >= gene.at[block] if gene.at[block] else slot.left <= gene.level[block])


@inlined
def close_work(problem: Problem, genome: Genome, workspace: Workspace, mode: int) -> float:
    """Finish vessels, pass on to their next blocks, and forget those long gone. Returns cost."""
    slots, clock = workspace.state.slots, workspace.state.clock[0]
    cost, count = 0.0, 0
    for index in range(clock.count):
        slot = slots[index]
        gene = genome[slot.gene]
        if slot.replays and slot.status == WORKING:
            vessel = problem.vessels[gene.vessel]
            if clock.now >= vessel.planned.finish:
                # A plan's times are good to the second, and so is its work at either end.
                if slot.left <= vessel.work * 2 * SAME_SECOND / vessel.fastest:
                    cost += _finish(problem, gene, workspace, slot, mode)
                elif not replay.stop_replaying(problem, genome, workspace, index):
                    return math.inf
        elif slot.status == WORKING and slot.left == 0:
            cost += _finish(problem, gene, workspace, slot, mode)
        while slot.block + 1 < gene.blocks and _is_time_for(gene, slot.block + 1, slot, clock.now):
            slot.block += 1
        if (
            slot.status != LEAVING
            or slot.gone_hours + problem.rail.mooring_hours + problem.buffer
            > clock.now * problem.period
        ):
            if count < index:
                slots[count] = slot
            count += 1
    clock.count = count
    return cost


@inner
def _when_allowed(problem: Problem, gene: Gene, time: int, replays: bool) -> int:
    """When tides and closures next let a vessel moor, if it has all the cranes of its block.

    The length of a planned stay is not guessed at: `_finish` sees if it runs into a closure.
    """
    vessel, rail = problem.vessels[gene.vessel], problem.rail
    crew = min(gene.crew[0] or gene.high[0] - gene.low[0] + 1, vessel.most)
    rates = rail.rates[vessel.rates]
    handling = vessel.fastest * (rates[vessel.most] * vessel.most) / (rates[crew] * crew)
    stay = 0.0 if replays else handling + 2 * rail.mooring_hours
    hours = time * problem.period + vessel.slack
    first = first_mooring(rail, vessel.draft, gene.place, gene.place + vessel.span, hours, stay)
    return max(time, periods(problem, first - vessel.slack))


@inlined
def _mooring_due(problem: Problem, genome: Genome, workspace: Workspace, index: int) -> int:
    """When a waiting vessel may begin to moor; never, while one ahead of it has work left."""
    slots, claim = workspace.state.slots, workspace.claims[index]
    gene = genome[slots[index].gene]
    vessel, free = problem.vessels[gene.vessel], -math.inf
    for ahead in range(index):
        other = workspace.claims[ahead]
        if clash(problem.rail, claim.low, claim.high, other.low, other.high):
            if slots[ahead].status != LEAVING:
                return NEVER
            free = max(free, slots[ahead].gone_hours + problem.buffer)
    for row in range(len(problem.leaving)):
        low, high = problem.leaving[row, 0], problem.leaving[row, 1]
        if clash(problem.rail, claim.low, claim.high, low, high):
            free = max(free, problem.leaving[row, 2] + problem.buffer)
    replays = slots[index].replays
    hold = vessel.planned.moored - vessel.approach if replays else (gene.hold or -NEVER)
    due = max(max(vessel.earliest, hold), workspace.state.clock[0].now)
    if free > -math.inf:
        due = max(due, periods(problem, free - vessel.slack))
    if problem.rail.limits_mooring:
        due = _when_allowed(problem, gene, due, replays)
    return due


@inlined
def _is_booked(problem: Problem, gene: Gene) -> bool:
    """Whether a fixed crew has a time, as in a packing. Then each side sets off without the other.

    The cranes do not wait for the place to be free, nor the vessel for them to be on their way.
    """
    return bool(problem.rail.fixed_crews and gene.hold)


@inlined
def _moor(problem: Problem, gene: Gene, workspace: Workspace, index: int, logs: bool) -> None:
    """Take the stretch, which brings the cranes in it to the vessel's centre.

    So it does with both ends of a move that begins at this instant, if that is in the `logs`.
    """
    claim, state = workspace.claims[index], workspace.state
    slot = state.slots[index]
    slot.status, slot.until = MOORED, state.clock[0].now + problem.vessels[gene.vessel].approach
    cranes.sign(problem, workspace, -gene.vessel - 1 - 2003 * int(gene.place))
    if not problem.rail.continuous:
        return
    for number in range(len(state.cranes)):
        crane, goal = state.cranes[number], workspace.goals[number]
        if is_at(problem, claim, number, crane.place):
            crane.place = claim.centre
        if logs and goal.moved:
            move = workspace.rows[goal.row]
            move.place = crane.place
            if is_at(problem, claim, number, move.origin):
                move.origin = claim.centre


@inner
def _await_planned_mooring(
    problem: Problem, genome: Genome, workspace: Workspace, index: int
) -> None:
    """Moor a vessel that replays, if that is due before this instant's moves; or stop replaying."""
    slot, claim = workspace.state.slots[index], workspace.claims[index]
    gene, now = genome[slot.gene], workspace.state.clock[0].now
    vessel = problem.vessels[gene.vessel]
    planned = vessel.planned.moored - vessel.approach
    claim.due = _mooring_due(problem, genome, workspace, index)
    if claim.due > planned and (claim.due < NEVER or now >= planned):
        slot.replays = False
    elif claim.due <= now and vessel.slack < NEAR:
        _moor(problem, gene, workspace, index, False)


@inlined
def call_cranes(problem: Problem, genome: Genome, workspace: Workspace) -> int:
    """Settle which vessels want their cranes now. Returns when the next one will, or may moor."""
    slots, now = workspace.state.slots, workspace.state.clock[0].now
    upcoming, thrifty, pooled = NEVER, False, False
    for index in range(workspace.state.clock[0].count):
        slot, claim = slots[index], workspace.claims[index]
        gene = genome[slot.gene]
        vessel = problem.vessels[gene.vessel]
        claim.low, claim.high = gene.place, gene.place + vessel.span
        claim.centre = centre_of(gene.place, vessel.span)
        if slot.replays and slot.status == WAITING:
            _await_planned_mooring(problem, genome, workspace, index)
        if slot.replays:
            claim.called = False
            cranes.choose_block(workspace, gene, slot.block, claim)
            continue
        claim.called = slot.status == MOORED or (
            slot.status == WORKING and not problem.rail.fixed_crews
        )
        if slot.status == WAITING:
            claim.due = _mooring_due(problem, genome, workspace, index)
            expected = gene.hold if claim.due == NEVER and _is_booked(problem, gene) else claim.due
            calls_at = expected - max(gene.lead - vessel.approach, 0)
            claim.called = calls_at <= now
            if now < expected < NEVER:
                upcoming = min(upcoming, expected if claim.called else calls_at)
        if claim.called:
            cranes.choose_block(workspace, gene, slot.block, claim)
            thrifty |= gene.side[slot.block] == THRIFTY and gene.crew[slot.block] > 0
            pooled |= pooling.is_pooled(gene, slot.block)
            if slot.status < WORKING and _is_timed(gene, slot.block + 1):
                upcoming = min(upcoming, gene.at[slot.block + 1])
    if thrifty:
        for index in range(workspace.state.clock[0].count):
            if workspace.claims[index].called:
                cranes.choose_thriftily(problem, genome, workspace, index)
    if pooled:
        upcoming = min(upcoming, pooling.pool_cranes(problem, genome, workspace))
    return upcoming


@inlined
def _muster(
    problem: Problem, gene: Gene, workspace: Workspace, index: int, time: int
) -> tuple[bool, int]:
    """Whether a vessel will have the cranes to start at a time, or else when to look again.

    Those that it needs are left first in `workspace.able`. Once it has moored, it no longer brings
    a crane that stops beside it to its centre.
    """
    state, claim, fixed = workspace.state, workspace.claims[index], problem.rail.fixed_crews
    needed = claim.last - claim.first + 1 if fixed else gene.wait
    count, again, brings = 0, NEVER, state.slots[index].status == WAITING
    first, last = (claim.first, claim.last) if fixed else (0, len(state.cranes) - 1)
    for number in range(first, last + 1):
        place = state.cranes[number].place
        if is_at(problem, claim, number, place) and (brings or place == claim.centre):
            able = cranes.able_from(problem, workspace, number, claim.centre, time)
            if able == time:
                workspace.able[count], count = number, count + 1
            else:
                again = min(again, able)
    return count >= needed, needed if count >= needed else again


@inlined
def _begin(problem: Problem, gene: Gene, workspace: Workspace, slot: Slot, mode: int) -> None:
    """Start the work of a vessel that has moored."""
    state = workspace.state
    _put_off_start(problem.vessels[gene.vessel], slot, state.clock[0].now)
    slot.status = WORKING
    if mode != TRY:
        workspace.outcomes[gene.vessel].start = state.clock[0].now
        for number in range(len(state.cranes)):
            workspace.layouts[gene.vessel, number] = state.cranes[number].place


@inlined
def _put_off_start(vessel: BlockVessel, slot: Slot, start: int) -> None:
    """A vessel that moored in this plan is held. For one that had before, only its start counts."""
    if vessel.status == WAITING:
        slot.held = start - slot.until
    else:
        slot.until = start


@inner
def _open_as_planned(
    problem: Problem, gene: Gene, workspace: Workspace, index: int, mode: int
) -> None:
    """Moor and start a vessel that replays, each at its time; or stop replaying."""
    slot, now = workspace.state.slots[index], workspace.state.clock[0].now
    planned = problem.vessels[gene.vessel].planned
    if slot.status == WAITING:
        _moor(problem, gene, workspace, index, False)
    if now < planned.start:
        return
    is_in_time = slot.until <= now == planned.start
    slot.replays = is_in_time and replay.is_mustered(problem, planned, workspace, index)
    if slot.replays:
        if problem.rail.fixed_crews:
            replay.bind_crew(problem, planned, workspace, slot.gene)
        _begin(problem, gene, workspace, slot, mode)


@inlined
def open_work(problem: Problem, genome: Genome, workspace: Workspace, mode: int) -> int:
    """Moor and start the vessels that can. Returns when the next may."""
    state, now, upcoming = workspace.state, workspace.state.clock[0].now, NEVER
    for index in range(state.clock[0].count):
        slot = state.slots[index]
        if slot.status > MOORED or (slot.status == WAITING and workspace.claims[index].due > now):
            continue
        gene = genome[slot.gene]
        vessel = problem.vessels[gene.vessel]
        if slot.replays:
            _open_as_planned(problem, gene, workspace, index, mode)
            if slot.replays:
                continue
            upcoming = min(upcoming, now + 1)  # It has yet to call the cranes of its block.
        elif not workspace.claims[index].called and pooling.is_pooled(gene, slot.block):
            continue  # It has no gangs.
        start = now + vessel.approach if slot.status == WAITING else max(slot.until, now)
        enough, answer = _muster(problem, gene, workspace, index, start)
        if not enough:
            if not (slot.status == WAITING and start > now and _is_booked(problem, gene)):
                upcoming = min(upcoming, answer - (start - now) if answer < NEVER else NEVER)
                continue
            answer = 0
        if slot.status == WAITING:
            _moor(problem, gene, workspace, index, mode == LOG and vessel.slack < NEAR)
        for number in range(len(state.cranes)):
            if state.cranes[number].bound_to == slot.gene:
                state.cranes[number].bound_to = -1
        if start > now or problem.rail.fixed_crews:
            for chosen in range(answer):
                state.cranes[workspace.able[chosen]].bound_to = slot.gene
        if start > now:
            _put_off_start(vessel, slot, start)
            upcoming = min(upcoming, start)
        else:
            _begin(problem, gene, workspace, slot, mode)
    return upcoming


@inlined
def crew_of(problem: Problem, gene: Gene, workspace: Workspace, index: int) -> tuple[int, int]:
    """How many cranes work a begun vessel, and their work a period. They are first in `able`."""
    state, vessel, count = workspace.state, problem.vessels[gene.vessel], 0
    now, replays = state.clock[0].now, state.slots[index].replays
    claim = workspace.claims[index]
    first = 0 if problem.rail.fixed_crews else cranes.count_below(workspace, claim)
    for number in range(first, len(state.cranes)):
        crane = state.cranes[number]
        if crane.place > claim.centre and not problem.rail.fixed_crews:
            break
        is_own = (
            crane.bound_to == state.slots[index].gene
            if problem.rail.fixed_crews
            else crane.place == claim.centre
        )
        if not (is_own and is_able(crane, now)):
            continue
        if not replays or replay.is_booked(problem, vessel.planned, number, now):
            workspace.able[count], count = number, count + 1
    least = vessel.most if problem.rail.fixed_crews or replays else vessel.least
    most, rates = vessel.most, problem.rail.rates[vessel.rates]
    if problem.rail.shares_gangs and workspace.needs[index].gangs >= 0:
        least = most = workspace.needs[index].gangs
    crew, rate = staff(problem.rail.factors, rates, workspace.able, count, least, most)
    return crew, int(rate * problem.work_scale + 1e-6)


@inlined
def hand_out_gangs(problem: Problem, genome: Genome, workspace: Workspace) -> int:
    """To the vessels that have cranes. Returns when the limit, or the sharing, next changes."""
    state, clock = workspace.state, workspace.state.clock[0]
    most, until = gangs_at(problem.rail.gangs, clock.now * problem.period, problem.period)
    changes, count, wanted = periods(problem, until), 0, 0
    if problem.rail.pays_for_work:
        most, changes = min(most, clock.gangs), min(changes, problem.roster[clock.shift].until)
    for index in range(clock.count):
        slot, need = state.slots[index], workspace.needs[index]
        need.gangs, need.able = -1, 0
        if slot.status == WORKING:
            gene = genome[slot.gene]
            need.able, workspace.claims[index].rate = crew_of(problem, gene, workspace, index)
            vessel = problem.vessels[gene.vessel]
            is_unworked = slot.left == vessel.work and vessel.status != WORKING
            if is_unworked and problem.rail.fixed_crews and need.able < vessel.least:
                need.able = 0  # A plan does not show a crane of the crew that is down all along.
            count, wanted = index + 1, wanted + need.able
        need.gangs = need.able
    if wanted > most:
        changes = min(changes, pooling.share_out(problem, genome, workspace, count, most))
    return max(changes, clock.now + 1) if count else NEVER


@inner
def log_work(problem: Problem, gene: Gene, workspace: Workspace, index: int, until: int) -> None:
    """Write down, or lengthen, the spells of a vessel's cranes."""
    slot, claim = workspace.state.slots[index], workspace.claims[index]
    start = workspace.state.clock[0].now * problem.period
    for chosen in range(crew_of(problem, gene, workspace, index)[0]):
        number = workspace.able[chosen]
        row = workspace.rows[workspace.goals[number].row]
        if row.kind != WORK or row.vessel != gene.vessel or row.end != start:
            row = cranes.write(workspace, WORK, number, claim.centre, claim.low, start)
        row.vessel, row.end = gene.vessel, until * problem.period
        row.left = slot.left / problem.vessels[gene.vessel].work
        row.berthed = slot.until * problem.period - problem.rail.mooring_hours
