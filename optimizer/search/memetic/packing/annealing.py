"""Simulated annealing in which each trial takes out some boxes and puts them back one by one.

This is ruin and recreate (Schrimpf, Schneider, Stamm-Wilbrandt and Dueck, 2000). A box that goes
back may eject later ones, and those that waited for a box that has gone are tried again. So a
change runs down a queue of vessels as far as it needs to.
"""

import math

from optimizer.kernels.decorators import entry, inlined
from optimizer.kernels.random_numbers import Stream, between, uniform
from optimizer.kernels.records import Records
from optimizer.search.memetic.packing.boxes import take_out, undo
from optimizer.search.memetic.packing.handovers import first_around, too_soon
from optimizer.search.memetic.packing.insertion import insert, insert_as
from optimizer.search.memetic.packing.layout import LEFT, Board, Choice, Packing, PackingRun
from optimizer.search.memetic.packing.sliding import slide
from scenarios.quay.tolerances import INSTANT

_COLD = 0.05
"""The heat at which every run ends."""
_IN_ORDER = 0.3
"""The chance that the boxes go back in order of arrival, and not at random."""
_MOST_TAKEN = 7
_MOST_FOLLOWING = 24
"""After so many boxes, a trial ejects no more and tries no more again."""


@inlined
def _begin(board: Board) -> None:
    trial = board.trial[0]
    trial.number, trial.saved, trial.waiting, trial.cost = trial.number + 1, 0, 0, 0.0
    trial.noise, trial.crane_weight, trial.soft = 0.0, 0.0, 0


@inlined
def _store(board: Board, choices: Records[Choice]) -> None:
    for vessel in range(len(choices)):
        choice, box = choices[vessel], board.boxes[vessel]
        choice.begin, choice.crew, choice.spot = box.begin, box.crew, box.spot
        choice.place, choice.crane = box.place, box.cranes[LEFT]


@inlined
def _scale(packing: Packing, board: Board, low: int, high: int) -> float:
    """What it costs on average to delay one of these vessels by a typical call."""
    total = 0.0
    for vessel in range(low, high + 1):
        tariff = packing.ships[vessel].tariff
        late = tariff.late if board.boxes[vessel].end > tariff.due else 0.0
        total += max(tariff.waiting, tariff.handling) + late
    return packing.typical * max(total / (high - low + 1), 0.1)


@inlined
def _ruin(packing: Packing, board: Board, vessel: int, stream: Stream) -> None:
    """Take out a box, and some of those that are in port at about the same time."""
    box, count = board.boxes[vessel], 0
    time, reach = between(stream, box.begin, box.end), between(stream, 0, int(packing.typical))
    take_out(packing, board, vessel)
    for other in range(first_around(packing, board, vessel, time - reach - 1), len(board.boxes)):
        if packing.ships[other].earliest > time + reach:
            break
        if other != vessel and board.boxes[other].end >= time - reach:
            board.group[count], count = other, count + 1
    for _ in range(min(between(stream, 0, _MOST_TAKEN - 1), count)):
        index, count = between(stream, 0, count - 1), count - 1
        take_out(packing, board, board.group[index])
        board.group[index] = board.group[count]
    slide(packing, board)
    if uniform(stream) < _IN_ORDER:
        waiting = board.waiting
        for index in range(1, board.trial[0].waiting):
            while index and waiting[index - 1] > waiting[index]:
                waiting[index - 1], waiting[index] = waiting[index], waiting[index - 1]
                index -= 1


@inlined
def _follower(packing: Packing, board: Board, vessel: int) -> int:
    """A box that waited for this one to end as it used to, and has not been tried again; or -1."""
    old, box = board.old_boxes[vessel], board.boxes[vessel]
    if old.end == box.end and old.place == box.place and old.crew == box.crew:
        return -1
    since, until = old.end + packing.least_handover, old.end + packing.most_handover
    for other in range(first_around(packing, board, vessel, since), len(board.boxes)):
        earliest, its = packing.ships[other].earliest, board.boxes[other]
        if earliest >= until:
            break
        if max(since, earliest + 1) <= its.begin <= until and its.placed != board.trial[0].number:
            return other
    return -1


@inlined
def _when_all_have_gone(packing: Packing, board: Board, time: int) -> int:
    for box in board.boxes:
        time = max(time, box.end + packing.most_handover if box.crew else time)
    return time


@inlined
def _recreate(packing: Packing, board: Board, limit: float, stream: Stream) -> bool:
    """Put the boxes back. False as soon as it is plain that they cost more than the limit."""
    trial, followed = board.trial[0], 0
    for turn in range(len(board.waiting) - len(board.boxes)):
        if turn == trial.waiting:
            slide(packing, board)
            trial.noise, trial.crane_weight, trial.soft = 0.0, 0.0, 0
            other = too_soon(packing, board)
            while other < 0 and followed < turn < _MOST_FOLLOWING:
                other = _follower(packing, board, board.waiting[followed])
                followed += other < 0
            if other < 0:
                return True
            take_out(packing, board, other)
        if trial.waiting >= _MOST_FOLLOWING:
            trial.soft = 0
        vessel = board.waiting[turn]
        time = packing.ships[vessel].earliest
        for attempt in range(2):
            if insert(packing, board, vessel, time, limit - trial.cost, stream):
                break
            if attempt or limit < math.inf:
                return False
            time = _when_all_have_gone(packing, board, time)  # There it closes no circle of links.
    return False


@inlined
def _load(packing: Packing, board: Board, choices: Records[Choice], stream: Stream) -> None:
    """Pack as the choices say. Vessels that have none, or do not fit, are left waiting."""
    for box in board.boxes:
        box.crew = box.count[0] = box.count[1] = 0
    trial = board.trial[0]
    trial.longest = 0
    for vessel in range(len(choices)):
        if not (
            choices[vessel].crew and insert_as(packing, board, vessel, choices[vessel], stream)
        ):
            board.waiting[trial.waiting], trial.waiting = vessel, trial.waiting + 1
    for vessel in board.loose[: trial.loose]:  # A slide could undo a handover, at a cost.
        board.is_loose[vessel] = False
    trial.loose = 0


@inlined
def _draw_weights(packing: Packing, board: Board, noise: float, stream: Stream) -> None:
    trial = board.trial[0]
    trial.noise = noise * uniform(stream) * (0.1 if uniform(stream) < 0.25 else 1)
    trial.price, trial.crane_weight = 0.3 + 1.2 * uniform(stream), uniform(stream)
    trial.soft = between(stream, 1, math.ceil(1.5 * packing.typical))


@entry
def pack(
    packing: Packing, board: Board, choices: Records[Choice], run: PackingRun, stream: Stream
) -> float:
    """Anneal from the choices, and leave the best packing in them. Returns its cost.

    Loading them is a trial like the others, so that `_recreate` is compiled only once.
    """
    trial, best, cost, scale, allowance = board.trial[0], math.inf, 0.0, 0.0, math.inf
    for spent in range(-1, run.evaluations):
        _begin(board)
        if spent < 0:
            _load(packing, board, choices, stream)
        else:
            temperature = run.heat * scale * (_COLD / run.heat) ** (spent / run.evaluations)
            allowance = -temperature * math.log(1 - uniform(stream))
            _ruin(packing, board, between(stream, run.low, run.high), stream)
            _draw_weights(packing, board, run.noise * scale, stream)
        if _recreate(packing, board, allowance + 0.15 * scale, stream) and trial.cost <= allowance:
            cost, scale = cost + trial.cost, scale or _scale(packing, board, run.low, run.high)
            if cost < best + INSTANT * packing.typical:
                best = min(cost, best)
                _store(board, choices)
        else:
            undo(board)
        if best == math.inf or board.stop[0].stop:
            break
    return best
