"""The local search again, with each trial judged by how it fares in the sampled futures."""

import math
from typing import NamedTuple

from optimizer.chance import Stream, uniform
from optimizer.compiling import entry, inlined, inner
from optimizer.memetic import editing
from optimizer.memetic.annealing import CLUTTER, Shelf, Walk, offer, urgency
from optimizer.memetic.decoding import KEEP, LOG, TRY, decode, decode_all
from optimizer.memetic.layout import Bench, Genome, Problem
from optimizer.memetic.mutation import mutate
from optimizer.records import Array
from optimizer.robust.following import Trial, follow
from optimizer.rows import Roster, fill_rows
from optimizer.ties import tie_moves

_FIRST_LOOK = 12
"""A trial that is clearly behind after this many futures is not run in the others."""


class Judge(NamedTuple):
    """All that is needed to take a genome through the futures."""

    trial: Trial
    roster: Roster
    ready: Array
    tracks: Array
    boundaries: Array
    steps: Array
    costs: Array
    """By future: row 0 for the genome last kept, row 1 for the one on trial, row 2 to sort in."""
    tail: int
    """The objective is the mean of this many of the worst costs."""


@inlined
def _objective(judge: Judge) -> float:
    costs, worst, total = judge.costs[1], judge.costs[2], 0.0
    if judge.tail == len(costs):
        for future in range(len(costs)):
            total += costs[future]
        return total / len(costs)
    for future in range(len(costs)):
        place = min(future, judge.tail)
        while place and worst[place - 1] < costs[future]:
            worst[place] = worst[place - 1]
            place -= 1
        worst[place] = costs[future]
    for place in range(judge.tail):
        total += worst[place]
    return total / judge.tail


@inner
def _judge(problem: Problem, genome: Genome, bench: Bench, judge: Judge, allowance: float) -> float:
    """The genome's objective in hours; infinite if it is far worse than `allowance` permits."""
    decode_all(problem, genome, bench, LOG)
    entries = bench.change[0].entries
    count = fill_rows(bench.log[:entries], judge.roster) if entries <= len(bench.log) else -1
    if count < 0:
        return math.inf
    rows = judge.roster.rows[:count]
    steps = judge.steps[
        : tie_moves(
            rows,
            judge.ready,
            judge.trial.move_hours,
            judge.trial.stops,
            judge.tracks,
            judge.boundaries,
            judge.steps,
        )
    ]
    total = squares = 0.0
    for future in range(judge.costs.shape[1]):
        if bench.change[0].stop:
            return math.inf
        judge.costs[1, future] = follow(judge.trial, genome.order, rows, steps, future)
        behind = judge.costs[1, future] - judge.costs[0, future]
        total, squares, seen = total + behind, squares + behind * behind, future + 1
        if seen % _FIRST_LOOK == 0 and allowance < math.inf:
            error = math.sqrt(max(squares - total * total / seen, 0.0)) / seen
            # A plan can be behind on average and still have the lighter tail, so give that room.
            if total / seen - (2 if judge.tail == judge.costs.shape[1] else 6) * error > allowance:
                return math.inf
    return _objective(judge)


@inlined
def _keep(judge: Judge) -> None:
    for future in range(judge.costs.shape[1]):
        judge.costs[0, future] = judge.costs[1, future]


@entry
def anneal_robustly(
    problem: Problem,
    genome: Genome,
    bench: Bench,
    judge: Judge,
    walk: Walk,
    shelf: Shelf,
    stream: Stream,
) -> float:
    """Walk from the genome, and return the objective where the walk ends. Costs are in hours."""
    _, moves = decode_all(problem, genome, bench, KEEP)
    cost = _judge(problem, genome, bench, judge, math.inf)
    _keep(judge)
    scale = problem.typical * urgency(problem, bench, walk.low, walk.high)
    hot = walk.heat * scale * judge.roster.period + walk.extra_heat
    offer(shelf, cost, moves)
    for spent in range(walk.evaluations):
        if bench.change[0].stop:
            break
        if not mutate(problem, genome, bench, walk.low, walk.high, stream):
            continue
        temperature = hot * walk.cooling ** (spent / walk.evaluations)
        allowance = -temperature * (
            math.log(1 - uniform(stream)) + CLUTTER * bench.change[0].anchors
        )
        dearer, more = decode(problem, genome, bench, TRY, 0.0, 2 * scale)
        if dearer == math.inf:
            editing.undo(genome, bench)
            continue
        allowance -= walk.price * more
        tried = _judge(problem, genome, bench, judge, allowance)
        offer(shelf, tried, moves + more)
        if tried - cost <= allowance:
            cost, moves = tried, moves + more
            _keep(judge)
        else:
            editing.undo(genome, bench)
            decode_all(problem, genome, bench, KEEP)
    return cost
