"""From bare decisions, which may leave things open, to genomes that are legal."""

import math

from optimizer.kernels.decorators import entry, inlined, shared
from optimizer.kernels.random_numbers import Stream
from optimizer.kernels.records import KEEP, Array
from optimizer.search.memetic.blocks.decoding import begin_at, decode, forget
from optimizer.search.memetic.blocks.genes import complete
from optimizer.search.memetic.blocks.layout import (
    WAITING,
    Genome,
    Problem,
    Workspace,
)

_REPAIRS_A_VESSEL = 20


@shared
def _settle(
    problem: Problem,
    genome: Genome,
    workspace: Workspace,
    sizes: Array,
    counted: bool,
    stream: Stream,
) -> tuple[float, int]:
    complete(problem, genome, workspace, sizes, counted, stream)
    change, cost, moves = workspace.change[0], math.inf, 0
    for _ in range(_REPAIRS_A_VESSEL * len(genome)):
        forget(genome, workspace)
        cost, moves = decode(problem, genome, workspace, KEEP, 0.0, math.inf)
        if change.culprit < 0:
            break
        genome[change.culprit].hold, genome[change.culprit].replays = change.reopens, False
    return cost, moves


@entry
def evaluate(
    problem: Problem,
    genome: Genome,
    workspace: Workspace,
    mode: int,
    sizes: Array,
    counted: bool,
    stream: Stream,
) -> tuple[float, int]:
    """The cost and moves of a whole genome.

    Given any `sizes`, it first has to be completed, and a vessel that runs into a closure then
    waits it out.
    """
    if len(sizes):
        return _settle(problem, genome, workspace, sizes, counted, stream)
    forget(genome, workspace)
    return decode(problem, genome, workspace, mode, 0.0, math.inf)


@inlined
def _line_up(
    problem: Problem, genome: Genome, blank: Array, order: Array, places: Array, holds: Array
) -> None:
    """Genes in this order, but behind those of the vessels that have moored."""
    position = 0
    for waiting in range(2):
        for turn in range(len(order)):
            if (problem.vessels[order[turn]].status == WAITING) == waiting:
                genome[position] = blank[0]
                genome[position].vessel, genome[position].place = order[turn], places[order[turn]]
                genome[position].hold = holds[order[turn]]
                position += 1


@entry
def settle_each(
    problem: Problem,
    genome: Genome,
    workspace: Workspace,
    blank: Array,
    choices: tuple[Array, Array, Array, Array, Array],
    stream: Stream,
    results: Array,
) -> None:
    """The cost and moves of each row of the evaluator's `Choices`. The last stays decoded."""
    orders, places, sizes, holds, starts = choices
    for row in range(len(results)):
        begin_at(workspace, starts[row])
        for named in range(2):  # If vessels wait for each other's nearest cranes, name the cranes.
            _line_up(problem, genome, blank, orders[row], places[row], holds[row])
            cost, moves = _settle(problem, genome, workspace, sizes[row], named == 0, stream)
            results[row, 0], results[row, 1] = cost, moves
            if cost < math.inf:
                break
