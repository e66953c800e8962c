"""The mutations. Those on cranes add a transfer at one anchor and take it away at another.

The boundaries are then as before outside the stretch between the two, which keeps the change local.
The chances were fitted along with `MutationParams`. They affect only the speed.
"""

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.random_numbers import Stream, between, uniform
from optimizer.search.memetic.boundaries import anchors, editing
from optimizer.search.memetic.boundaries.layout import Genome, Problem, Workspace
from optimizer.search.memetic.boundaries.reberthing import reberth

_MOST_AT_ONCE = 16
_REBERTHING = 0.35


@inlined
def _lend(
    problem: Problem, genome: Genome, workspace: Workspace, vessel: int, stream: Stream
) -> None:
    """Give a vessel's berth more cranes, or fewer, from about its start to about its finish."""
    call, outcome = problem.vessels[vessel], workspace.outcomes[vessel]
    last, own = len(workspace.goal) - 2, genome.berth[vessel]
    side = 1 if own == 0 or (own < last and uniform(stream) < 0.5) else -1
    lack = call.most - outcome.crew
    amount = 1 if uniform(stream) < 0.55 else between(stream, 1, max(abs(lack), 2))
    donor = own + side
    berths = workspace.saved_berths[outcome.first]
    while 0 <= donor + side <= last:
        bare = berths[donor + 1].first - berths[donor].first < amount
        if uniform(stream) > (0.8 if bare else 0.6):
            break
        donor += side
    if uniform(stream) < (0.1 if lack > 0 else 0.6):
        amount = -amount
    low, high = min(own, donor) + 1, max(own, donor)
    lead = problem.travel[own, own + side if uniform(stream) < 0.7 else donor]
    brief = uniform(stream) < 0.24
    time = between(stream, outcome.start, outcome.finish - 1) - lead
    for step in (-1, 1):
        kind = uniform(stream)
        if brief:
            anchor = anchors.at_time(problem.checkpoints, time, outcome.first)
            time += 1 + lead + int((outcome.finish - outcome.start) * kind**2)
        elif kind < 0.3:
            boundary = between(stream, low, high)
            start = problem.checkpoints[0].time
            anchor = anchors.neighbour(
                genome, start, call.bucket, -(step > 0), boundary, step, stream
            )
        elif kind < 0.54:
            anchor = anchors.ahead_of(problem, vessel, lead) if step < 0 else (call.bucket, 0)
        else:
            place = own if uniform(stream) < 0.4 else donor
            near = outcome.first if step < 0 else outcome.last
            anchor = anchors.natural(problem, genome, workspace, place, near, lead, stream)
        editing.transfer(workspace, anchor, low, high, -step * side * amount)


@inlined
def _retime(
    problem: Problem, genome: Genome, workspace: Workspace, bucket: int, slot: int, stream: Stream
) -> None:
    """Move a transfer, or a part of it, to another anchor. Onto its opposite, both cancel."""
    transfers = genome.transfer[bucket, slot]
    boundary = between(stream, 1, len(transfers) - 2)
    for _ in range(len(transfers)):
        if transfers[boundary] != 0:
            break
        boundary = boundary % (len(transfers) - 2) + 1
    source = bucket, genome.at[bucket, slot]
    kind = uniform(stream)
    if kind < 0.66:
        step = 2 * between(stream, 0, 1) - 1
        start = problem.checkpoints[0].time
        other = boundary
        if uniform(stream) < 0.15:
            other = min(max(boundary + 2 * between(stream, 0, 1) - 1, 1), len(transfers) - 2)
        target = anchors.neighbour(genome, start, bucket, slot, other, step, stream)
    elif kind < 0.86:
        target = anchors.nudged(problem, workspace, source, stream)
    else:
        owner = problem.buckets[bucket]
        near = owner.checkpoint if owner.vessel < 0 else workspace.outcomes[owner.vessel].last
        place = boundary - between(stream, 0, 1)
        if uniform(stream) < 0.2:
            place = min(max(place + between(stream, -1, 1), 0), len(transfers) - 2)
        lead = problem.travel[boundary - 1, boundary]
        target = anchors.natural(problem, genome, workspace, place, near, lead, stream)
    workspace.change[0].failed |= target == source
    single, together = uniform(stream) < 0.6, uniform(stream) < 0.5
    low = high = boundary
    while together and low > 1 and transfers[low - 1] != 0:
        low -= 1
    while together and high + 2 < len(transfers) and transfers[high + 1] != 0:
        high += 1
    for moved in range(low, high + 1):
        amount = (1 if transfers[moved] > 0 else -1) if single else int(transfers[moved])
        editing.transfer(workspace, source, moved, moved, -amount)
        editing.transfer(workspace, target, moved, moved, amount)


@inlined
def _reorder(
    problem: Problem, genome: Genome, workspace: Workspace, vessel: int, stream: Stream
) -> bool:
    """Serve a vessel a turn or more earlier, if it would not have to be waited for too long."""
    place = genome.berth[vessel]
    turn = workspace.saved_berths[workspace.outcomes[vessel].first, place].next
    while turn + 1 < len(genome.order) and genome.order[turn] != vessel:
        turn += 1
    first = workspace.saved_berths[0, place].next
    before = editing.step_from(genome.order, turn - 1, -1, first - 1)
    if before < first:
        return False
    ahead = genome.order[before]
    if problem.vessels[vessel].ready >= workspace.outcomes[ahead].finish + problem.turnaround:
        return False
    editing.swap(workspace, before, turn)
    earlier = editing.step_from(genome.order, before - 1, -1, first - 1)
    if earlier >= first and uniform(stream) < 0.25:
        one = earlier if between(stream, 0, 1) else before
        editing.swap(workspace, one, turn if between(stream, 0, 1) else earlier)
    elif uniform(stream) < 0.5:
        # The transfers at the two finishes keep their turn, instead of going with their vessels.
        for giver, taker in ((vessel, ahead), (ahead, vessel)):
            bucket, other = problem.vessels[giver].bucket, problem.vessels[taker].bucket
            slot = genome.counts[bucket] - 1
            if slot >= 0 and genome.at[bucket, slot] == 0:
                for boundary in range(1, genome.transfer.shape[2] - 1):
                    amount = int(genome.transfer[bucket, slot, boundary])
                    if amount != 0:
                        editing.transfer(workspace, (bucket, 0), boundary, boundary, -amount)
                        editing.transfer(workspace, (other, 0), boundary, boundary, amount)
    return True


@inner
def mutate(
    problem: Problem, genome: Genome, workspace: Workspace, low: int, high: int, stream: Stream
) -> bool:
    """Change the genome near vessels `low` to `high`. False if nothing came of it."""
    editing.begin(workspace)
    vessel = between(stream, low, high)
    one_berth = len(workspace.goal) == 2
    for _ in range(_MOST_AT_ONCE):
        if problem.choosing and uniform(stream) < _REBERTHING:
            reberth(problem, genome, workspace, vessel, stream)
            if uniform(stream) < 0.6:
                break
            vessel = min(max(vessel + between(stream, -2, 2), low), high)
        kind = uniform(stream)
        reordered = (kind < 0.25 or one_berth) and _reorder(
            problem, genome, workspace, vessel, stream
        )
        if not (reordered or one_berth):
            bucket = problem.vessels[vessel].bucket - between(stream, 0, 1)
            stop = min(bucket + 6, len(genome.counts) - 1)
            while bucket < stop and genome.counts[bucket] == 0:
                bucket += 1
            hurried = workspace.outcomes[vessel].finish > problem.vessels[vessel].soonest
            if kind < (0.68 if hurried else 0.77) and genome.counts[bucket] > 0:
                slot = between(stream, 0, genome.counts[bucket] - 1)
                _retime(problem, genome, workspace, bucket, slot, stream)
            else:
                _lend(problem, genome, workspace, vessel, stream)
        if uniform(stream) > 0.04:
            break
        vessel = min(max(vessel + between(stream, -2, 2), low), high)
    if workspace.change[0].failed:
        workspace.change[0].edits = 0
    if editing.apply(problem, genome, workspace):
        return True
    editing.undo(genome, workspace)
    return False
