"""The mutations that give vessels other berths. Cranes stay, or some go along for the call."""

import math

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.random_numbers import Stream, between, uniform
from optimizer.search.memetic.boundaries import anchors, editing
from optimizer.search.memetic.boundaries.layout import HOLE, Genome, Problem, Workspace

_NEAR = 6
"""How many vessels each way, in order of arrival, one may change berths with."""


@inlined
def _nearest_turn(genome: Genome, berth: int, vessel: int, holding: int) -> int:
    """The turn at a berth, nearest to a vessel's arrival, that holds a given vessel or a hole."""
    count = len(genome.berth)
    for step in range(2 * count):
        turn = vessel + (step + 1) // 2 * (1 if step % 2 else -1)
        if 0 <= turn < count and genome.order[berth * count + turn] == holding:
            return berth * count + turn
    return berth * count


@inner
def _send(problem: Problem, genome: Genome, workspace: Workspace, vessel: int, berth: int) -> None:
    if berth != genome.berth[vessel] and problem.berth_costs[vessel, berth] < math.inf:
        own = _nearest_turn(genome, genome.berth[vessel], vessel, vessel)
        editing.swap(workspace, own, _nearest_turn(genome, berth, vessel, HOLE))


@inlined
def _take_cranes(
    problem: Problem, workspace: Workspace, vessel: int, here: int, there: int, stream: Stream
) -> None:
    """Hand cranes from one berth to another as a vessel comes, and back as it goes."""
    call = problem.vessels[vessel]
    amount = between(stream, 1, call.most) * (1 if there < here else -1)
    low, high = min(here, there) + 1, max(here, there)
    editing.transfer(
        workspace, anchors.ahead_of(problem, vessel, problem.travel[here, there]), low, high, amount
    )
    editing.transfer(workspace, (call.bucket, 0), low, high, -amount)


@inner
def reberth(
    problem: Problem, genome: Genome, workspace: Workspace, vessel: int, stream: Stream
) -> None:
    """Send a vessel to another berth; or let two vessels, or two berths' next few, change over."""
    last, here, kind = len(genome.berth) - 1, genome.berth[vessel], uniform(stream)
    berths = problem.berth_costs.shape[1]
    there = (here + between(stream, 1, berths - 1)) % berths
    step = (1 + int(_NEAR * uniform(stream) ** 2)) * (2 * between(stream, 0, 1) - 1)
    other = min(max(vessel + step, 0), last)
    if kind < 0.4:
        _send(problem, genome, workspace, vessel, there)
        if kind < 0.2:
            _take_cranes(problem, workspace, vessel, here, there, stream)
    elif kind < 0.75 and genome.berth[other] != here:
        _send(problem, genome, workspace, vessel, genome.berth[other])
        _send(problem, genome, workspace, other, here if kind < 0.67 else there)
    else:
        for each in range(vessel, min(vessel + between(stream, 2, 2 * _NEAR), last + 1)):
            if genome.berth[each] == here or genome.berth[each] == there:
                _send(problem, genome, workspace, each, here + there - genome.berth[each])
