"""From where, when and by which crew each vessel is worked, to what each crane does.

This is for cranes that move in no time, so each move is made just as some vessel starts.
"""

import itertools
from collections.abc import Sequence

from optimizer.kernels.records import MOVE, STAND, WORK, Array, Row, records
from optimizer.model.situation import Situation
from scenarios.reading.published import Booking


def _pushed(places: Sequence[float], crew: Sequence[int], centre: float) -> list[float]:
    """The cranes' places once a crew has gone to a vessel, and those in its way have given way."""
    return [
        min(place, centre)
        if crane < crew[0]
        else centre
        if crane <= crew[-1]
        else max(place, centre)
        for crane, place in enumerate(places)
    ]


def booked_rows(
    situation: Situation, bookings: Sequence[Booking], layouts: Sequence[Sequence[float]] = ()
) -> Array:
    """The rows of bookings that are in order of start. Cranes move only when they have to.

    Or else `layouts` has the cranes' places at first, and then as each vessel starts.
    """
    rules = situation.rules
    number = {job.vessel: index for index, job in enumerate(situation.jobs)}
    centres = [rules.centre(situation.scenario.call[one.vessel], one.place) for one in bookings]
    places = layouts[0] if layouts else situation.crane_places or [low for low, _ in rules.reach]
    if not (layouts or situation.crane_places):
        for booking, centre in zip(bookings[::-1], centres[::-1], strict=True):
            places = _pushed(places, booking.cranes, centre)
    rows = [Row(STAND, crane, vessel=-1, place=at, origin=at) for crane, at in enumerate(places)]
    for time, turns in itertools.groupby(range(len(bookings)), lambda turn: bookings[turn].start):
        stay, goal, work = places, places, list[Row]()
        for turn in turns:
            (name, near, _, end, crew), centre = bookings[turn], centres[turn]
            goal = layouts[turn + 1] if layouts else _pushed(goal, crew, centre)
            stay, goal = (
                [rules.brought(crane, at, near, centre) for crane, at in enumerate(own)]
                for own in (stay, goal)
            )
            work += [
                Row(WORK, crane, number[name], centre, near, start=time, end=end, berthed=time)
                for crane in crew
            ]
        moved = (crane for crane, at in enumerate(goal) if at != stay[crane])
        rows += [
            Row(MOVE, crane, -1, goal[crane], stay[crane], start=time, end=time) for crane in moved
        ]
        rows += work
        places = goal
    return records(Row, rows)
