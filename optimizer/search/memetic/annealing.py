"""The local search: simulated annealing on cost plus a price for each move."""

import math
from typing import NamedTuple

from optimizer.kernels.decorators import entry, inlined
from optimizer.kernels.random_numbers import Stream, between, uniform
from optimizer.kernels.records import KEEP, TRY, Array
from optimizer.search.memetic.blocks.decoding import decode, forget
from optimizer.search.memetic.blocks.layout import Genome, Problem, Workspace
from optimizer.search.memetic.blocks.mutation import cross, mutate, undo
from scenarios.quay.tolerances import SAME_COST

_PATCH = 32
"""A long horizon is changed about this many vessels at a time, which stay in the CPU's cache."""
CLUTTER = 0.4
"""What a block costs, in temperatures. Without it genes fill with blocks that do nothing."""


class AnnealingRun(NamedTuple):
    """One run of the local search. Prices and temperatures are in periods of cost."""

    evaluations: int = 0
    heat: float = 1.0
    extra_heat: float = 0.0
    """It starts at `heat` times the cost of delaying a vessel by a typical call, plus this."""
    cooling: float = 1.0
    """The last temperature over the first."""
    price: float = 0.0
    last_price: float = 0.0
    """A move's price goes from one to the other. A low first price lets dear plans be reached."""
    guide: float = 0.0
    """The weight of overhang at the start of the run; it falls to nothing by the end."""
    low: int = 0
    high: int = 0
    """The first and last vessel near which the genome is changed."""
    crossing: float = 0.0
    """The share of the trials that take genes from the workspace's donor."""
    fading: float = 0.85
    """See `Change.fading`."""


STAND_STILL = AnnealingRun()
"""A run that only decodes its start and offers it to the archive."""


class Archive(NamedTuple):
    """The cheapest genome met for each number of moves, up to the length of `cost`."""

    cost: Array
    genomes: Array
    """Rows of the buffer that a `Genome`'s fields are views of."""
    current: Array


@inlined
def offer(archive: Archive, cost: float, moves: int) -> None:
    """Archive the current genome if it is the cheapest yet with its moves."""
    if moves < len(archive.cost) and cost < archive.cost[moves] - SAME_COST:
        archive.cost[moves] = cost
        for index in range(len(archive.current)):
            archive.genomes[moves, index] = archive.current[index]


@inlined
def urgency(problem: Problem, workspace: Workspace, low: int, high: int) -> float:
    """What a period's delay costs these vessels on average: more than 1 if some are late."""
    late = 0
    for vessel in range(low, high + 1):
        late += workspace.outcomes[vessel].finish > problem.vessels[vessel].due
    return float(1 + problem.late_weight * late / (high - low + 1))


@entry
def anneal(
    problem: Problem,
    genome: Genome,
    workspace: Workspace,
    run: AnnealingRun,
    archive: Archive,
    stream: Stream,
) -> tuple[float, int]:
    """Anneal from the genome, changing it in place. Returns the cost and moves where it ends.

    A trial counts as one evaluation, and so does each vessel that it decodes.
    """
    change = workspace.change[0]
    forget(genome, workspace)
    cost, moves = decode(problem, genome, workspace, KEEP, 0.0, math.inf)
    if cost == math.inf:
        return cost, moves
    offer(archive, cost, moves)
    scale = problem.typical * urgency(problem, workspace, run.low, run.high)
    change.leeway, change.fading = scale, run.fading
    hot = run.heat * scale + run.extra_heat
    spent, temperature, cooled = 0, hot, 0
    price, guide = run.price, run.guide
    low, high, roam_at = run.low, run.high, 0
    while spent < run.evaluations and not change.stop:
        spent += 1
        if spent >= roam_at and run.high - run.low > 2 * _PATCH:
            low = between(stream, run.low - _PATCH, run.high)
            low, high = max(low, run.low), min(low + _PATCH, run.high)
            roam_at = spent + 8 * (high - low + 1)
        if run.crossing and uniform(stream) < run.crossing:
            if not cross(genome, workspace, low, high, stream):
                continue
        elif not mutate(problem, genome, workspace, low, high, stream):
            continue
        if spent > cooled + 16:
            progress = spent / run.evaluations
            temperature, cooled = hot * run.cooling**progress, spent
            price, guide = (
                run.price + (run.last_price - run.price) * progress**2,
                run.guide * (1 - progress**2),
            )
        allowance = -temperature * (math.log(1 - uniform(stream)) + CLUTTER * change.anchors)
        change.effort = 0
        dearer, more = decode(problem, genome, workspace, TRY, price, allowance + 2 * price)
        offer(archive, cost + dearer, moves + more)
        if dearer + price * more + guide * change.overhang <= allowance:
            decode(problem, genome, workspace, KEEP, 0.0, math.inf)
            cost, moves = cost + dearer, moves + more
        else:
            undo(problem, genome, workspace)
        spent += change.effort
    change.spent += spent
    return cost, moves
