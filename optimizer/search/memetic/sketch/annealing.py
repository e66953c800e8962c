"""Simulated annealing of a sketch."""

import math

from optimizer.kernels.decorators import entry, inlined, inner
from optimizer.kernels.random_numbers import Stream, between, uniform
from optimizer.kernels.records import KEEP, LOG, NEVER, TRY
from optimizer.search.memetic.beam.layout import Course
from optimizer.search.memetic.sketch.layout import Link, Sketch, SketchRun
from optimizer.search.memetic.sketch.playing import play

_RECREW, _REVALUE, _REORDER, _RELOCATE = 0.06, 0.4, 1.0, 1.8
"""How often each mutation is drawn, with those before it."""
_WITH_WORTHS = 0.3
"""The chance that ships which change places leave their worths behind."""
_STEP = 2.5
"""The range by which the logarithm of a worth is changed."""
_ODD_WORTH, _ODD_CREW = 3.0, 1.5
"""See `_clutter`."""


@inner
def _touched(sketch: Sketch, link: int) -> Link:
    """A link that is about to be changed."""
    trial, fate = sketch.trial[0], sketch.fates[link]
    sketch.touched[trial.touched], trial.touched = link, trial.touched + 1
    trial.first = min(trial.first, sketch.fates[fate.before].done)
    trial.until = max(trial.until, fate.done)
    return sketch.links[link]


@inner
def _further(sketch: Sketch, link: int, steps: int) -> int:
    """The link so many places along a berth's list, or else its last."""
    for _ in range(steps):
        if sketch.links[link].after >= 0:
            link = sketch.links[link].after
    return link


@inlined
def _few(stream: Stream, most: int) -> int:
    """A number from 0 to `most`, most likely a small one."""
    drawn = uniform(stream)
    return int(drawn * drawn * drawn * (most + 1))


@inner
def _exchange(sketch: Sketch, one: tuple[int, int], other: tuple[int, int], swaps: bool) -> None:
    """Let two stretches of ships change places. Each is the link before it, and its last."""
    firsts = sketch.links[one[0]].after, sketch.links[other[0]].after
    rests = sketch.links[one[1]].after, sketch.links[other[1]].after
    for side in range(2):
        here, (before, last) = one[0] if side else other[0], other if side else one
        rest = rests[1 - side]
        _touched(sketch, here).after = rest if last == before else firsts[side]
        if last != before:
            _touched(sketch, last).after = rest
    if swaps and min(firsts) >= 0:
        first, second = _touched(sketch, firsts[0]), _touched(sketch, firsts[1])
        first.worth, second.worth = second.worth, first.worth
        first.usual, second.usual = second.usual, first.usual


@inlined
def _reorder(sketch: Sketch, ship: int, stream: Stream) -> None:
    """Put a ship later at its berth, or a later one before it, or both."""
    before, kind = sketch.fates[ship].before, uniform(stream)
    last = before if kind < 0.3 else _further(sketch, ship, _few(stream, 2))
    there = _further(sketch, last, 1 + _few(stream, 8))
    if there != last:
        until = there if kind > 0.6 else _further(sketch, there, 1 + _few(stream, 2))
        _exchange(sketch, (before, last), (there, until), uniform(stream) < _WITH_WORTHS)


@inlined
def _relocate(sketch: Sketch, ship: int, stream: Stream) -> None:
    """Send a ship to another berth, perhaps with the next few, and perhaps for some from there."""
    fate, berths, end = sketch.fates[ship], len(sketch.shares), len(sketch.saved) - 1
    other, kind = (fate.berth + between(stream, 1, berths - 1)) % berths, uniform(stream)
    when = between(stream, sketch.fates[fate.before].done + 1, fate.done + 1)
    when += _few(stream, 4 * berths) * between(stream, -1, 1)
    there = sketch.saved[min(max(when, 0), end), other].last
    last = _further(sketch, ship, _few(stream, 2))
    until = there if kind < 0.35 else _further(sketch, there, 1 + _few(stream, 2))
    if kind > 0.8:
        when = min(max(when, fate.done) + between(stream, 1, 8 * berths), end)
        last, until = sketch.saved[when, fate.berth].last, sketch.saved[when, other].last
    _exchange(sketch, (fate.before, last), (there, until), uniform(stream) < _WITH_WORTHS)


@inlined
def _revalue(sketch: Sketch, ship: int, stream: Stream) -> None:
    """Change the worth of a ship, and perhaps of the next few at its berth."""
    factor = math.exp(_STEP * (uniform(stream) - 0.5))
    for _ in range(1 + _few(stream, 5)):
        if ship >= 0:
            _touched(sketch, ship).worth *= factor
            ship = sketch.links[ship].after


@inlined
def _recrew(course: Course, sketch: Sketch, ship: int, stream: Stream) -> None:
    """Change how many cranes a ship fetches, and from where; or else where the cranes start."""
    ships, berths = len(course.ships), len(sketch.shares)
    if course.free_start and ship < 2 * berths > 2 and uniform(stream) < 0.5:
        at = between(stream, 1, berths - 1)
        high = sketch.links[ships + at + 1].crew if at + 1 < berths else sketch.berths[-1].first
        low = max(sketch.links[ships + at - 1].crew, course.reach[at, 0])
        high = min(high, course.reach[at - 1, 1])
        if low < high:
            _touched(sketch, ships + at).crew = between(stream, low, high)
        return
    link, own = _touched(sketch, ship), course.ships[ship]
    link.crew = between(stream, own.least, own.most) if link.crew == own.most else own.most
    if uniform(stream) < 0.3:
        link.crew, link.side = own.most, between(stream, -1, 1)


@inlined
def _mutate(course: Course, sketch: Sketch, ship: int, stream: Stream) -> None:
    trial, kind = sketch.trial[0], uniform(stream) * (_RELOCATE if course.choosing else _REORDER)
    trial.touched, trial.first, trial.until = 0, NEVER, -1
    if kind < _RECREW:
        _recrew(course, sketch, ship, stream)
    elif kind < _REVALUE:
        _revalue(sketch, ship, stream)
    elif kind < _REORDER:
        _reorder(sketch, ship, stream)
    else:
        _relocate(sketch, ship, stream)
    if kind >= _REVALUE and trial.touched and uniform(stream) < 0.3:
        _revalue(sketch, ship, stream)


@inlined
def _clutter(course: Course, sketch: Sketch) -> float:
    """What a change adds in odd worths and crews, in temperatures.

    Without this price, links drift to values that do no harm until the turns change.
    """
    added = 0.0
    for index in range(sketch.trial[0].touched):
        number = sketch.touched[index]
        if number < len(course.ships):
            new, old, most = sketch.links[number], sketch.kept[number], course.ships[number].most
            if new.worth != old.worth:
                odd = abs(math.log(new.worth / new.usual)) - abs(math.log(old.worth / old.usual))
                added += _ODD_WORTH * odd
            added += _ODD_CREW * (int(new.crew < most) - int(old.crew < most))
    return added


@inlined
def _play_all(course: Course, sketch: Sketch, mode: int) -> float:
    sketch.trial[0].first, sketch.trial[0].until = -1, NEVER
    for checkpoint in range(len(sketch.costs)):
        sketch.costs[checkpoint] = 0.0
    return play(course, sketch, mode, math.inf, 0.0)


@entry
def anneal_sketch(course: Course, sketch: Sketch, run: SketchRun, stream: Stream) -> float:
    """Change a sketch in place, and write its trail. Returns its cost."""
    trial = sketch.trial[0]
    if _play_all(course, sketch, KEEP) == math.inf:
        return math.inf
    while trial.effort < run.effort and not sketch.stop[0].stop:
        trial.effort += 10
        _mutate(course, sketch, between(stream, 0, len(course.ships) - 1), stream)
        if not trial.touched:
            continue
        heat = run.heat * (run.last_heat / run.heat) ** (trial.effort / run.effort)
        allowance = -heat * (math.log(1 - uniform(stream)) + _clutter(course, sketch))
        is_kept = play(course, sketch, TRY, allowance, run.leeway) <= allowance
        if is_kept:
            play(course, sketch, KEEP, math.inf, 0.0)
        for index in range(trial.touched):
            link = sketch.touched[index]
            if is_kept:
                sketch.kept[link] = sketch.links[link]
            else:
                sketch.links[link] = sketch.kept[link]
    return _play_all(course, sketch, LOG)
