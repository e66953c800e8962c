"""The mutations of the block genome. Each notes the stretch of the list that it has touched."""

from optimizer.kernels.decorators import inlined, inner, shared
from optimizer.kernels.random_numbers import Stream, between, scrambled, uniform
from optimizer.kernels.records import NEVER
from optimizer.search.memetic.blocks.cranes import periods
from optimizer.search.memetic.blocks.decoding import set_entries
from optimizer.search.memetic.blocks.genes import (
    NEIGHBOURS,
    adopt,
    copy_block,
    good_place,
    is_same_block,
    nearest_place,
    tidy,
)
from optimizer.search.memetic.blocks.hiring import keep_the_order, rehire
from optimizer.search.memetic.blocks.layout import (
    BLOCKS,
    POOLED,
    RANKS,
    SHIFTS,
    WAITING,
    YIELDING,
    Gene,
    Genome,
    Problem,
    Workspace,
)
from scenarios.quay.rail import NEAR, clash, move_hours

_MOST_AT_ONCE = 6
_HOLDING_BACK = 0.3
_BY_SPELLS = 0.5
_PAST_THE_NEXT = 0.7
_GOING_BACK = 0.1
"""The chance that a vessel which has left the plan in force is put back on it."""


@inlined
def _noted(genome: Genome, workspace: Workspace, position: int) -> Gene:
    change = workspace.change[0]
    change.first, change.until = min(change.first, position), max(change.until, position)
    return genome[position]


@inlined
def _touched(genome: Genome, workspace: Workspace, position: int) -> Gene:
    """A gene that is about to be changed, and so no longer replays the plan in force."""
    gene = _noted(genome, workspace, position)
    gene.replays = False
    return gene


@inlined
def _near(genome: Genome, position: int, stream: Stream) -> int:
    """Another position, most likely a close one."""
    step = 1 + int(uniform(stream) ** 2 * NEIGHBOURS / 2)
    return min(max(position + step * (2 * between(stream, 0, 1) - 1), 0), len(genome) - 1)


@inlined
def _pooled_or(problem: Problem, side: int, stream: Stream) -> int:
    """A side for a counted crew. Where gangs have a price, most are pooled."""
    if not problem.rail.pays_for_work or problem.rail.fixed_crews:
        return side
    kind = uniform(stream)
    return POOLED if kind < 0.7 else YIELDING if kind < 0.85 else side


@inlined
def _together(workspace: Workspace, one: Gene, other: Gene) -> bool:
    """Whether two vessels were last worked at the same time."""
    first, second = workspace.outcomes[one.vessel], workspace.outcomes[other.vessel]
    return bool(first.start < second.finish and second.start < first.finish)


@inlined
def _widen(gene: Gene, block: int, side: int, amount: int) -> None:
    """Move one edge of a block, or of all blocks if `block` is -1, outwards."""
    first, last = (0, gene.blocks - 1) if block < 0 else (block, block)
    for index in range(first, last + 1):
        if side > 0:
            gene.high[index] += amount
        else:
            gene.low[index] -= amount


@inner
def _add_block(gene: Gene, level: int) -> int:
    """Cut a gene's block in two at a level of its work. Returns the number of the second."""
    block = gene.blocks
    while block > 1 and gene.level[block - 1] < level:
        copy_block(gene, block - 1, block)
        block -= 1
    copy_block(gene, block - 1, block)
    gene.level[block], gene.at[block] = level, 0
    gene.blocks += 1
    return int(block)


@inner
def _cede(gene: Gene, crane: int, side: int, slide: bool) -> None:
    """Take a crane, and all on one side of it, out of a vessel's blocks."""
    for block in range(gene.blocks):
        lost = crane + 1 - gene.low[block] if side > 0 else gene.high[block] + 1 - crane
        if lost > 0:
            _widen(gene, block, -side, -lost)
            _widen(gene, block, side, lost if slide else 0)
            _widen(gene, block, side, max(gene.low[block] - gene.high[block], 0))


@inner
def _move_border(
    problem: Problem, genome: Genome, workspace: Workspace, position: int, stream: Stream
) -> None:
    """Give a vessel a crane more on one side. Others may give it up, or keep it there."""
    gene, side = _touched(genome, workspace, position), 2 * between(stream, 0, 1) - 1
    if gene.crew[0] and (position >= NEIGHBOURS or not problem.free_start or uniform(stream) < 0.4):
        adopt(problem, gene, workspace.layouts[gene.vessel], 1)
    block, kind = between(stream, -1, gene.blocks - 1), uniform(stream)
    amount = 1 if uniform(stream) < 0.8 else 2
    if kind < 0.25:
        _widen(gene, block, side, -amount)
        return
    _widen(gene, block, side, amount)
    if uniform(stream) < 0.2:
        _widen(gene, block, -side, -amount)
    if kind < 0.45:
        return
    crane = gene.high[max(block, 0)] if side > 0 else gene.low[max(block, 0)]
    span, lasting, slide = problem.vessels[gene.vessel].span, kind > 0.7, uniform(stream) < 0.3
    first, last = position - NEIGHBOURS // 2, position + NEIGHBOURS // 2
    if lasting:
        first, last = (
            position - int(2 * NEIGHBOURS * uniform(stream) ** 3),
            position + int(2 * NEIGHBOURS * uniform(stream) ** 2),
        )
    for index in range(max(first, 0), min(last + 1, len(genome))):
        other = genome[index]
        if index == position or not (lasting or _together(workspace, gene, other)):
            continue
        if not clash(
            problem.rail,
            gene.place,
            gene.place + span,
            other.place,
            other.place + problem.vessels[other.vessel].span,
        ):
            if (other.place > gene.place) == (side > 0):
                _cede(_touched(genome, workspace, index), crane, side, slide)
        elif lasting:
            for own in range(other.blocks):
                gap = crane - other.high[own] if side > 0 else other.low[own] - crane
                if 0 < gap <= amount:
                    _widen(_touched(genome, workspace, index), own, side, gap)


@inlined
def _edge(problem: Problem, gene: Gene, workspace: Workspace, side: int) -> int:
    """A vessel's last crane on one side. For a counted crew, it is that of its start."""
    if gene.crew[0]:
        layout, edge = workspace.layouts[gene.vessel], 0
        end = (
            gene.place + problem.vessels[gene.vessel].span + NEAR if side > 0 else gene.place - NEAR
        )
        while edge < len(layout) and layout[edge] < end:
            edge += 1
        return edge - 1 if side > 0 else edge
    edge = gene.high[0] if side > 0 else gene.low[0]
    for block in range(1, gene.blocks):
        if not gene.crew[block]:
            edge = max(edge, gene.high[block]) if side > 0 else min(edge, gene.low[block])
    return int(edge)


@inner
def _slide(problem: Problem, gene: Gene, workspace: Workspace, cranes: int, time: int) -> None:
    """Give a vessel as many cranes as it has, but so much further along, from a time on."""
    own, first = workspace.outcomes[gene.vessel], 0
    if gene.crew[0]:
        adopt(problem, gene, workspace.layouts[gene.vessel], gene.crew[0])
    if own.start < time < own.finish and gene.blocks < BLOCKS and not problem.rail.fixed_crews:
        level = problem.vessels[gene.vessel].work * (own.finish - time) // (own.finish - own.start)
        first = _add_block(gene, level)
        gene.at[first] = time
    for block in range(first, gene.blocks):
        gene.low[block], gene.high[block] = gene.low[block] + cranes, gene.high[block] + cranes


@inner
def _shove(
    problem: Problem, genome: Genome, workspace: Workspace, position: int, stream: Stream
) -> None:
    """Give a vessel more cranes on one side, which each vessel beyond hands on in turn.

    Those do so from their own start, or else as this one calls its cranes.
    """
    gene, side = _touched(genome, workspace, position), 2 * between(stream, 0, 1) - 1
    own, most = workspace.outcomes[gene.vessel], problem.vessels[gene.vessel].most
    if gene.crew[0] or uniform(stream) < 0.3:
        adopt(problem, gene, workspace.layouts[gene.vessel], 1)
    lack = most - (gene.high[0] - gene.low[0] + 1)
    amount = between(stream, 1, max(lack, 1))
    _widen(gene, -1, side, amount)
    if lack <= 0:
        _widen(gene, -1, -side, -amount)
    if uniform(stream) < 0.5:
        gene.lead = between(stream, 0, problem.longest_lead)
    time = own.start - gene.lead if uniform(stream) < 0.35 else -NEVER
    first, stop = max(position - NEIGHBOURS // 2, 0), min(position + NEIGHBOURS // 2, len(genome))
    shoved = shoving = 1 << position - first
    for _ in range(NEIGHBOURS):
        if not shoving:
            break
        at = first
        while not shoving >> at - first & 1:
            at += 1
        one, shoving = genome[at], shoving & shoving - 1
        edge = _edge(problem, one, workspace, side)
        for index in range(first, stop):
            other = genome[index]
            if shoved >> index - first & 1 or side * (other.place - one.place) <= 0:
                continue
            if workspace.outcomes[other.vessel].finish > time and _together(workspace, one, other):
                overlap = side * (edge - _edge(problem, other, workspace, -side)) + 1
                if overlap > 0:
                    cranes = side * min(overlap, amount)
                    _slide(problem, _touched(genome, workspace, index), workspace, cranes, time)
                    shoved, shoving = shoved | 1 << index - first, shoving | 1 << index - first


@inner
def _reorder(
    problem: Problem, genome: Genome, workspace: Workspace, source: int, target: int
) -> None:
    """Move a gene along the list. Vessels that have moored stay at its head."""
    step = 1 if target > source else -1
    for position in range(source, target, step):
        one, other = genome[position], genome[position + step]
        if (
            problem.vessels[one.vessel].status != WAITING
            or problem.vessels[other.vessel].status != WAITING
        ):
            return
        spare = workspace.kept[len(genome) :]
        spare[0] = _noted(genome, workspace, position)
        genome[position] = _noted(genome, workspace, position + step)
        genome[position + step] = spare[0]
        if problem.rail.pays_for_work:
            first = min(position, position + step)
            keep_the_order(problem, genome, workspace, first, first + 1)


@inlined
def _turn_for(problem: Problem, genome: Genome, position: int, stream: Stream) -> int:
    """Another position for a gene: most likely just past the next vessel that wants its place."""
    gene, step = genome[position], 2 * between(stream, 0, 1) - 1
    high = gene.place + problem.vessels[gene.vessel].span
    if uniform(stream) < _PAST_THE_NEXT:
        end = min(max(position + step * NEIGHBOURS, 0), len(genome) - 1)
        for index in range(position + step, end + step, step):
            other = genome[index]
            far_end = other.place + problem.vessels[other.vessel].span
            if clash(problem.rail, gene.place, high, other.place, far_end):
                return index
    return _near(genome, position, stream)


@inner
def _settle(
    problem: Problem, gene: Gene, workspace: Workspace, place: float, stream: Stream
) -> None:
    """Put a vessel at a place, with the cranes that stood there and perhaps more."""
    vessel = problem.vessels[gene.vessel]
    gene.place, gene.hold = nearest_place(problem, vessel, place), 0
    size = vessel.most if uniform(stream) < 0.5 else between(stream, 1, vessel.most)
    if uniform(stream) < 0.3:
        adopt(problem, gene, workspace.layouts[gene.vessel], size)
    else:
        adopt(problem, gene, workspace.layouts[gene.vessel], 1)
        gene.crew[0], gene.side[0] = size if uniform(stream) < 0.5 else 1, between(stream, -1, 1)
        gene.side[0] = _pooled_or(problem, gene.side[0], stream)


@inner
def _recount(
    problem: Problem, genome: Genome, workspace: Workspace, position: int, stream: Stream
) -> None:
    """Let a vessel ask for a number of cranes: what stands there, one more or less, or all."""
    gene, kind = _touched(genome, workspace, position), uniform(stream)
    block = between(stream, 0, gene.blocks - 1)
    size = gene.crew[block] or gene.high[block] - gene.low[block] + 1
    if kind < 0.3:
        gene.blocks, block, size = 1, 0, 1
    elif kind < 0.5:
        size = problem.vessels[gene.vessel].most
    elif kind < 0.8:
        size = max(size + between(stream, -1, 1), 1)
    else:
        size = between(stream, 1, problem.vessels[gene.vessel].most)
    gene.crew[block], gene.side[block] = size, _pooled_or(problem, between(stream, -1, 1), stream)


@inlined
def _make_room(problem: Problem, genome: Genome, workspace: Workspace, position: int) -> None:
    """Slide aside the vessels that lay at the same time where this one now does."""
    gene, gap = genome[position], problem.rail.gap
    high = gene.place + problem.vessels[gene.vessel].span
    for index in range(
        max(position - NEIGHBOURS // 2, 0), min(position + NEIGHBOURS // 2, len(genome))
    ):
        other = genome[index]
        call = problem.vessels[other.vessel]
        if (
            index != position
            and _together(workspace, gene, other)
            and clash(problem.rail, gene.place, high, other.place, other.place + call.span)
        ):
            beyond = 2 * other.place + call.span > gene.place + high
            aside = high + gap if beyond else gene.place - gap - call.span
            _touched(genome, workspace, index).place = nearest_place(problem, call, aside)


@inner
def _relocate(
    problem: Problem, genome: Genome, workspace: Workspace, position: int, stream: Stream
) -> None:
    """Give a vessel another place, and perhaps another turn."""
    gene, kind = _touched(genome, workspace, position), uniform(stream)
    vessel = problem.vessels[gene.vessel]
    if problem.rail.continuous and kind < 0.25:
        step = round(vessel.span * uniform(stream) ** 2 + 0.5) * (2 * between(stream, 0, 1) - 1)
        gene.place = nearest_place(problem, vessel, gene.place + step)
    else:
        noise = problem.typical * 3 * uniform(stream) ** 2 + 0.01
        place = good_place(problem, genome, workspace, position, len(genome), noise, stream)
        if abs(place - gene.place) < vessel.span / 2:
            gene.place = place
        else:
            _settle(problem, gene, workspace, place, stream)
    if problem.rail.continuous and uniform(stream) < 0.4:
        _make_room(problem, genome, workspace, position)
    if uniform(stream) < 0.25:
        tidy(problem, gene)
        _reorder(problem, genome, workspace, position, _near(genome, position, stream))


@inner
def _exchange(
    problem: Problem, genome: Genome, workspace: Workspace, position: int, stream: Stream
) -> None:
    """Let two vessels take each other's places and cranes; at berths, perhaps later ones too."""
    partner = _near(genome, position, stream)
    one, other = _touched(genome, workspace, position), _touched(genome, workspace, partner)
    first, second = problem.vessels[one.vessel], problem.vessels[other.vessel]
    here, there = one.place, other.place
    if not problem.rail.continuous and uniform(stream) < 0.4:
        start = min(position, partner)
        for index in range(start, min(start + between(stream, 2, NEIGHBOURS), len(genome))):
            if genome[index].place == here or genome[index].place == there:
                gene = _touched(genome, workspace, index)
                _settle(problem, gene, workspace, here + there - gene.place, stream)
        return
    # The two keep to the outer ends of what they took up together.
    longer = second.span - first.span
    one.place = nearest_place(problem, first, there + longer if there > here else there)
    other.place = nearest_place(problem, second, here - longer if here > there else here)
    one.low[0], other.low[0] = other.low[0], one.low[0]
    one.high[0], other.high[0] = other.high[0], one.high[0]
    if uniform(stream) < 0.6:
        one.crew[0], other.crew[0] = other.crew[0], one.crew[0]
        one.side[0], other.side[0] = other.side[0], one.side[0]
    one.blocks = other.blocks = 1
    one.hold = other.hold = 0


@inlined
def _level(
    problem: Problem, genome: Genome, workspace: Workspace, position: int, stream: Stream
) -> int:
    """The work that a vessel had left as a neighbour came or went, near its end, or at random."""
    gene, kind = genome[position], uniform(stream)
    own, other = (
        workspace.outcomes[gene.vessel],
        workspace.outcomes[genome[_near(genome, position, stream)].vessel],
    )
    if kind < 0.5:
        time = other.start - gene.lead if kind < 0.35 else other.finish
    elif kind < 0.75:
        time = own.finish - 1 - int((own.finish - own.start) * uniform(stream) ** 3)
    else:
        time = between(stream, own.start, own.finish)
    share = (own.finish - time) / max(own.finish - own.start, 1)
    return int(problem.vessels[gene.vessel].work * share)


@inner
def _retime(
    problem: Problem, genome: Genome, workspace: Workspace, position: int, stream: Stream
) -> None:
    """Begin a block a little sooner or later, or as a neighbour ends; or free it of the clock."""
    gene, kind = _touched(genome, workspace, position), uniform(stream)
    vessel, block = problem.vessels[gene.vessel], between(stream, 1, gene.blocks - 1)
    share, sign = uniform(stream) ** 3 / 2, 2 * between(stream, 0, 1) - 1
    if gene.at[block] and kind < 0.15:
        gene.at[block] = 0
    elif kind < 0.25:
        gene.at[block] = workspace.outcomes[genome[_near(genome, position, stream)].vessel].finish
    elif gene.at[block]:
        gene.at[block] += sign * (1 + int(share * vessel.fastest / problem.period))
    else:
        gene.level[block] += sign * int(share * vessel.work)


@inner
def _rephase(
    problem: Problem, genome: Genome, workspace: Workspace, position: int, stream: Stream
) -> None:
    """Add or drop one of the blocks that a vessel has in turn."""
    gene, kind = _touched(genome, workspace, position), uniform(stream)
    if gene.blocks > 1 and kind < 0.45:
        for block in range(between(stream, 0, gene.blocks - 1), gene.blocks - 1):
            copy_block(gene, block + 1, block)
        gene.blocks -= 1
        workspace.change[0].anchors -= 1
    elif gene.blocks < BLOCKS:
        block = _add_block(gene, _level(problem, genome, workspace, position, stream))
        workspace.change[0].anchors += 1
        amount = between(stream, 1, 2) * (1 if uniform(stream) < 0.4 else -1)
        block, side = block - (uniform(stream) < 0.25), 2 * between(stream, 0, 1) - 1
        if gene.crew[block]:
            gene.crew[block], gene.side[block] = (
                between(stream, 1, problem.vessels[gene.vessel].most),
                _pooled_or(problem, side, stream),
            )
        else:
            _widen(gene, block, side, amount)


@inlined
def _rerank(gene: Gene, workspace: Workspace, stream: Stream) -> None:
    rank = between(stream, 0, RANKS - 1)
    workspace.change[0].anchors += min(rank, 1) - min(gene.rank, 1)
    gene.rank = rank


@inner
def _retune(
    problem: Problem, genome: Genome, workspace: Workspace, position: int, stream: Stream
) -> None:
    """Change a vessel's rank, lead or patience, or let it make do with the cranes that it found."""
    gene, kind = _touched(genome, workspace, position), uniform(stream)
    if kind < 0.3:
        _rerank(gene, workspace, stream)
    elif kind < 0.55 and problem.longest_lead:
        place = workspace.layouts[
            genome[max(position - 1, 0)].vessel, between(stream, gene.low[0], gene.high[0])
        ]
        just = periods(
            problem,
            move_hours(problem.rail, place, gene.place + problem.vessels[gene.vessel].span / 2),
        )
        gene.lead = (
            min(just, problem.longest_lead)
            if uniform(stream) < 0.5
            else between(stream, 0, problem.longest_lead)
        )
    elif kind < 0.65:
        gene.wait = between(stream, 1, problem.vessels[gene.vessel].most) * between(stream, 0, 1)
    elif kind < 0.72:
        other = workspace.outcomes[genome[_near(genome, position, stream)].vessel]
        gene.hold = 0 if gene.hold else other.start if uniform(stream) < 0.5 else other.finish
        workspace.change[0].anchors += 1 if gene.hold else -1
    else:
        before = genome[max(position - between(stream, 1, 3), 0)].vessel
        adopt(problem, gene, workspace.layouts[before], 1)


@inner
def _hold_back(
    problem: Problem, genome: Genome, workspace: Workspace, position: int, stream: Stream
) -> None:
    """Start a vessel later or sooner, and perhaps the next few with it; or as soon as it can."""
    step = (1 + int(problem.typical * uniform(stream) ** 3)) * (2 * between(stream, 0, 1) - 1)
    kind = uniform(stream)
    last = position + (between(stream, 1, NEIGHBOURS) if kind > 0.8 else 0)
    for index in range(position, min(last + 1, len(genome))):
        gene = _touched(genome, workspace, index)
        moors = workspace.outcomes[gene.vessel].start - problem.vessels[gene.vessel].approach
        gene.hold = 0 if kind < 0.1 else moors + step


@inlined
def _put_back(problem: Problem, gene: Gene) -> None:
    """Let a vessel replay the plan in force, if it may still lie where that has it."""
    vessel = problem.vessels[gene.vessel]
    gene.place, gene.replays = nearest_place(problem, vessel, vessel.planned.place), True


@inlined
def undo(problem: Problem, genome: Genome, workspace: Workspace) -> None:
    """Take back the last mutation."""
    change = workspace.change[0]
    for position in range(change.first, change.until + 1):
        genome[position] = workspace.kept[position]
    set_entries(problem, genome, workspace)


@inlined
def _is_same(one: Gene, other: Gene) -> bool:
    same = one.vessel == other.vessel and one.place == other.place and one.blocks == other.blocks
    same &= (
        one.replays == other.replays
        and one.rank == other.rank
        and one.wait == other.wait
        and one.lead == other.lead
        and one.hold == other.hold
    )
    for block in range(one.blocks):
        same &= one.level[block] == other.level[block] and one.at[block] == other.at[block]
        same &= is_same_block(one, block, other, block)
    if same:
        for shift in range(SHIFTS):
            same &= one.spared[shift] == other.spared[shift]
    return bool(same)


@inlined
def _has_changed(genome: Genome, workspace: Workspace) -> bool:
    """Narrow the change to the genes that differ from those kept."""
    change, kept = workspace.change[0], workspace.kept
    while change.first <= change.until and _is_same(genome[change.first], kept[change.first]):
        change.first += 1
    while change.first <= change.until and _is_same(genome[change.until], kept[change.until]):
        change.until -= 1
    return bool(change.first <= change.until)


@inlined
def _begins_a_spell(genome: Genome, workspace: Workspace, position: int) -> bool:
    """Whether the vessels before a position were done by the time that its own started."""
    if not 0 < position < len(genome):
        return True
    start = workspace.outcomes[genome[position].vessel].start
    for before in range(max(position - NEIGHBOURS, 0), position):
        if workspace.outcomes[genome[before].vessel].finish > start:
            return False
    return True


@inlined
def _mutate_one(
    problem: Problem, genome: Genome, workspace: Workspace, position: int, stream: Stream
) -> None:
    """Draw one of the mutations that could change a gene."""
    chances, gene = problem.chances, genome[position]
    vessel = problem.vessels[gene.vessel]
    is_movable = problem.ranges[vessel.ranges_from, 0] < problem.ranges[vessel.ranges_to - 1, 1]
    recount = chances.recount
    move_border = recount + chances.move_border
    shove = move_border + chances.shove
    rephase = shove + (0.0 if problem.rail.fixed_crews else chances.rephase)
    retime = rephase + (chances.retime if gene.blocks > 1 else 0.0)
    retune = retime + chances.retune
    reorder = retune + chances.reorder
    relocate = reorder + chances.relocate
    drawn = uniform(stream) * (relocate + chances.exchange if is_movable else reorder)
    if drawn < recount:
        _recount(problem, genome, workspace, position, stream)
    elif drawn < move_border:
        _move_border(problem, genome, workspace, position, stream)
    elif drawn < shove:
        _shove(problem, genome, workspace, position, stream)
    elif drawn < rephase:
        _rephase(problem, genome, workspace, position, stream)
    elif drawn < retime:
        _retime(problem, genome, workspace, position, stream)
    elif drawn < retune:
        _retune(problem, genome, workspace, position, stream)
    elif drawn < reorder:
        _reorder(problem, genome, workspace, position, _turn_for(problem, genome, position, stream))
    elif drawn < relocate:
        _relocate(problem, genome, workspace, position, stream)
    elif is_movable:
        _exchange(problem, genome, workspace, position, stream)


@shared
def mutate(
    problem: Problem, genome: Genome, workspace: Workspace, low: int, high: int, stream: Stream
) -> bool:
    """Change the genome near positions `low` to `high`. False if nothing came of it.

    A vessel that is out of the news's reach is left to replay the plan in force.
    """
    change, position = workspace.change[0], between(stream, low, high)
    change.first, change.until, change.anchors = NEVER, -1, 0
    for _ in range(_MOST_AT_ONCE):
        vessel = problem.vessels[genome[position].vessel]
        if vessel.commitment.is_out_of_reach:
            break
        has_left_the_plan = vessel.planned.bookings_to > 0 and not genome[position].replays
        if has_left_the_plan and uniform(stream) < _GOING_BACK:
            _put_back(problem, _noted(genome, workspace, position))
        elif problem.gang_price and uniform(stream) < problem.chances.rehire:
            rehire(problem, genome, workspace, position, stream)
            if uniform(stream) < problem.chances.rerank_too:
                other = _near(genome, position, stream) if uniform(stream) < 0.6 else position
                _rerank(_touched(genome, workspace, other), workspace, stream)
        elif problem.holds_back and uniform(stream) < _HOLDING_BACK:
            _hold_back(problem, genome, workspace, position, stream)
        else:
            _mutate_one(problem, genome, workspace, position, stream)
        for index in range(change.first, change.until + 1):
            if problem.vessels[genome[index].vessel].commitment.is_out_of_reach:
                _put_back(problem, genome[index])
            tidy(problem, genome[index])
        if uniform(stream) > problem.chances.again:
            break
        position = _near(genome, position, stream)
    return _has_changed(genome, workspace)


@inner
def cross(genome: Genome, workspace: Workspace, low: int, high: int, stream: Stream) -> bool:
    """Take a stretch of the donor's genes that holds the same vessels. False if there is none.

    A stretch is likeliest to fit if it begins and ends where the quay is empty.
    """
    change, donor = workspace.change[0], workspace.donor
    first = between(stream, low, high)
    fewest, at_spells = int(2 * NEIGHBOURS * uniform(stream) ** 2), uniform(stream) < _BY_SPELLS
    for _ in range(NEIGHBOURS):
        if not at_spells or _begins_a_spell(genome, workspace, first):
            break
        first -= 1
    change.first, change.until, change.anchors, difference = first, -1, 0, 0
    for last in range(first, min(first + 4 * NEIGHBOURS, len(genome))):
        difference ^= scrambled(genome[last].vessel + 1) ^ scrambled(donor[last].vessel + 1)
        if difference == 0:
            change.until = last
            is_a_cut = not at_spells or _begins_a_spell(genome, workspace, last + 1)
            if last - first >= fewest and is_a_cut:
                break
    for position in range(first, change.until + 1):
        genome[position] = donor[position]
    return _has_changed(genome, workspace)
