"""Counting, while a genome is decoded, the stints of a crane on a vessel that are too short."""

from optimizer.kernels.decorators import inlined, inner
from optimizer.search.memetic.blocks.layout import UNSET, WORKING, Genome, Problem, Workspace
from optimizer.search.memetic.blocks.vessels import crew_of
from scenarios.quay.gangs import gangs_at
from scenarios.quay.tolerances import INSTANT


@inlined
def _do_shifts_change(problem: Problem, workspace: Workspace) -> bool:
    clock, period = workspace.state.clock[0], problem.period
    if problem.rail.pays_for_work and clock.peak == UNSET and clock.now > problem.start:
        return True
    _, until = gangs_at(problem.rail.gangs, (clock.now - 1) * period, period)
    return until <= clock.now * period + INSTANT


@inner
def cut_short(problem: Problem, genome: Genome, workspace: Workspace, until: int) -> int:
    """How many stints end too soon at this instant. An outage or a change of shift excuses that.

    So does the end of a vessel's work, which has been seen to before. The plan in force is not
    held to this.
    """
    state, goals, now = workspace.state, workspace.goals, workspace.state.clock[0].now
    for number in range(len(goals)):
        goals[number].slot = -1
    for index in range(state.clock[0].count):
        slot = state.slots[index]
        if slot.status == WORKING and workspace.claims[index].rate:
            for chosen in range(crew_of(problem, genome[slot.gene], workspace, index)[0]):
                goals[workspace.able[chosen]].slot = index
    count = 0
    for number in range(len(goals)):
        crane, index = state.cranes[number], goals[number].slot
        works_for = state.slots[index].gene + 1 if index >= 0 else 0
        if works_for != crane.works_for:
            if crane.owes and now < crane.stop_at and not _do_shifts_change(problem, workspace):
                count += 1
            is_new = index >= 0 and not state.slots[index].replays
            crane.works_for, crane.owes = works_for, problem.least_stint if is_new else 0
        crane.owes = max(crane.owes - (until - now), 0)
    return count
