"""Who gets the gangs while a genome is decoded, and the cranes that follow them.

A *pooled* crew asks for gangs, and not for cranes. The gangs are shared out first. Then the pooled
vessels get their cranes together, so that one hands a crane on while it takes another.
"""

import math

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.records import NEVER
from optimizer.search.memetic.blocks import replay
from optimizer.search.memetic.blocks.cranes import count_below, periods
from optimizer.search.memetic.blocks.layout import (
    POOLED,
    RANKS,
    WORKING,
    YIELDING,
    Gene,
    Genome,
    Problem,
    Workspace,
)
from scenarios.quay.gangs import gangs_at, share_gangs
from scenarios.quay.rail import NEAR


@inlined
def _rank(problem: Problem, gene: Gene, workspace: Workspace, index: int) -> None:
    slot, need = workspace.state.slots[index], workspace.needs[index]
    vessel = problem.vessels[gene.vessel]
    weight = vessel.tariff.handling / problem.usual_weight
    burden = slot.left / (weight + NEAR) / problem.work_scale
    need.rank, need.least = burden / (burden + 1) - gene.rank, vessel.least
    need.asks = gene.crew[slot.block] or gene.high[slot.block] - gene.low[slot.block] + 1
    if gene.side[slot.block] == YIELDING:
        need.asks = 0
    if slot.replays:
        need.rank, need.asks = -RANKS, need.able


@inlined
def _work_a_period(problem: Problem, gene: Gene, gangs: int) -> int:
    """At least this is done with so many gangs, whichever cranes they have."""
    rate = problem.rail.rates[problem.vessels[gene.vessel].rates, gangs] * gangs
    return int(rate * problem.slowest * problem.work_scale + 1e-6)


@inner
def _share_thriftily(
    problem: Problem, genome: Genome, workspace: Workspace, count: int, most: float
) -> int:
    """A vessel's last period leaves its spare gangs to others. Returns when one such begins."""
    state, last_period = workspace.state, NEVER
    for index in range(count):
        slot, need = state.slots[index], workspace.needs[index]
        workspace.claims[index].able = need.able
        while need.able > need.least and not slot.replays:
            if _work_a_period(problem, genome[slot.gene], need.able - 1) < slot.left:
                break
            need.able -= 1
    share_gangs(workspace.needs, count, most)
    spare = int(most)
    for index in range(count):
        spare -= workspace.needs[index].gangs
    for index in range(count):
        slot, need = state.slots[index], workspace.needs[index]
        need.able = workspace.claims[index].able
        if need.gangs:
            back = min(need.able - need.gangs, spare)
            need.gangs, spare = need.gangs + back, spare - back
        if need.gangs > need.least and not slot.replays:
            gene = genome[slot.gene]
            whole, rest = divmod(slot.left - 1, max(_work_a_period(problem, gene, need.gangs), 1))
            if whole and rest < _work_a_period(problem, gene, need.gangs - 1):
                last_period = min(last_period, state.clock[0].now + whole)
    return last_period


@inlined
def share_out(
    problem: Problem, genome: Genome, workspace: Workspace, count: int, most: float
) -> int:
    """Share too few gangs among the first so many slots. Returns when to look again.

    They go by rank, and then to the least work for its weight. A vessel asks for as many as its
    block has cranes. Those that replay are served first.
    """
    for index in range(count):
        _rank(problem, genome[workspace.state.slots[index].gene], workspace, index)
    if problem.rail.pays_for_work:
        return _share_thriftily(problem, genome, workspace, count, most)
    share_gangs(workspace.needs, count, most)
    return NEVER


@inlined
def is_pooled(gene: Gene, block: int) -> bool:
    """Whether a block's cranes follow its gangs."""
    return bool(gene.side[block] >= POOLED and gene.crew[block] > 0)


@inlined
def _list_needs(problem: Problem, genome: Genome, workspace: Workspace) -> int:
    """Of the vessels that call cranes, as if each had them. Returns how many they want in all."""
    clock, wanted = workspace.state.clock[0], 0
    for index in range(clock.count):
        slot, claim, need = (
            workspace.state.slots[index],
            workspace.claims[index],
            workspace.needs[index],
        )
        gene, need.able = genome[slot.gene], 0
        vessel = problem.vessels[gene.vessel]
        if slot.replays:
            need.able = replay.booked_cranes(problem, vessel.planned, clock.now)
        elif claim.called and is_pooled(gene, slot.block):
            need.able = min(vessel.most, gene.last + 1 - gene.first)
            need.able = need.able if problem.instant_moves else gene.crew[slot.block]
        elif claim.called:
            need.able = min(vessel.most, claim.last + 1 - claim.first)
        need.gangs, wanted = need.able, wanted + need.able
    return wanted


@inlined
def _next_along(workspace: Workspace, last: int, side: int) -> int:
    """The nearest pooled vessel to one side of another, or after -1 the first from that end."""
    claims, best = workspace.claims, -1
    beyond = side * claims[last].centre if last >= 0 else -math.inf
    for index in range(workspace.state.clock[0].count):
        centre = side * claims[index].centre
        is_nearest = best < 0 or centre < side * claims[best].centre
        if claims[index].size and centre > beyond and is_nearest:
            best = index
    return best


@inlined
def _lay_out(genome: Genome, workspace: Workspace) -> None:
    """Each keeps the cranes that it has, and takes the spare ones beside it before any others."""
    state, index, taken = workspace.state, -1, 0
    for _ in range(state.clock[0].count):
        index = _next_along(workspace, index, 1)
        if index < 0:
            break
        claim = workspace.claims[index]
        below, within = count_below(workspace, claim), 0
        for crane in state.cranes:
            within += crane.place <= claim.high + NEAR
        first = max(min(below, within - claim.size), taken)
        claim.first = max(first, genome[state.slots[index].gene].first)
        taken = claim.first + claim.size
    index, taken = -1, len(state.cranes)
    for _ in range(state.clock[0].count):
        index = _next_along(workspace, index, -1)
        if index < 0:
            break
        claim, gene = workspace.claims[index], genome[state.slots[index].gene]
        taken = claim.first = max(
            min(claim.first, min(taken, gene.last + 1) - claim.size), gene.first
        )
        claim.last = claim.first + claim.size - 1


@inner
def pool_cranes(problem: Problem, genome: Genome, workspace: Workspace) -> int:
    """Settle which cranes the pooled vessels ask for. Returns when that may next change.

    One whose work has begun keeps its least cranes while it rests. Any other then calls none.
    """
    clock, needs, slots = workspace.state.clock[0], workspace.needs, workspace.state.slots
    limit, until = gangs_at(problem.rail.gangs, clock.now * problem.period, problem.period)
    most, kept, upcoming = min(limit, clock.gangs), 0, NEVER
    for _ in range(2):
        most = min(most, len(workspace.goals) - kept)
        if _list_needs(problem, genome, workspace) > most:
            upcoming = share_out(problem, genome, workspace, clock.count, most)
        kept = 0
        for index in range(clock.count):
            if slots[index].status == WORKING and not needs[index].gangs:
                kept += problem.vessels[genome[slots[index].gene].vessel].least
        if most + kept <= len(workspace.goals):
            break
    for index in range(clock.count):
        claim, gene = workspace.claims[index], genome[slots[index].gene]
        claim.size = 0
        if claim.called and is_pooled(gene, slots[index].block):
            vessel = problem.vessels[gene.vessel]
            rests = slots[index].status == WORKING or vessel.approach > 0
            claim.size = max(needs[index].gangs, vessel.least if rests else 0)
            claim.called = claim.size > 0
    _lay_out(genome, workspace)
    upcoming = min(upcoming, problem.roster[clock.shift].until)
    return min(upcoming, max(periods(problem, until), clock.now + 1))
