"""The gang order while a genome is decoded: each shift's limit, and what it pays.

A shift's limit is in the last gene that was taken in before the shift began. So a stretch of genes
carries the order for its own time, and a change to the order is decoded like any other.
"""

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.random_numbers import Stream, between, uniform
from optimizer.kernels.records import TRY
from optimizer.search.memetic.blocks.layout import SHIFTS, UNSET, Genome, Problem, Workspace

_FURTHEST = 7
"""A gang is put off, or brought forward, by up to so many shifts."""


@inlined
def open_shift(problem: Problem, genome: Genome, workspace: Workspace, position: int) -> None:
    """Set the limit of a shift that has just begun. It is never below what is paid for."""
    clock = workspace.state.clock[0]
    if clock.gangs == UNSET:
        ordered = len(workspace.goals) - int(genome[position].spared[clock.shift % SHIFTS])
        clock.gangs = max(ordered, max(clock.peak, problem.roster[clock.shift].paid))


@inlined
def _hire(problem: Problem, workspace: Workspace, gangs: int, mode: int) -> float:
    """What the shift in hand pays on top, if so many gangs work at once in it."""
    clock = workspace.state.clock[0]
    shift, cost = problem.roster[clock.shift], 0.0
    if clock.peak == UNSET:
        clock.peak, cost = shift.paid, shift.dues
    if gangs > clock.peak:
        clock.peak, cost = gangs, cost + shift.price * (gangs - clock.peak)
    if mode != TRY:
        workspace.hired[clock.shift].limit = max(clock.gangs, clock.peak)
        workspace.hired[clock.shift].peak = clock.peak
    return float(cost)


@inner
def pay(problem: Problem, workspace: Workspace, until: int, mode: int) -> float:
    """The labour up to the next event. Work in a period that two shifts share counts in both."""
    clock, gangs = workspace.state.clock[0], 0
    for index in range(clock.count):
        gangs += workspace.needs[index].gangs
    cost = _hire(problem, workspace, gangs, mode) + problem.crane_hour * gangs * (until - clock.now)
    for number in range(clock.shift, len(problem.roster) - 1):
        if problem.roster[number].until > until:
            break
        clock.shift, clock.gangs, clock.peak = number + 1, UNSET, UNSET
        if problem.roster[number].ends_in_a_period:
            cost += _hire(problem, workspace, gangs, mode)
    return cost


@inlined
def _gene_of(problem: Problem, workspace: Workspace, shift: int) -> int:
    """The position of the gene that has a shift's limit."""
    begins = problem.roster[shift - 1].until if shift else problem.start
    low, high = 0, len(workspace.enters) - 1
    for _ in range(64):
        if high - low <= 1:
            break
        middle = (low + high) // 2
        if workspace.enters[middle] <= begins:
            low = middle
        else:
            high = middle
    return low


@inner
def _order(problem: Problem, genome: Genome, workspace: Workspace, shift: int, gangs: int) -> None:
    if 0 <= shift < len(problem.roster):
        change, position = workspace.change[0], _gene_of(problem, workspace, shift)
        change.first, change.until = min(change.first, position), max(change.until, position)
        cranes = len(workspace.goals)
        genome[position].spared[shift % SHIFTS] = cranes - min(max(gangs, 0), cranes)


@inlined
def _hired_in(workspace: Workspace, shift: int) -> int:
    return workspace.hired[shift].peak if 0 <= shift < len(workspace.hired) else 0


@inner
def rehire(
    problem: Problem, genome: Genome, workspace: Workspace, position: int, stream: Stream
) -> None:
    """Order a gang fewer or more in a shift of a vessel's stay, or move one to another shift.

    The shifts that follow are mostly held to the gangs that they have. Else the work that is put
    off would take more there.
    """
    number = genome[position].vessel
    first = last = problem.vessels[number].shift
    for shift in range(first, len(problem.roster) - 1):
        last = shift + 1
        if problem.roster[shift].until >= workspace.outcomes[number].finish:
            break
    shift, kind = between(stream, first, last), uniform(stream)
    step = (1 + int(_FURTHEST * uniform(stream) ** 2.5)) * (2 * between(stream, 0, 1) - 1)
    gangs = _hired_in(workspace, shift)
    if kind < 0.1:
        _order(problem, genome, workspace, shift, gangs + 1)
    elif kind < 0.13:
        _order(problem, genome, workspace, shift, len(workspace.goals))
    elif gangs:
        fewer = 1 if uniform(stream) < 0.7 else 2 if uniform(stream) < 0.6 else gangs
        if uniform(stream) < 0.8:
            for later in range(shift + 1, min(shift + max(step, 3) + 1, len(problem.roster))):
                if workspace.hired[later].limit > workspace.hired[later].peak:
                    _order(problem, genome, workspace, later, _hired_in(workspace, later))
        _order(problem, genome, workspace, shift, gangs - fewer)
        if kind > 0.3:
            more = _hired_in(workspace, shift + step) + between(stream, 1, min(fewer, gangs))
            _order(problem, genome, workspace, shift + step, more)


@inner
def keep_the_order(
    problem: Problem, genome: Genome, workspace: Workspace, first: int, last: int
) -> None:
    """Copy the order last accepted into some genes, whose turns may now give them other shifts."""
    for position in range(first, last + 1):
        gene = genome[position]
        since = problem.vessels[gene.vessel].shift if position else 0
        for shift in range(since, min(since + SHIFTS, len(problem.roster))):
            spared = len(workspace.goals) - workspace.hired[shift].limit
            gene.spared[shift % SHIFTS] = max(spared, 0)
