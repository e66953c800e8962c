"""From a genome to its cost and crane moves, event by event.

A changed genome is decoded only from the checkpoint before the change until the quay is again as it
was, so the work does not grow with the horizon.
"""

import math

from optimizer.kernels.decorators import inlined, inner, shared
from optimizer.kernels.records import LOG, NEVER, STAND, TRY, Array
from optimizer.search.memetic.blocks import cranes, hiring, replay, sharing, stints, vessels
from optimizer.search.memetic.blocks.layout import (
    CLOCK_SIZE,
    CRANE_SIZE,
    PLACED_BY,
    SLOT_SIZE,
    WAITING,
    WORKING,
    Genome,
    Problem,
    Workspace,
)

_MOST_EVENTS = 10_000_000
_DEAD_END = -NEVER


@inlined
def _tend_cranes(problem: Problem, workspace: Workspace) -> None:
    """Forget the moves, changeovers and outages that are over, so that equal states are equal."""
    now, upcoming = workspace.state.clock[0].now, NEVER
    if now < workspace.change[0].tend_at and not problem.longest_changeover:
        return
    for number in range(len(workspace.state.cranes)):
        crane = workspace.state.cranes[number]
        if crane.ready_at <= now:
            crane.ready_at = -NEVER
        else:
            upcoming = min(upcoming, crane.ready_at)
        if crane.worked_until + problem.longest_changeover <= now:
            crane.worked_at, crane.worked_until = 0.0, -NEVER
        if crane.stop_until <= now:
            crane.stop_at, crane.stop_until = cranes.outage_after(problem, number, now)
        upcoming = min(upcoming, crane.stop_at if crane.stop_at > now else crane.stop_until)
    workspace.change[0].tend_at = upcoming


@inner
def _hold_to_the_plan(problem: Problem, genome: Genome, workspace: Workspace) -> int:
    """Stop the replays that have gone wrong. Returns when to look again, or `_DEAD_END`."""
    state, upcoming = workspace.state, NEVER
    for _ in range(state.clock[0].count + 1):  # The gangs of each that stops may go to another.
        if problem.rail.shares_gangs:
            vessels.hand_out_gangs(problem, genome, workspace)
        stray = -1
        for index in range(state.clock[0].count):
            slot = state.slots[index]
            if slot.replays and slot.status == WORKING:
                crew, _ = vessels.crew_of(problem, genome[slot.gene], workspace, index)
                if not replay.is_on_plan(problem, genome, workspace, index, crew):
                    stray = index
        if stray < 0:
            break
        if not replay.stop_replaying(problem, genome, workspace, stray):
            return _DEAD_END
        upcoming = state.clock[0].now + 1  # It has yet to call the cranes of its block.
    return min(upcoming, replay.next_booking(problem, genome, workspace))


@inlined
def _next_for_work(problem: Problem, genome: Genome, workspace: Workspace) -> int:
    state, upcoming = workspace.state, NEVER
    if problem.rail.shares_gangs:
        upcoming = vessels.hand_out_gangs(problem, genome, workspace)
    for index in range(state.clock[0].count):
        slot = state.slots[index]
        if slot.status == WORKING:
            gene = genome[slot.gene]
            need, claim = workspace.needs[index], workspace.claims[index]
            if not problem.rail.shares_gangs or need.gangs < need.able or need.able == 0:
                _, claim.rate = vessels.crew_of(problem, gene, workspace, index)
            level, following, now = 0, slot.block + 1, state.clock[0].now
            if following < gene.blocks and gene.at[following]:
                upcoming = min(upcoming, max(gene.at[following], now + 1))
            elif following < gene.blocks:
                level = gene.level[following]
            if claim.rate and not slot.replays:
                work = max(slot.left - level, 1)
                upcoming = min(upcoming, now + (work + claim.rate - 1) // claim.rate)
    return upcoming


@inlined
def _work(problem: Problem, genome: Genome, workspace: Workspace, until: int, mode: int) -> float:
    """Do the work up to the next event. Returns the overhang of the vessels that it finishes."""
    state, overhang = workspace.state, 0.0
    for index in range(state.clock[0].count):
        slot, rate = state.slots[index], workspace.claims[index].rate
        if slot.status == WORKING and rate:
            vessel = problem.vessels[genome[slot.gene].vessel]
            slot.left -= rate * (until - state.clock[0].now)
            if slot.left <= 0:
                if until > vessel.soonest and not slot.replays:
                    overhang += (slot.left + rate) * vessel.fastest / (vessel.work * problem.period)
                slot.left = 0
            if mode == LOG:
                vessels.log_work(problem, genome[slot.gene], workspace, index, until)
        elif slot.status == WORKING and problem.rail.shares_gangs:
            vessel = problem.vessels[genome[slot.gene].vessel]
            if slot.left == vessel.work and vessel.status != WORKING:
                slot.held += until - state.clock[0].now
    state.clock[0].now = until
    return overhang


@inlined
def _take_in(problem: Problem, genome: Genome, workspace: Workspace, position: int) -> None:
    state, gene = workspace.state, genome[position]
    slot, vessel = state.slots[state.clock[0].count], problem.vessels[gene.vessel]
    slot.gene, slot.status, slot.block, slot.left = position, vessel.status, 0, vessel.work
    slot.until, slot.held = 0 if vessel.status == WAITING else vessel.earliest, 0
    slot.gone_hours, slot.replays = 0.0, gene.replays
    for number in range(vessel.first, vessel.last + 1):
        state.cranes[number].bound_to = position
    state.clock[0].count += 1


@inlined
def _run_span(
    problem: Problem, genome: Genome, workspace: Workspace, position: int, mode: int
) -> tuple[float, int, float]:
    """Take a gene in, and run until the next is due.

    Returns the vessels' cost, the moves and the overhang. The labour is left in the `Change`.
    """
    state, clock = workspace.state, workspace.state.clock[0]
    _take_in(problem, genome, workspace, position)
    end = workspace.enters[position + 1]
    cost, moves, overhang, change = 0.0, 0, 0.0, workspace.change[0]
    change.labour = 0.0
    for _ in range(_MOST_EVENTS):
        _tend_cranes(problem, workspace)
        cost += vessels.close_work(problem, genome, workspace, mode)
        if clock.now > problem.horizon or cost == math.inf:
            break
        if end <= clock.now and clock.count < len(state.slots):
            return cost, moves, overhang
        if problem.rail.pays_for_work:
            hiring.open_shift(problem, genome, workspace, position)
        upcoming = vessels.call_cranes(problem, genome, workspace)
        moves += sharing.rearrange(problem, genome, workspace, mode == LOG)
        upcoming = min(upcoming, vessels.open_work(problem, genome, workspace, mode))
        done, replays = True, False
        for index in range(clock.count):
            done &= state.slots[index].status > WORKING
            replays |= state.slots[index].replays
        if replays:
            booked = _hold_to_the_plan(problem, genome, workspace)
            if booked == _DEAD_END:
                break
            upcoming = min(upcoming, booked)
        upcoming = min(upcoming, _next_for_work(problem, genome, workspace))
        if done and end == NEVER:
            return cost, moves, overhang
        upcoming = min(upcoming, end if end > clock.now else clock.now + 1 if done else NEVER)
        if not done:
            upcoming = min(upcoming, workspace.change[0].tend_at)
        if upcoming == NEVER:
            break
        if problem.rail.pays_for_work:
            upcoming = min(upcoming, problem.roster[clock.shift].until)
        if problem.least_stint:
            short = stints.cut_short(problem, genome, workspace, upcoming)
            change.labour += problem.short_stint * short
        if problem.rail.pays_for_work:
            change.labour += hiring.pay(problem, workspace, upcoming, mode)
        overhang += _work(problem, genome, workspace, upcoming, mode)
    return math.inf, moves, overhang


@inlined
def _size(workspace: Workspace, count: int) -> int:
    return CLOCK_SIZE + CRANE_SIZE * len(workspace.state.cranes) + SLOT_SIZE * count


@inlined
def _load(workspace: Workspace, checkpoint: int) -> None:
    workspace.change[0].tend_at = -NEVER
    for index in range(_size(workspace, workspace.saved[checkpoint, 1])):  # The count comes second.
        workspace.state.flat[index] = workspace.saved[checkpoint, index]


@inlined
def _save(workspace: Workspace, checkpoint: int) -> None:
    for index in range(_size(workspace, workspace.state.clock[0].count)):
        workspace.saved[checkpoint, index] = workspace.state.flat[index]


@inlined
def begin_at(workspace: Workspace, places: Array) -> None:
    """Stand the cranes at these places at the first checkpoint. With none, leave them be."""
    _load(workspace, 0)
    for number in range(len(places)):
        workspace.state.cranes[number].place = places[number]
    _save(workspace, 0)


@inlined
def _has_passed_the_change(workspace: Workspace, checkpoint: int) -> bool:
    """Whether all the vessels whose genes were changed have come and gone."""
    state, until = workspace.state, workspace.change[0].until
    return checkpoint > until and not (state.clock[0].count and state.slots[0].gene <= until)


@inlined
def _is_as_saved(workspace: Workspace, checkpoint: int) -> bool:
    state = workspace.state
    different = 0
    for index in range(_size(workspace, state.clock[0].count)):
        different |= state.flat[index] ^ workspace.saved[checkpoint, index]
    return different == 0


@inlined
def set_entries(problem: Problem, genome: Genome, workspace: Workspace) -> None:
    """A gene is taken in before its vessel, or any after it in the list, could call cranes."""
    change = workspace.change[0]
    for position in range(min(change.until, len(genome) - 1), change.first - 1, -1):
        own = problem.vessels[genome[position].vessel].enters
        workspace.enters[position] = min(own, workspace.enters[position + 1])


@inlined
def _first_checkpoint(problem: Problem, genome: Genome, workspace: Workspace, mode: int) -> int:
    """Load the state from which the change has to be decoded."""
    first: int = workspace.change[0].first
    if first < PLACED_BY and problem.free_start:
        _load(workspace, 0)
        if cranes.place_at_start(problem, genome, workspace):
            if mode != TRY:
                _save(workspace, 0)
            return 0
    _load(workspace, first)
    return first


@shared
def decode(
    problem: Problem,
    genome: Genome,
    workspace: Workspace,
    mode: int,
    price: float,
    hopeless: float,
) -> tuple[float, int]:
    """The change in cost and moves from the genome last kept.

    The cost is infinite for an illegal plan, and for a trial that on the way falls more than
    `hopeless` behind, with moves counted at `price`.
    """
    change, clock = workspace.change[0], workspace.state.clock[0]
    set_entries(problem, genome, workspace)
    first = _first_checkpoint(problem, genome, workspace, mode)
    if mode == LOG:
        for number in range(len(workspace.goals)):
            place = workspace.state.cranes[number].place
            cranes.write(workspace, STAND, number, place, place, 0.0)
    cost, moves, change.overhang, change.behind, leeway = 0.0, 0, 0.0, 0.0, change.leeway
    leeway += 2 * problem.gang_price
    for position in range(first, len(genome)):
        added, moved, overhang = _run_span(problem, genome, workspace, position, mode)
        tally, added = workspace.tallies[position], added + change.labour
        change.behind += change.labour - tally.labour
        cost, moves = cost + added - tally.cost, moves + moved - tally.moves
        change.overhang += overhang - tally.overhang
        change.effort += 1
        thawed = clock.now >= problem.frozen_until or position + 1 == len(genome)
        if cost == math.inf or (mode == TRY and thawed and clock.signature != change.signature):
            return math.inf, 0
        if mode != TRY:
            tally.cost, tally.moves, tally.overhang = added, moved, overhang
            tally.labour = change.labour
            change.signature = clock.signature if thawed else change.signature
        if position + 1 == len(genome):
            break
        if _has_passed_the_change(workspace, position + 1):
            if _is_as_saved(workspace, position + 1):
                break
            leeway *= change.fading
        if mode != TRY:
            _save(workspace, position + 1)
        elif change.behind + price * moves > hopeless + leeway:
            return math.inf, 0
    if mode != TRY:
        for position in range(change.first, min(change.until + 1, len(genome))):
            workspace.kept[position] = genome[position]
    return cost, moves


@inlined
def forget(genome: Genome, workspace: Workspace) -> None:
    """Have the next decoding be of the whole genome, and give its whole cost, less a constant."""
    change = workspace.change[0]
    change.first, change.until, change.entries, change.culprit = 0, len(genome), 0, -1
    for position in range(len(genome)):
        workspace.tallies[position].cost, workspace.tallies[position].moves = 0.0, 0
    for shift in workspace.hired:  # Those past the plan's end would keep another genome's gangs.
        shift.limit, shift.peak = len(workspace.goals), 0
