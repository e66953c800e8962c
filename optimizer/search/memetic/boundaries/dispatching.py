"""A dispatching rule as a genome: the rule is asked at each event, and what it does is recorded.

The rule serves the vessels in port by their `ranks` on the workspace. If it is `yielding`, a vessel
that has not begun gives up its cranes to one of better rank.
"""

import math

from optimizer.kernels.decorators import also_compiled, inlined, inner
from optimizer.kernels.records import NEVER
from optimizer.model.shunting import Shunting, fetch, pass_along, top_up
from optimizer.search.memetic.boundaries import editing
from optimizer.search.memetic.boundaries.layout import HOLE, SLOTS, Genome, Problem, Workspace

also_compiled(pass_along, fetch, top_up)


@inlined
def _is_in(problem: Problem, vessel: int, now: int) -> bool:
    call = problem.vessels[vessel]
    return bool(call.moored or call.ready - problem.mooring <= now)


@inlined
def _call_next(problem: Problem, genome: Genome, workspace: Workspace, place: int, now: int) -> int:
    """Put the best ranked of a berth's waiting vessels first. Returns when the next arrives."""
    berth, order = workspace.state.berths[place], genome.order
    best, upcoming = berth.next, NEVER
    for turn in range(berth.next, berth.stop):
        if order[turn] == HOLE:  # For dispatching, a berth's holes all come last.
            break
        if not _is_in(problem, order[turn], now):
            upcoming = problem.vessels[order[turn]].ready - problem.mooring
            break
        if workspace.ranks[order[turn]] < workspace.ranks[order[best]]:
            best = turn
    if berth.vessel < 0 and best > berth.next and not problem.vessels[order[berth.next]].moored:
        for turn in range(best, berth.next, -1):
            order[turn], order[turn - 1] = order[turn - 1], order[turn]
    return upcoming


@inlined
def _next_up(problem: Problem, genome: Genome, workspace: Workspace, place: int, now: int) -> int:
    """The vessel that needs a berth's cranes now, or will as soon as the berth is free; or -1."""
    berth = workspace.state.berths[place]
    waits = (
        berth.next < berth.stop
        and genome.order[berth.next] != HOLE
        and _is_in(problem, genome.order[berth.next], now)
    )
    return int(genome.order[berth.next]) if waits else -1


@inlined
def _survey(
    problem: Problem, genome: Genome, workspace: Workspace, shunting: Shunting, now: int
) -> int:
    """Show the rule the cranes and what each berth keeps. Returns when the next vessel arrives."""
    state, upcoming = workspace.state, NEVER
    for place in range(len(state.berths) - 1):
        berth = state.berths[place]
        shunting.first[place], shunting.counts[place], shunting.keep[place] = berth.first, 0, 0
        upcoming = min(upcoming, _call_next(problem, genome, workspace, place, now))
        vessel = _next_up(problem, genome, workspace, place, now)
        if vessel >= 0 and (berth.vessel >= 0 or not workspace.change[0].yielding):
            shunting.keep[place] = problem.vessels[vessel].most
    for index in range(len(state.cranes)):
        crane = state.cranes[index]
        shunting.stuck[index] = crane.ready_at > now
        shunting.counts[crane.berth] += 1
    for index in range(state.clock[0].outage):
        outage = problem.outages[index]
        if outage.end > now and shunting.stuck[outage.crane] == 1:
            shunting.stuck[outage.crane] = 2  # Outages can overlap once rounded to periods.
            shunting.counts[state.cranes[outage.crane].berth] -= 1
    return upcoming


@inlined
def _serve_in_turn(
    problem: Problem, genome: Genome, workspace: Workspace, shunting: Shunting, now: int
) -> None:
    """Top up each berth's vessel, in order of rank."""
    berths, served = workspace.state.berths, -1
    for _ in range(len(berths) - 1):
        vessel, turn = -1, len(genome.order)
        for place in range(len(berths) - 1):
            other = _next_up(problem, genome, workspace, place, now)
            if other >= 0 and served < workspace.ranks[other] < turn:
                vessel, turn = other, workspace.ranks[other]
        if vessel < 0:
            return
        call, served = problem.vessels[vessel], turn
        own = genome.berth[vessel]
        berth, work = berths[own], math.inf
        if berth.vessel >= 0 or max(call.ready, berth.free_at) <= now:
            work = float(berth.left if berth.vessel >= 0 else call.work)
        shunting.keep[own] = call.most
        top_up(shunting, own, work, problem.rate)


@inlined
def _anchor(
    problem: Problem, genome: Genome, workspace: Workspace, now: int, bucket: int
) -> tuple[int, int]:
    """An anchor that is reached now and has room: a finish, else the time, else a level of work."""
    berths = workspace.state.berths
    for place in range(len(berths) - 1):
        if berths[place].next > workspace.saved_berths[0, place].next:
            done = genome.order[berths[place].next - 1]
            own = problem.vessels[max(done, 0)].bucket
            if (
                done != HOLE
                and workspace.outcomes[done].finish == now
                and genome.counts[own] < SLOTS
            ):
                return own, 0
    if genome.counts[bucket] < SLOTS:
        return bucket, now
    for place in range(len(berths) - 1):
        berth = berths[place]
        if berth.vessel >= 0 and berth.crew > 0 and berth.slot < SLOTS - 1:
            return problem.vessels[berth.vessel].bucket, -berth.left
    return editing.NOWHERE, 0


@inner
def dispatch(
    problem: Problem,
    genome: Genome,
    workspace: Workspace,
    shunting: Shunting,
    now: int,
    bucket: int,
) -> int:
    """Want the cranes where the rule does, and add that to the genome as a transfer already made.

    `bucket` is that of the present time. Returns when the next vessel arrives.
    """
    upcoming = _survey(problem, genome, workspace, shunting, now)
    _serve_in_turn(problem, genome, workspace, shunting, now)
    berths = workspace.state.berths
    home, at = _anchor(problem, genome, workspace, now, bucket)
    if home != editing.NOWHERE:
        for boundary in range(1, len(berths) - 1):
            amount = shunting.first[boundary] - berths[boundary].wanted
            if amount:
                editing.add_transfer(genome, home, at, boundary, boundary, amount)
                berths[boundary].wanted += amount
                workspace.state.clock[0].unsettled = 1
    for place in range(len(berths) - 1):
        if berths[place].vessel >= 0:
            berths[place].slot = genome.counts[problem.vessels[berths[place].vessel].bucket]
    return upcoming
