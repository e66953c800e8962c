"""A plan of the beam search, read back as a genome."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from optimizer.kernels.records import Array
from optimizer.search.memetic.beam.layout import Beam, Course, Trail
from optimizer.search.memetic.blocks.layout import BLOCKS, GENE


class _Block(NamedTuple):
    low: int
    high: int
    crew: int
    at: int
    level: int
    """When the step begins in which a ship gets these cranes, and its work left by then."""
    asks_at: int
    asks_level: int
    """The same a step before, if any cranes come. It may ask for them while they are still busy."""


class _Stay(NamedTuple):
    turn: int
    berth: int
    hold: int


class Path(NamedTuple):
    """One plan, step by step."""

    trail: Array
    """By step and berth."""
    times: list[int]
    """When each step begins."""
    start: Array
    """Each berth's first crane before the first step."""
    is_exact: bool = False
    """Whether each step is one period."""


def path_to(course: Course, beam: Beam, slot: int) -> Path:
    """The plan that ends in a slot."""
    count = int(beam.tally["layer"][0]) + 1
    parents, slots = beam.trail["parent"], [slot]
    for layer in range(count - 1, 0, -1):
        slots.append(int(parents[layer, slots[-1], 0]))
    trail = beam.trail[np.arange(count), slots[::-1]]
    return Path(trail, beam.times[:count].tolist(), beam.start, course.step == 1)


def _worked(before: Trail, after: Trail, works: list[int]) -> Iterator[tuple[int, int]]:
    """The ships that have begun at a berth by the end of a step, with their work at its start."""
    called = after.called, works[after.called]
    for ship, left in ((before.ship, before.left), called):
        if ship >= 0 and (ship != after.ship or after.left < works[ship]):
            yield ship, left


def _serves(block: _Block, first: int, stop: int, crew: int, is_short: bool) -> bool:
    """Whether a block still asks for no crane that is elsewhere, and for the right crew."""
    if block.crew:
        return block.crew == crew
    size = block.high + 1 - block.low
    return first <= block.low and block.high < stop and (size == crew or not is_short)


def _stays(course: Course, path: Path) -> tuple[dict[int, _Stay], dict[int, list[_Block]]]:
    """By ship. A block names its cranes if it matters which they are, and else their number."""
    works, mosts, readies = (course.ships[name].tolist() for name in ("work", "most", "ready"))
    trail, times, cranes, stays = path.trail, path.times, len(course.rail.factors), {}
    stops = np.column_stack([trail["first"][:, 1:], np.full(len(trail), cranes)])
    start = [*path.start.tolist(), cranes]
    blocks: dict[int, list[_Block]] = defaultdict(list)
    for berth in range(trail.shape[1]):
        first, stop = (0, cranes + 1) if course.free_start else start[berth : berth + 2]
        before, has_gained, last_step = Trail(0, -1, -1, first, 0, 0), False, (0, 0)
        lanes: Any = zip(trail[:, berth].tolist(), stops[:, berth].tolist(), strict=True)
        was_busy = False
        for layer, (values, new_stop) in enumerate(lanes):
            after = Trail(*values)
            has_gained |= after.first < new_stop and (after.first < first or new_stop > stop)
            has_lost = layer > 0 and (after.first > first or new_stop < stop)
            first, stop, is_busy = after.first, new_stop, False
            for turn, (ship, left) in enumerate(_worked(before, after, works)):
                own, is_busy = blocks[ship], True
                if not own:
                    is_held = not was_busy and times[layer] > readies[ship]
                    stays[ship] = _Stay(2 * layer + turn, berth, times[layer] if is_held else 0)
                step, is_short = (times[layer], left), after.gangs >= 0
                crew = max(after.gangs if is_short else min(stop - first, mosts[ship]), 1)
                if has_gained or (not own and (has_lost or crew == stop - first)):
                    own.append(_Block(first, stop - 1, 0, *step, *(last_step if own else step)))
                elif not (own and _serves(own[-1], first, stop, crew, is_short)):
                    own.append(_Block(first, stop - 1, crew, *step, *step))
                has_gained, last_step = False, step
            before, was_busy = after, is_busy
    return stays, blocks


def _merged(blocks: list[_Block]) -> list[_Block]:
    """As many as a gene holds. Two in a row that are most alike give way to one that spans both."""
    blocks = blocks.copy()
    while len(blocks) > BLOCKS:
        unlike = [
            abs(one.low - other.low) + abs(one.high - other.high)
            for one, other in itertools.pairwise(blocks)
        ]
        at = unlike.index(min(unlike))
        one, other = blocks[at], blocks.pop(at + 1)
        crew = max(one.crew, other.crew) if one.crew and other.crew else 0
        low, high = min(one.low, other.low), max(one.high, other.high)
        blocks[at] = one._replace(low=low, high=high, crew=crew)
    return blocks


def genomes_of(course: Course, path: Path, lead: int) -> Iterator[Array]:
    """Several readings of a plan. The decoder may find any of them best.

    Blocks that go by the work follow the beam only while all else does. Those that go by the clock
    keep to it, but gain less if a ship is early. Where steps are long, a ship may also ask for
    cranes a step sooner, so that none waits for the next step to begin.
    """
    stays, blocks = _stays(course, path)
    order = sorted(stays, key=stays.__getitem__)
    table = np.zeros((len(order), BLOCKS, len(_Block._fields)), np.int64)
    for position, ship in enumerate(order):
        own = _merged(blocks[ship])
        table[position, : len(own)] = own
    lows, highs, crews, times, levels, asks_times, asks_levels = table.transpose(2, 0, 1)
    _, berths, holds = np.transpose([stays[ship] for ship in order])
    genome = np.zeros(len(order), GENE)
    genome["vessel"], genome["place"], genome["lead"] = course.ships["vessel"][order], berths, lead
    genome["level"], genome["low"], genome["high"], genome["crew"] = levels, lows, highs, crews
    counts = np.array([len(blocks[ship]) for ship in order])
    genome["blocks"] = counts.clip(max=BLOCKS)
    # A ship whose blocks were merged asks for too much, so those beside it have to outrank it.
    spans = np.array([(blocks[ship][0].at, blocks[ship][-1].at) for ship in order])
    for first, last in spans[counts > BLOCKS]:
        is_beside = (spans[:, 0] <= last) & (spans[:, 1] >= first)
        genome["rank"][is_beside & (counts <= BLOCKS)] = 1
    yield genome
    if not path.is_exact:
        genome["level"] = asks_levels
        yield genome
    genome["at"], genome["level"], genome["hold"] = times, levels, holds
    yield genome
    if not path.is_exact:
        genome["at"] = asks_times
        yield genome
