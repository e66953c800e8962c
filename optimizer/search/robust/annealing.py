"""The local search again, with each change scored by how it fares in the sampled futures."""

import math
from typing import NamedTuple

from optimizer.kernels.decorators import entry, inlined, inner
from optimizer.kernels.random_numbers import Stream, uniform
from optimizer.kernels.records import KEEP, LOG, TRY, Array, Records, Row
from optimizer.model.partial_order.steps import Ties, tie_moves
from optimizer.rollout.following import follow
from optimizer.rollout.layout import RolloutModel
from optimizer.search.memetic.annealing import CLUTTER, AnnealingRun, Archive, offer, urgency
from optimizer.search.memetic.blocks.decoding import decode, forget
from optimizer.search.memetic.blocks.layout import Genome, Problem, Workspace
from optimizer.search.memetic.blocks.mutation import mutate, undo

_FIRST_LOOK = 12
"""A change that is clearly behind after this many futures is not run in the others."""


class Scorer(NamedTuple):
    """All that is needed to take a genome through the futures."""

    model: RolloutModel
    kept: Array
    """The genes last accepted."""
    kept_rows: Records[Row]
    counts: Array
    """Their rows; and how many rows they have, and how many the genes in hand."""
    ties: Ties
    unit: float
    """See `Decoder.unit`."""
    costs: Array
    """By future: row 0 for the genome last kept, row 1 for the one in hand, row 2 to sort in."""
    tail: int
    """The objective is the mean of this many of the worst costs."""


@inlined
def _copy(source: Array, target: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inlined
def _objective(scorer: Scorer) -> float:
    costs, worst, total = scorer.costs[1], scorer.costs[2], 0.0
    if scorer.tail == len(costs):
        for future in range(len(costs)):
            total += costs[future]
        return total / len(costs)
    for future in range(len(costs)):
        place = min(future, scorer.tail)
        while place and worst[place - 1] < costs[future]:
            worst[place] = worst[place - 1]
            place -= 1
        worst[place] = costs[future]
    for place in range(scorer.tail):
        total += worst[place]
    return total / scorer.tail


@inlined
def _is_as_kept(scorer: Scorer, rows: Records[Row]) -> bool:
    """Many changes of the genes change nothing in the plan, and need not be run again."""
    if len(rows) != scorer.counts[0]:
        return False
    same = True
    for index in range(len(rows)):
        one, other = rows[index], scorer.kept_rows[index]
        same &= one.kind == other.kind and one.crane == other.crane and one.vessel == other.vessel
        same &= one.start == other.start and one.end == other.end and one.left == other.left
        same &= (
            one.place == other.place and one.origin == other.origin and one.berthed == other.berthed
        )
    return bool(same)


@inner
def _score(
    problem: Problem, genome: Genome, workspace: Workspace, scorer: Scorer, allowance: float
) -> float:
    """The genome's objective in hours; infinite if it is far worse than `allowance` permits."""
    forget(genome, workspace)
    decode(problem, genome, workspace, LOG, 0.0, math.inf)
    rows = workspace.rows[: workspace.change[0].entries]
    if len(rows) == len(workspace.rows):  # They did not all fit.
        return math.inf
    scorer.counts[1] = len(rows)
    if _is_as_kept(scorer, rows):
        _copy(scorer.costs[0], scorer.costs[1])
        return _objective(scorer)
    steps = scorer.ties.steps[: tie_moves(rows, scorer.model.rail, scorer.ties)]
    total = squares = 0.0
    for future in range(scorer.costs.shape[1]):
        if workspace.change[0].stop:
            return math.inf
        scorer.costs[1, future] = follow(scorer.model, rows, steps, future, math.inf)
        behind = scorer.costs[1, future] - scorer.costs[0, future]
        total, squares, seen = total + behind, squares + behind * behind, future + 1
        if seen % _FIRST_LOOK == 0 and allowance < math.inf:
            error = math.sqrt(max(squares - total * total / seen, 0.0)) / seen
            # A plan can be behind on average and still have the lighter tail, so give that room.
            if (
                total / seen - (2 if scorer.tail == scorer.costs.shape[1] else 6) * error
                > allowance
            ):
                return math.inf
    return _objective(scorer)


@inlined
def _keep(scorer: Scorer, workspace: Workspace, archive: Archive) -> None:
    _copy(scorer.costs[1], scorer.costs[0])
    _copy(archive.current, scorer.kept)
    scorer.counts[0] = scorer.counts[1]
    _copy(workspace.rows[: scorer.counts[0]], scorer.kept_rows)


@entry
def anneal_robustly(
    problem: Problem,
    genome: Genome,
    workspace: Workspace,
    scorer: Scorer,
    run: AnnealingRun,
    archive: Archive,
    stream: Stream,
) -> float:
    """Anneal from the genome, and return the objective where the run ends. Costs are in hours."""
    forget(genome, workspace)
    _, moves = decode(problem, genome, workspace, KEEP, 0.0, math.inf)
    scorer.counts[0] = scorer.counts[1] = 0
    cost = _score(problem, genome, workspace, scorer, math.inf)
    _keep(scorer, workspace, archive)
    scale = problem.typical * urgency(problem, workspace, run.low, run.high)
    hot = run.heat * scale * scorer.unit + run.extra_heat
    offer(archive, cost, moves)
    for spent in range(run.evaluations):
        if workspace.change[0].stop:
            break
        if not mutate(problem, genome, workspace, run.low, run.high, stream):
            continue
        temperature = hot * run.cooling ** (spent / run.evaluations)
        allowance = -temperature * (
            math.log(1 - uniform(stream)) + CLUTTER * workspace.change[0].anchors
        )
        dearer, more = decode(problem, genome, workspace, TRY, 0.0, 2 * scale)
        if dearer == math.inf:
            undo(problem, genome, workspace)
            continue
        allowance -= run.price * more
        tried = _score(problem, genome, workspace, scorer, allowance)
        offer(archive, tried, moves + more)
        if tried - cost <= allowance:
            cost, moves = tried, moves + more
            _keep(scorer, workspace, archive)
        else:
            _copy(scorer.kept, archive.current)
            forget(genome, workspace)
            decode(problem, genome, workspace, KEEP, 0.0, math.inf)
    return cost
