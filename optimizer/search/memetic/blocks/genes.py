"""Making one vessel's gene legal, and choosing a sensible place and cranes for it."""

import math

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.random_numbers import Stream, uniform
from optimizer.kernels.records import Array
from optimizer.model.commitment import place_change_cost
from optimizer.search.memetic.blocks.cranes import periods
from optimizer.search.memetic.blocks.layout import (
    WAITING,
    BlockVessel,
    Gene,
    Genome,
    Problem,
    Workspace,
)
from scenarios.quay.costs import place_cost
from scenarios.quay.rail import NEAR, centre_of, clash
from scenarios.quay.windows import first_mooring

NEIGHBOURS = 16
"""How far along the list, each way, vessels are looked for that may be in port at the same time."""


@inner
def nearest_place(problem: Problem, vessel: BlockVessel, place: float) -> float:
    """The nearest place at which a vessel may lie, to the centimetre."""
    best = math.inf
    for index in range(vessel.ranges_from, vessel.ranges_to):
        inside = min(max(place, problem.ranges[index, 0]), problem.ranges[index, 1])
        best = inside if abs(inside - place) < abs(best - place) else best
    return centre_of(best, 0.0)


@inlined
def copy_block(gene: Gene, source: int, target: int) -> None:
    """Put one of a gene's blocks in another's place."""
    gene.level[target], gene.low[target], gene.high[target] = (
        gene.level[source],
        gene.low[source],
        gene.high[source],
    )
    gene.crew[target], gene.side[target] = gene.crew[source], gene.side[source]
    gene.at[target] = gene.at[source]


@inlined
def is_same_block(gene: Gene, block: int, other: Gene, its: int) -> bool:
    """Whether two blocks ask for the same, at whatever level."""
    same = gene.low[block] == other.low[its] and gene.high[block] == other.high[its]
    return bool(
        same and gene.crew[block] == other.crew[its] and gene.side[block] == other.side[its]
    )


@inner
def tidy(problem: Problem, gene: Gene) -> None:
    """Make each block one that can reach the vessel and is large enough, and drop those unused."""
    vessel, rail = problem.vessels[gene.vessel], problem.rail
    centre, first, last = centre_of(gene.place, vessel.span), 0, len(rail.reach) - 1
    while first < last and rail.reach[first, 1] < centre:
        first += 1
    while last > first and rail.reach[last, 0] > centre:
        last -= 1
    gene.first, gene.last, count = first, last, 0
    gene.replays = gene.replays and gene.place == vessel.planned.place
    for block in range(1 if rail.fixed_crews else gene.blocks):
        low = max(min(gene.low[block], last + 1 - vessel.least), first)
        high = min(max(gene.high[block], low + vessel.least - 1), last)
        gene.low[block], gene.high[block] = (
            low,
            min(high, low + vessel.most - 1) if rail.fixed_crews else high,
        )
        if gene.crew[block]:
            gene.crew[block] = min(
                max(gene.crew[block], vessel.least), min(vessel.most, last + 1 - first)
            )
        if count <= 1 and (block == 0 or (gene.level[block] >= vessel.work and not gene.at[block])):
            count, gene.level[block], gene.at[block] = 0, vessel.work + 1, 0
        if count == 0 or (
            (gene.at[block] or 0 < gene.level[block] < gene.level[count - 1])
            and not is_same_block(gene, block, gene, count - 1)
        ):
            copy_block(gene, block, count)
            count += 1
    gene.blocks, size = count, gene.crew[0] or gene.high[0] - gene.low[0] + 1
    gene.wait = max(min(min(gene.wait, vessel.most), size), vessel.least)


@inner
def adopt(problem: Problem, gene: Gene, layout: Array, size: int) -> None:
    """Give a vessel the cranes that stand at its place, then the nearest until it has `size`."""
    span = problem.vessels[gene.vessel].span
    centre, low = centre_of(gene.place, span), 0
    while low < len(layout) and layout[low] < gene.place - NEAR:
        low += 1
    high = low - 1
    while high + 1 < len(layout) and layout[high + 1] <= gene.place + span + NEAR:
        high += 1
    for _ in range(min(size, len(layout)) - (high - low + 1)):
        if high + 1 == len(layout) or (
            low > 0 and centre - layout[low - 1] <= layout[high + 1] - centre
        ):
            low -= 1
        else:
            high += 1
    gene.blocks, gene.low[0], gene.high[0], gene.crew[0] = 1, low, high, 0


@inlined
def _start_at(
    problem: Problem, genome: Genome, workspace: Workspace, position: int, place: float
) -> int:
    """When a vessel could start at a place, by when those ahead of it last left."""
    vessel, rail = problem.vessels[genome[position].vessel], problem.rail
    hours, high = vessel.earliest * problem.period + vessel.slack, place + vessel.span
    for ahead in range(max(position - 4 * NEIGHBOURS, 0), position):
        other = genome[ahead]
        if clash(
            problem.rail, place, high, other.place, other.place + problem.vessels[other.vessel].span
        ):
            hours = max(hours, workspace.outcomes[other.vessel].gone * problem.period)
    for index in range(len(problem.leaving)):
        if clash(problem.rail, place, high, problem.leaving[index, 0], problem.leaving[index, 1]):
            hours = max(hours, problem.leaving[index, 2])
    if rail.limits_mooring:
        stay = vessel.fastest + 2 * rail.mooring_hours
        hours = first_mooring(rail, vessel.draft, place, high, hours, stay)
    return min(periods(problem, hours + rail.mooring_hours), problem.horizon)


@inner
def _burden(
    problem: Problem,
    genome: Genome,
    workspace: Workspace,
    position: int,
    place: float,
    placed: int,
) -> float:
    """A guess at what a place would cost a vessel, and those behind it up to `placed`."""
    vessel = problem.vessels[genome[position].vessel]
    start = _start_at(problem, genome, workspace, position, place)
    gone = start + periods(problem, vessel.fastest + 2 * problem.rail.mooring_hours)
    elsewhere = place_cost(vessel.tariff, place, problem.rail)
    elsewhere += place_change_cost(vessel.commitment, place, problem.rail)
    burden = vessel.tariff.waiting * (start - vessel.earliest) + elsewhere / problem.period
    for behind in range(position + 1, min(position + NEIGHBOURS, placed)):
        other = genome[behind]
        call = problem.vessels[other.vessel]
        if clash(problem.rail, place, place + vessel.span, other.place, other.place + call.span):
            burden += call.tariff.waiting * max(gone - workspace.outcomes[other.vessel].start, 0)
    return burden / problem.usual_weight


@inner
def good_place(
    problem: Problem,
    genome: Genome,
    workspace: Workspace,
    position: int,
    placed: int,
    noise: float,
    stream: Stream,
) -> float:
    """The least burdensome of the places worth trying, each with up to `noise` periods added.

    Those are the announced and wanted ones, the ends of what is allowed, and beside each neighbour.
    """
    gene, gap = genome[position], problem.rail.gap
    vessel = problem.vessels[gene.vessel]
    first, stop = max(position - NEIGHBOURS // 2, 0), min(position + NEIGHBOURS // 2, placed)
    ends = 2 * (vessel.ranges_to - vessel.ranges_from)
    best, least = float(gene.place), math.inf
    sides = 2 * (stop - first) if problem.rail.continuous else 0
    for option in range(-2, ends + sides):
        if option < 0:
            place = vessel.tariff.wanted if option == -1 else vessel.commitment.place
        elif option < ends:
            place = problem.ranges[vessel.ranges_from + option // 2, option % 2]
        else:
            other = genome[first + (option - ends) // 2]
            beyond = other.place + problem.vessels[other.vessel].span + gap
            place = beyond if option % 2 else other.place - gap - vessel.span
        if math.isnan(place) or (0 <= option < ends and option % 2 and not problem.rail.continuous):
            continue
        place = nearest_place(problem, vessel, place)
        if place != gene.place:
            burden = _burden(problem, genome, workspace, position, place, placed) + noise * uniform(
                stream
            )
            if burden < least:
                best, least = place, burden
    return best


@inner
def complete(
    problem: Problem,
    genome: Genome,
    workspace: Workspace,
    sizes: Array,
    counted: bool,
    stream: Stream,
) -> None:
    """Fill in, first come, first served, each place that is NaN and each gene that has no block.

    Such a vessel asks for as many cranes as `sizes` gives it, from an even spread of them along the
    quay. If `counted`, it asks for that number instead, and takes the nearest.
    """
    count = len(workspace.goals)
    for position in range(len(genome)):
        gene = genome[position]
        vessel, outcome = problem.vessels[gene.vessel], workspace.outcomes[gene.vessel]
        if math.isnan(gene.place):
            gene.place = good_place(problem, genome, workspace, position, position, 0.0, stream)
        gene.place = nearest_place(problem, vessel, gene.place)
        if gene.blocks == 0:
            size, edge = sizes[gene.vessel], 0.0 if problem.rail.continuous else 0.5
            middle = (
                (centre_of(gene.place, vessel.span) + edge)
                / (problem.last_place + 2 * edge)
                * count
            )
            gene.blocks, gene.low[0] = 1, min(max(round(middle - size / 2), 0), count - size)
            gene.high[0], gene.lead = gene.low[0] + size - 1, problem.longest_lead // 2
            gene.crew[0] = size if counted else 0
        if vessel.first <= vessel.last:
            gene.low[0], gene.high[0] = vessel.first, vessel.last
        tidy(problem, gene)
        outcome.start = (
            _start_at(problem, genome, workspace, position, gene.place)
            if vessel.status == WAITING
            else vessel.earliest
        )
        crew = min(gene.high[0] - gene.low[0] + 1, vessel.most)
        outcome.finish = outcome.start + periods(problem, vessel.fastest * vessel.most / crew)
        outcome.gone = outcome.finish + periods(problem, problem.rail.mooring_hours)
