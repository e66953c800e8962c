"""From a genome to its cost and crane moves, event by event.

The work does not grow with finer periods. A changed genome is decoded only from the checkpoint
before the change until the quay is again as it was, so it does not grow with the horizon either.
"""

import math

from optimizer.kernels.decorators import entry, inlined, inner
from optimizer.kernels.records import DISPATCH, LOG, NEVER, TRY, WORK
from optimizer.model.commitment import FIRM
from optimizer.model.shunting import Shunting
from optimizer.search.memetic.boundaries import rail
from optimizer.search.memetic.boundaries.dispatching import dispatch
from optimizer.search.memetic.boundaries.layout import HOLE, Genome, Problem, Workspace
from optimizer.search.memetic.boundaries.pricing import time_cost


@inlined
def _cost(problem: Problem, vessel: int, place: int, finish: int) -> float:
    cost = time_cost(problem.vessels[vessel], 0, finish)
    return float(cost + problem.berth_costs[vessel, place] if problem.choosing else cost)


@inlined
def _fire(
    genome: Genome, workspace: Workspace, bucket: int, slot: int, now: int, mode: int
) -> None:
    berths = workspace.state.berths
    for boundary in range(1, len(berths) - 1):
        berths[boundary].wanted += genome.transfer[bucket, slot, boundary]
    workspace.state.clock[0].unsettled = 1
    if mode == LOG:
        workspace.fired[bucket, slot] = now


@inlined
def _close_work(
    problem: Problem, genome: Genome, workspace: Workspace, now: int, checkpoint: int, mode: int
) -> float:
    """Fire the anchors that work has reached, and finish vessels. Returns what they cost."""
    cost = 0.0
    for place in range(len(workspace.state.berths) - 1):
        berth = workspace.state.berths[place]
        if berth.vessel < 0:
            continue
        bucket = problem.vessels[berth.vessel].bucket
        while berth.slot < genome.counts[bucket] and berth.left <= -genome.at[bucket, berth.slot]:
            _fire(genome, workspace, bucket, berth.slot, now, mode)
            berth.slot += 1
        if berth.left == 0:
            outcome, own = (
                workspace.outcomes[berth.vessel],
                _cost(problem, berth.vessel, place, now),
            )
            cost += own
            workspace.change[0].behind += own - outcome.cost
            if mode != TRY:
                outcome.finish, outcome.last, outcome.cost = now, checkpoint, own
            berth.vessel, berth.slot, berth.free_at = -1, 0, now + problem.turnaround
            berth.next += 1
    return cost


@inlined
def _open_work(
    problem: Problem, genome: Genome, workspace: Workspace, now: int, checkpoint: int, mode: int
) -> tuple[float, int]:
    """Start the vessels that can start. Returns cost and the time of the berths' next event.

    A begun vessel always keeps a crane that can work, so it pauses only while its cranes are down.
    """
    state = workspace.state
    cost, upcoming = 0.0, NEVER
    for place in range(len(state.berths) - 1):
        berth = state.berths[place]
        if berth.vessel < 0:
            while berth.next < berth.stop and genome.order[berth.next] == HOLE:
                berth.next += 1
            if berth.next == berth.stop:
                continue
            index = genome.order[berth.next]
            vessel = problem.vessels[index]
            earliest = max(vessel.ready, berth.free_at)
            if earliest > now:
                upcoming = min(upcoming, earliest)
                continue
            if berth.crew == 0:
                continue
            berth.vessel, berth.left, berth.free_at = index, vessel.work, -NEVER
            rail.sign(problem, state, now, -index - 1)
            if vessel.announced < NEVER:
                cost += problem.change_penalty * abs(now - vessel.announced)
                cost += FIRM * max(now - vessel.firm, 0.0)
            if mode != TRY:
                outcome = workspace.outcomes[index]
                outcome.start, outcome.first, outcome.crew = now, checkpoint, berth.crew
        vessel = problem.vessels[berth.vessel]
        if berth.crew > 0:
            work = berth.left
            if berth.slot < genome.counts[vessel.bucket]:
                work = max(work + genome.at[vessel.bucket, berth.slot], 1)
            rate = problem.rate[min(berth.crew, vessel.most)]
            upcoming = min(upcoming, now + (work + rate - 1) // rate)
    return cost, upcoming


@inlined
def _work(problem: Problem, workspace: Workspace, now: int, until: int, mode: int) -> float:
    """Do the work up to the next event. Returns the overhang of the vessels that it finishes.

    Overhang is the work left for a delayed vessel's last period. Less of it saves nothing, but
    leads towards saving the period: on a coarse grid it is the only slope that the search has.
    """
    overhang = 0.0
    for place in range(len(workspace.state.berths) - 1):
        berth = workspace.state.berths[place]
        if berth.vessel >= 0:
            vessel = problem.vessels[berth.vessel]
            crew = min(berth.crew, vessel.most)
            berth.left -= problem.rate[crew] * (until - now)
            if berth.left <= 0:
                if until > vessel.soonest:
                    overhang += (berth.left + problem.rate[crew]) / problem.rate[vessel.most]
                berth.left = 0
            if mode == LOG and crew > 0:
                left = berth.left / vessel.work
                rail.write(workspace, WORK, berth.vessel, place, now, until, left, crew)
    return overhang


@inlined
def _run_span(
    problem: Problem,
    genome: Genome,
    workspace: Workspace,
    checkpoint: int,
    mode: int,
    rule: Shunting | None,
) -> tuple[float, int, float]:
    """Run from a checkpoint to the next. Returns the span's cost, moves and overhang."""
    state = workspace.state
    clock = state.clock[0]
    now, end = problem.checkpoints[checkpoint].time, problem.checkpoints[checkpoint + 1].time
    bucket, slot = problem.checkpoints[checkpoint].bucket, 0
    cost, moves, overhang, arrival = 0.0, 0, 0.0, NEVER
    for _ in range(problem.most_events):
        cost += _close_work(problem, genome, workspace, now, checkpoint, mode)
        if rule is not None:  # noqa: SIM102 (numba drops a branch only if it tests nothing else)
            if mode == DISPATCH:
                rail.begin_outages(problem, workspace, now, False)
                arrival = dispatch(problem, genome, workspace, rule, now, bucket)
                slot, clock.next_ready = genome.counts[bucket], now
        if slot < genome.counts[bucket] and genome.at[bucket, slot] <= now:
            _fire(genome, workspace, bucket, slot, now, mode)
            slot += 1
        if clock.unsettled or min(clock.next_ready, problem.outages[clock.outage].start) <= now:
            rail.begin_outages(problem, workspace, now, mode == LOG)
            if clock.unsettled:
                moves += rail.rearrange(problem, workspace, now, mode == LOG)
            rail.count_crews(state, now)
        added, upcoming = _open_work(problem, genome, workspace, now, checkpoint, mode)
        cost += added
        upcoming = min(
            min(upcoming, min(arrival, end)),
            min(clock.next_ready, problem.outages[clock.outage].start),
        )
        if slot < genome.counts[bucket]:
            upcoming = min(upcoming, genome.at[bucket, slot])
        if upcoming < NEVER:
            overhang += _work(problem, workspace, now, upcoming, mode)
            now = upcoming
            if now >= end:
                return cost, moves, overhang
        elif not rail.fetch_cranes(problem, state, genome.order):
            return cost, moves, overhang
        elif problem.free_start and now == problem.checkpoints[0].time:
            now += 1  # Placing is free at the first instant, and has been done.
    return math.inf, moves, overhang


@inlined
def _is_as_saved(workspace: Workspace, checkpoint: int) -> bool:
    different = 0
    for index in range(len(workspace.state.flat)):
        different |= workspace.state.flat[index] ^ workspace.saved[checkpoint, index]
    return different == 0


@inlined
def _behind(problem: Problem, genome: Genome, workspace: Workspace, now: int) -> float:
    """How much dearer than in the kept genome the vessels done, or overdue, have been so far."""
    behind: float = workspace.change[0].behind
    for place in range(len(workspace.state.berths) - 1):
        berth = workspace.state.berths[place]
        if berth.next < berth.stop and genome.order[berth.next] != HOLE:
            vessel = genome.order[berth.next]
            behind += max(_cost(problem, vessel, place, now) - workspace.outcomes[vessel].cost, 0.0)
    return behind


@inner
def decode(
    problem: Problem,
    genome: Genome,
    workspace: Workspace,
    mode: int,
    price: float,
    hopeless: float,
    rule: Shunting | None = None,
) -> tuple[float, int]:
    """The change in cost and moves that the edits on the workspace make to the genome last kept.

    The cost is infinite for an illegal plan, and for a trial that on the way falls more than
    `hopeless` behind, with moves counted at `price`. Dispatching needs the `rule`'s arrays.
    Without them it is not even compiled in, which keeps the search fast.
    """
    state, change = workspace.state, workspace.change[0]
    for index in range(len(state.flat)):
        state.flat[index] = workspace.saved[change.first, index]
    cost, moves, change.overhang, change.behind = 0.0, 0, 0.0, 0.0
    for checkpoint in range(change.first, len(workspace.tallies)):
        added, moved, overhang = _run_span(problem, genome, workspace, checkpoint, mode, rule)
        tally = workspace.tallies[checkpoint]
        cost, moves = cost + added - tally.cost, moves + moved - tally.moves
        change.overhang += overhang - tally.overhang
        change.effort += 1
        if mode != TRY:
            tally.cost, tally.moves, tally.overhang = added, moved, overhang
        now = problem.checkpoints[checkpoint + 1].time
        if now == NEVER:
            break
        for place in range(len(state.berths) - 1):
            if state.berths[place].free_at <= now:
                state.berths[place].free_at = -NEVER
        if now > change.until and _is_as_saved(workspace, checkpoint + 1):
            break
        if mode != TRY:
            for index in range(len(state.flat)):
                workspace.saved[checkpoint + 1, index] = state.flat[index]
            continue
        # The signature is the last number of a state.
        thawed = (
            now == problem.frozen_until and state.flat[-1] != workspace.saved[checkpoint + 1, -1]
        )
        if thawed or _behind(problem, genome, workspace, now) + price * moves > hopeless:
            return math.inf, 0
    return cost, moves


@inlined
def forget(genome: Genome, workspace: Workspace) -> None:
    """Have the next decoding be of the whole genome, and give its whole cost, less a constant."""
    change = workspace.change[0]
    change.first, change.until, change.entries = 0, NEVER, 0
    for checkpoint in range(len(workspace.tallies)):
        workspace.tallies[checkpoint].cost, workspace.tallies[checkpoint].moves = 0.0, 0


@entry
def evaluate(
    problem: Problem, genome: Genome, workspace: Workspace, mode: int, rule: Shunting
) -> tuple[float, int]:
    """Decode a whole genome. Returns its cost, less a constant, and its moves."""
    forget(genome, workspace)
    return decode(problem, genome, workspace, mode, 0.0, math.inf, rule)
