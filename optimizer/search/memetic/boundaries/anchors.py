"""Choosing anchors for a mutation: moments at which moving a crane is likely to make sense."""

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.random_numbers import Stream, between, uniform
from optimizer.kernels.records import Records
from optimizer.search.memetic.boundaries.editing import NOWHERE, TOO_FAR, step_from
from optimizer.search.memetic.boundaries.layout import Checkpoint, Genome, Problem, Workspace

Anchor = tuple[int, int]

_REACH = 48
"""Buckets searched for a neighbouring transfer before a coin decides whether to look further."""


@inner
def at_time(checkpoints: Records[Checkpoint], time: int, near: int) -> Anchor:
    """The anchor for a time, looked for from the checkpoint `near`."""
    time = max(time, checkpoints[0].time)
    while near > 0 and checkpoints[near].time > time:
        near -= 1
    while near + 2 < len(checkpoints) and checkpoints[near + 1].time <= time:
        near += 1
    return checkpoints[near].bucket, time


@inlined
def ahead_of(problem: Problem, vessel: int, lead: int) -> Anchor:
    """Just in time for cranes that travel for `lead` periods to meet the vessel."""
    call = problem.vessels[vessel]
    return at_time(problem.checkpoints, call.ready - lead, call.checkpoint)


@inlined
def natural(
    problem: Problem,
    genome: Genome,
    workspace: Workspace,
    place: int,
    near: int,
    lead: int,
    stream: Stream,
) -> Anchor:
    """An event of a vessel that is at, before or after the berth's turn at checkpoint `near`."""
    berth = workspace.saved_berths[near, place]
    first = workspace.saved_berths[0, place].next
    order = genome.order
    ahead, behind = (
        step_from(order, berth.next, 1, berth.stop),
        step_from(order, berth.next - 1, -1, first - 1),
    )
    if ahead == berth.stop and behind < first:
        return at_time(problem.checkpoints, problem.checkpoints[near].time, near)
    choice = int(uniform(stream) * 2.2 + 0.45)
    turn = behind if ahead == berth.stop or (choice == 0 and behind >= first) else ahead
    if choice == 2:
        following = step_from(order, turn + 1, 1, berth.stop)
        turn = following if following < berth.stop else turn
    vessel = order[turn]
    call, outcome = problem.vessels[vessel], workspace.outcomes[vessel]
    kind = uniform(stream)
    if kind < 0.45:
        return call.bucket, 0
    if kind < 0.75:
        return ahead_of(problem, vessel, lead)
    if kind < 0.85:
        rate = problem.rate[min(outcome.crew, call.most)]
        return call.bucket, -min(rate * max(lead - problem.turnaround, 1), call.work - 1)
    time = between(stream, outcome.start - lead, outcome.finish)
    return at_time(problem.checkpoints, time, outcome.first)


@inlined
def nudged(problem: Problem, workspace: Workspace, anchor: Anchor, stream: Stream) -> Anchor:
    """An anchor a little earlier or later, on any scale from one period to a part of a call."""
    periods = int(max(problem.typical / 2, 2.2) * uniform(stream) ** 3) + 1
    periods *= 2 * between(stream, 0, 1) - 1
    bucket = problem.buckets[anchor[0]]
    if bucket.vessel < 0:
        return at_time(problem.checkpoints, anchor[1] + periods, bucket.checkpoint)
    call = problem.vessels[bucket.vessel]
    rate = problem.rate[min(workspace.outcomes[bucket.vessel].crew, call.most)]
    return anchor[0], min(max(anchor[1] + periods * rate, 1 - call.work), 0)


@inner
def neighbour(
    genome: Genome, start: int, bucket: int, slot: int, boundary: int, step: int, stream: Stream
) -> Anchor:
    """The next (`step` 1) or last (-1) anchor that transfers the boundary; else the end or start.

    A change that reaches far is slow to decode, so it is offered less often the further it reaches.
    """
    passed, patience = 0, _REACH
    while 0 <= bucket < len(genome.counts):
        slot += step
        if 0 <= slot < genome.counts[bucket]:
            if genome.transfer[bucket, slot, boundary] != 0 and uniform(stream) < 0.85:
                return bucket, genome.at[bucket, slot]
            continue
        passed += 1
        if passed == patience:
            if uniform(stream) < 0.6:
                return TOO_FAR, 0
            patience *= 2
        bucket += step
        slot = -1 if step > 0 or bucket < 0 else genome.counts[bucket]
    return (NOWHERE, 0) if step > 0 else (0, start)
