"""What happens to the vessels at one event, while a genome is decoded."""

import math

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.records import LOG, NEVER, TRY, WORK
from optimizer.model.situation import FIRM
from optimizer.search.memetic.blocks import cranes
from optimizer.search.memetic.blocks.cranes import is_able, is_at, periods
from optimizer.search.memetic.blocks.layout import (
    LEAVING,
    MOORED,
    OVERTIME,
    THRIFTY,
    WAITING,
    WORKING,
    Gene,
    Genome,
    Problem,
    Slot,
    Workspace,
)
from scenarios.quay.costs import Usage, stay_cost
from scenarios.quay.gangs import gangs_at, share_gangs
from scenarios.quay.rail import NEAR, centre_of, clash, is_elsewhere, staff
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
    stay = Usage(
        arrival=vessel.arrival,
        waiting=(slot.until + slot.held) * problem.period - rail.mooring_hours - vessel.arrival,
        departure=slot.gone_hours,
        berthed=berthed,
        place=gene.place,
    )
    cost = sum(stay_cost(vessel.tariff, stay, rail))
    cost += vessel.told_penalty * is_elsewhere(rail, gene.place, vessel.told)
    cost /= problem.usual_weight * problem.period
    cost += OVERTIME * max(int(now) - problem.deadline, 0)
    change.behind += cost - outcome.cost
    if mode != TRY:
        outcome.finish, outcome.gone, outcome.cost = now, periods(problem, slot.gone_hours), cost
    slot.until = slot.held = 0
    for crane in workspace.state.cranes:
        if crane.bound_to == slot.gene:
            crane.bound_to = -1
            if problem.longest_changeover:
                crane.worked_at, crane.worked_until = crane.place, now
    return float(cost)


@inlined
def close_work(problem: Problem, genome: Genome, workspace: Workspace, mode: int) -> float:
    """Finish vessels, pass on to their next blocks, and forget those long gone. Returns cost."""
    slots, clock = workspace.state.slots, workspace.state.clock[0]
    cost, count = 0.0, 0
    for index in range(clock.count):
        slot = slots[index]
        gene = genome[slot.gene]
        if slot.status == WORKING and slot.left == 0:
            cost += _finish(problem, gene, workspace, slot, mode)
        while (
            slot.status == WORKING
            and slot.block + 1 < gene.blocks
            and slot.left <= gene.level[slot.block + 1]
        ):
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
def _when_allowed(problem: Problem, gene: Gene, time: int) -> int:
    """When tides and closures next let a vessel moor, if it has all the cranes of its block."""
    vessel, rail = problem.vessels[gene.vessel], problem.rail
    crew = min(gene.crew[0] or gene.high[0] - gene.low[0] + 1, vessel.most)
    rates = rail.rates[vessel.rates]
    stay = (
        vessel.fastest * (rates[vessel.most] * vessel.most) / (rates[crew] * crew)
        + 2 * rail.mooring_hours
    )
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
            free = max(free, problem.leaving[row, 2])
    due = int(max(max(vessel.earliest, gene.hold), workspace.state.clock[0].now))
    if free > -math.inf:
        due = max(due, periods(problem, free - vessel.slack))
    if problem.rail.limits_mooring:
        due = _when_allowed(problem, gene, due)
    return due


@inlined
def _is_booked(problem: Problem, gene: Gene) -> bool:
    """Whether a fixed crew has a time, as in a packing. Then each side sets off without the other.

    The cranes do not wait for the place to be free, nor the vessel for them to be on their way.
    """
    return bool(problem.rail.fixed_crews and gene.hold)


@inlined
def call_cranes(problem: Problem, genome: Genome, workspace: Workspace) -> int:
    """Settle which vessels want their cranes now. Returns when the next one will, or may moor."""
    slots, now = workspace.state.slots, workspace.state.clock[0].now
    upcoming, thrifty = NEVER, False
    for index in range(workspace.state.clock[0].count):
        slot, claim = slots[index], workspace.claims[index]
        gene = genome[slot.gene]
        vessel = problem.vessels[gene.vessel]
        claim.low, claim.high, claim.centre = (
            gene.place,
            gene.place + vessel.span,
            centre_of(gene.place, vessel.span),
        )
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
    for index in range(workspace.state.clock[0].count if thrifty else 0):
        if workspace.claims[index].called:
            cranes.choose_thriftily(problem, genome, workspace, index)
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
    for number in range(
        claim.first if fixed else 0, claim.last + 1 if fixed else len(state.cranes)
    ):
        place = state.cranes[number].place
        if is_at(problem, claim, number, place) and (brings or place == claim.centre):
            able = cranes.able_from(problem, workspace, number, claim.centre, time)
            if able == time:
                workspace.able[count], count = number, count + 1
            else:
                again = min(again, able)
    return count >= needed, needed if count >= needed else again


@inlined
def _moor(problem: Problem, workspace: Workspace, index: int, at_once: bool, mode: int) -> None:
    """Take the stretch, which brings the cranes in it to the vessel's centre.

    So it does with both ends of a move that begins at this instant.
    """
    claim, state = workspace.claims[index], workspace.state
    for number in range(len(state.cranes) if problem.rail.continuous else 0):
        crane, goal = state.cranes[number], workspace.goals[number]
        if is_at(problem, claim, number, crane.place):
            crane.place = claim.centre
        if mode == LOG and goal.moved and at_once:
            move = workspace.rows[goal.row]
            move.place = crane.place
            move.origin = (
                claim.centre if is_at(problem, claim, number, move.origin) else move.origin
            )


@inlined
def open_work(
    problem: Problem, genome: Genome, workspace: Workspace, mode: int
) -> tuple[float, int]:
    """Moor and start the vessels that can. Returns cost, and when the next may."""
    state, now = workspace.state, workspace.state.clock[0].now
    cost, upcoming = 0.0, NEVER
    for index in range(state.clock[0].count):
        slot = state.slots[index]
        if slot.status > MOORED or (slot.status == WAITING and workspace.claims[index].due > now):
            continue
        gene = genome[slot.gene]
        vessel = problem.vessels[gene.vessel]
        start = now + vessel.approach if slot.status == WAITING else max(slot.until, now)
        enough, answer = _muster(problem, gene, workspace, index, start)
        if not enough:
            if not (slot.status == WAITING and start > now and _is_booked(problem, gene)):
                upcoming = min(upcoming, answer - (start - now) if answer < NEVER else NEVER)
                continue
            answer = 0
        if slot.status == WAITING:
            _moor(problem, workspace, index, vessel.slack < NEAR, mode)
            cranes.sign(problem, workspace, -gene.vessel - 1 - 2003 * int(gene.place))
        for number in range(len(state.cranes)):
            if state.cranes[number].bound_to == slot.gene:
                state.cranes[number].bound_to = -1
        for chosen in range(answer if start > now or problem.rail.fixed_crews else 0):
            state.cranes[workspace.able[chosen]].bound_to = slot.gene
        if slot.status == MOORED and vessel.status == WAITING:
            slot.held = start - slot.until
        else:
            slot.until = start
        slot.status = MOORED if start > now else WORKING
        if start > now:
            upcoming = min(upcoming, start)
            continue
        if vessel.announced < math.inf:
            cost += problem.change_penalty * abs(now - vessel.announced)
            cost += FIRM * max(now - vessel.firm, 0.0)
        if mode != TRY:
            workspace.outcomes[gene.vessel].start = now
            for number in range(len(state.cranes)):
                workspace.layouts[gene.vessel, number] = state.cranes[number].place
    return cost, upcoming


@inlined
def crew_of(problem: Problem, gene: Gene, workspace: Workspace, index: int) -> tuple[int, int]:
    """How many cranes work a begun vessel, and their work a period. They are first in `able`."""
    state, vessel, count = workspace.state, problem.vessels[gene.vessel], 0
    for number in range(len(state.cranes)):
        crane = state.cranes[number]
        is_own = (
            crane.bound_to == state.slots[index].gene
            if problem.rail.fixed_crews
            else crane.place == workspace.claims[index].centre
        )
        if is_own and is_able(crane, state.clock[0].now):
            workspace.able[count], count = number, count + 1
    least = vessel.most if problem.rail.fixed_crews else vessel.least
    most, rates = vessel.most, problem.rail.rates[vessel.rates]
    if len(problem.rail.gangs) and workspace.needs[index].gangs >= 0:
        least = most = workspace.needs[index].gangs
    crew, rate = staff(problem.rail.factors, rates, workspace.able, count, least, most)
    return crew, int(rate * problem.work_scale + 1e-6)


@inner
def hand_out_gangs(problem: Problem, genome: Genome, workspace: Workspace) -> int:
    """By rank, and then to the least work for its weight. Returns when the limit next changes.

    A vessel asks for as many as its block has cranes.
    """
    state, clock = workspace.state, workspace.state.clock[0]
    most, until = gangs_at(problem.rail.gangs, clock.now * problem.period, problem.period)
    is_worked = False
    for index in range(clock.count):
        slot, need = state.slots[index], workspace.needs[index]
        gene = genome[slot.gene]
        need.gangs, need.able = -1, 0
        if slot.status == WORKING:
            need.able, is_worked = crew_of(problem, gene, workspace, index)[0], True
        vessel = problem.vessels[gene.vessel]
        weight = vessel.tariff.handling / problem.usual_weight
        burden = slot.left / (weight + NEAR) / problem.work_scale
        need.rank, need.least = burden / (burden + 1) - gene.rank, vessel.least
        need.asks = gene.crew[slot.block] or gene.high[slot.block] - gene.low[slot.block] + 1
    share_gangs(workspace.needs, clock.count, most)
    return max(periods(problem, until), clock.now + 1) if is_worked else NEVER


@inner
def log_work(problem: Problem, gene: Gene, workspace: Workspace, index: int, until: int) -> None:
    """Write down, or lengthen, the spells of a vessel's cranes."""
    slot, claim, start = (
        workspace.state.slots[index],
        workspace.claims[index],
        workspace.state.clock[0].now * problem.period,
    )
    for chosen in range(crew_of(problem, gene, workspace, index)[0]):
        number = workspace.able[chosen]
        row = workspace.rows[workspace.goals[number].row]
        if row.kind != WORK or row.vessel != gene.vessel or row.end != start:
            row = cranes.write(workspace, WORK, number, claim.centre, claim.low, start)
        row.vessel, row.end = gene.vessel, until * problem.period
        row.left = slot.left / problem.vessels[gene.vessel].work
        row.berthed = slot.until * problem.period - problem.rail.mooring_hours
