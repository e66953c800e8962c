"""Changing a genome in place, so that the change can be located and taken back."""

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.records import NEVER, Array
from optimizer.search.memetic.boundaries.layout import (
    HOLE,
    MOST_EDITS,
    SLOTS,
    Genome,
    Problem,
    Workspace,
)

NOWHERE = -1
"""The bucket of an anchor that is never reached."""
TOO_FAR = -2
"""The bucket of an anchor that was looked for and given up on."""
_SWAP = -3


@inlined
def begin(workspace: Workspace) -> None:
    """Start a new change."""
    change = workspace.change[0]
    change.edits, change.anchors, change.failed = 0, 0, 0
    change.first, change.until = NEVER, -NEVER


@inlined
def _copy_slot(genome: Genome, bucket: int, source: int, target: int) -> None:
    genome.at[bucket, target] = genome.at[bucket, source]
    for boundary in range(genome.transfer.shape[2]):
        genome.transfer[bucket, target, boundary] = genome.transfer[bucket, source, boundary]


@inner
def add_transfer(genome: Genome, bucket: int, at: int, low: int, high: int, amount: int) -> int:
    """Add to boundaries `low` to `high` at an anchor. Returns the anchors gained; 2 if full."""
    count = genome.counts[bucket]
    slot = 0
    while slot < count and genome.at[bucket, slot] < at:
        slot += 1
    gained = 0
    if slot == count or genome.at[bucket, slot] != at:
        if count == SLOTS:
            return 2
        for later in range(count, slot, -1):
            _copy_slot(genome, bucket, later - 1, later)
        genome.at[bucket, slot] = at
        for boundary in range(genome.transfer.shape[2]):
            genome.transfer[bucket, slot, boundary] = 0
        gained = 1
    used = False
    for boundary in range(genome.transfer.shape[2]):
        if low <= boundary <= high:
            genome.transfer[bucket, slot, boundary] += amount
        used |= genome.transfer[bucket, slot, boundary] != 0
    if not used:
        for later in range(slot + 1, count + gained):
            _copy_slot(genome, bucket, later, later - 1)
        gained -= 1
    genome.counts[bucket] += gained
    return gained


@inlined
def transfer(
    workspace: Workspace, anchor: tuple[int, int], low: int, high: int, amount: int
) -> None:
    """Ask to add `amount` to boundaries `low` to `high` at an anchor: a bucket and its `at`."""
    change = workspace.change[0]
    if change.edits == MOST_EDITS or anchor[0] == TOO_FAR:
        change.failed = 1
    else:
        edit = workspace.edits[change.edits]
        edit.bucket, edit.at = anchor
        edit.low, edit.high, edit.amount = low, high, amount
        change.edits += 1


@inlined
def swap(workspace: Workspace, one: int, other: int) -> None:
    """Ask to exchange the vessels at two places of the order."""
    transfer(workspace, (_SWAP, 0), one, other, 0)


@inlined
def _exchange(genome: Genome, one: int, other: int) -> None:
    genome.order[one], genome.order[other] = genome.order[other], genome.order[one]
    for turn in (one, other):
        if len(genome.order) > len(genome.berth) and genome.order[turn] != HOLE:
            genome.berth[genome.order[turn]] = turn // len(genome.berth)


@inlined
def step_from(order: Array, turn: int, step: int, end: int) -> int:
    """The first turn from this one, forwards or back, that is not a hole; else `end`."""
    while turn != end and order[turn] == HOLE:
        turn += step
    return turn


@inner
def _touch_turn(problem: Problem, genome: Genome, workspace: Workspace, turn: int) -> None:
    """Widen a change from before a chosen berth could reach a turn, until it has passed it."""
    change, berth, saved = workspace.change[0], turn // len(genome.berth), workspace.saved_berths
    stop, last = saved[0, berth].stop, len(workspace.tallies) - 1
    first = passed = problem.vessels[turn % len(genome.berth)].checkpoint
    for near in (turn, step_from(genome.order, turn + 1, 1, stop)):
        if near < stop and genome.order[near] != HOLE:
            first = min(first, problem.vessels[genome.order[near]].checkpoint)
    while first > 0 and saved[first, berth].next > turn:
        first -= 1
    while passed <= last and saved[passed, berth].next <= turn:
        passed += 1
    change.first = min(change.first, first)
    change.until = max(change.until, problem.checkpoints[passed].time - (passed <= last))
    if genome.order[turn] != HOLE:
        change.failed |= problem.vessels[genome.order[turn]].moored


@inlined
def apply(problem: Problem, genome: Genome, workspace: Workspace) -> bool:
    """Make the edits asked for, and note the stretch of time they touch. False if one fails."""
    change = workspace.change[0]
    for index in range(change.edits):
        edit = workspace.edits[index]
        if edit.bucket == NOWHERE:
            change.until = NEVER
        elif edit.bucket == _SWAP and problem.choosing:
            _touch_turn(problem, genome, workspace, edit.low)
            _touch_turn(problem, genome, workspace, edit.high)
            _exchange(genome, edit.low, edit.high)
        elif edit.bucket == _SWAP:
            for vessel in (genome.order[edit.low], genome.order[edit.high]):
                change.first = min(change.first, problem.vessels[vessel].checkpoint)
                change.until = max(change.until, workspace.outcomes[vessel].finish)
                change.failed |= problem.vessels[vessel].moored
            _exchange(genome, edit.low, edit.high)
        else:
            gained = add_transfer(genome, edit.bucket, edit.at, edit.low, edit.high, edit.amount)
            if gained == 2:
                change.edits = index
                return False
            change.anchors += gained
            bucket = problem.buckets[edit.bucket]
            if bucket.vessel < 0:
                first, until = bucket.checkpoint, edit.at
            else:
                outcome = workspace.outcomes[bucket.vessel]
                first, until = outcome.first, outcome.finish
            change.first, change.until = min(change.first, first), max(change.until, until)
    return not change.failed and change.first < NEVER


@inlined
def undo(genome: Genome, workspace: Workspace) -> None:
    """Take back the edits that `apply` made."""
    for index in range(workspace.change[0].edits - 1, -1, -1):
        edit = workspace.edits[index]
        if edit.bucket == _SWAP:
            _exchange(genome, edit.low, edit.high)
        elif edit.bucket != NOWHERE:
            add_transfer(genome, edit.bucket, edit.at, edit.low, edit.high, -edit.amount)
