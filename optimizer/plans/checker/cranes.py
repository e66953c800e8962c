"""The rules for cranes, one function each."""

from collections.abc import Iterator

from optimizer.plans.checker.evidence import Evidence
from optimizer.plans.checker.violations import Violation
from optimizer.plans.plan import TOLERANCE, Activity


def _doing(row: Activity) -> str:
    return f"crane {row.crane}'s {row.activity}" + f" on vessel {row.vessel}" * bool(row.vessel)


def _broken(rule: str, row: Activity, detail: str) -> Violation:
    return Violation(rule, detail, row.start, row.vessel or None, row.crane)


def begin_where_they_should(facts: Evidence) -> Iterator[Violation]:
    """Each crane has one stand row, at its berth of `start_berths` if those are given."""
    given = facts.quay.start_berths
    for crane in range(1, facts.quay.cranes + 1):
        stands = facts.stands[crane]
        if len(stands) != 1:
            yield Violation("start", f"crane {crane} has {len(stands)} stand rows", 0, crane=crane)
        elif given and stands[0].berth != given[crane - 1]:
            detail = f"crane {crane} stands at berth {stands[0].berth}, not {given[crane - 1]}"
            yield _broken("start", stands[0], detail)


def wait_for_the_opening(facts: Evidence) -> Iterator[Violation]:
    """No crane leaves a given start before the run could begin."""
    opening = min(0.0, *facts.arrival.values())
    for row in facts.moves if facts.quay.start_berths else ():
        if row.start < opening - TOLERANCE:
            yield _broken(
                "start", row, f"{_doing(row)} comes before the quay opens at {opening:.4f} h"
            )


def do_one_thing_at_a_time(facts: Evidence) -> Iterator[Violation]:
    """Rule 3, for the crane."""
    for rows in facts.by_crane.values():
        busy: Activity | None = None
        for row in rows:
            if row.end < row.start - TOLERANCE:
                yield _broken("3", row, f"{_doing(row)} ends before it starts")
            if busy and row.start < busy.end - TOLERANCE:
                detail = f"starts during its {busy.activity}, which lasts until {busy.end:.4f} h"
                yield _broken("3", row, f"{_doing(row)} {detail}")
            busy = row if busy is None or row.end > busy.end else busy


def act_where_they_stand(facts: Evidence) -> Iterator[Violation]:
    """Rule 1, for the crane."""
    for row, berth in facts.placed_rows():
        if row.activity != "move" and row.berth != berth:
            detail = f"{_doing(row)} is at berth {row.berth}, but the crane stands at {berth}"
            yield _broken("1", row, detail)


def _travel(facts: Evidence, source: str, target: str) -> float:
    if facts.future is None and facts.scenario.planning.instant_moves:
        return 0.0
    quay, lengths = facts.quay, facts.quay.berth_length
    low, high = sorted((quay.berths.index(source), quay.berths.index(target)))
    metres = sum(lengths[low : high + 1]) - (lengths[low] + lengths[high]) / 2
    return (quay.move_setup_minutes + metres / quay.gantry_speed) / 60


def take_time_to_move(facts: Evidence) -> Iterator[Violation]:
    """Rule 6. A plan may allow a move more time than it needs, but in a run it takes just that."""
    for row, berth in facts.placed_rows():
        if row.activity != "move":
            continue
        taken, needed = row.end - row.start, _travel(facts, berth, row.berth)
        if row.berth == berth:
            yield _broken(
                "6", row, f"crane {row.crane} moves to berth {berth}, where it already is"
            )
        elif taken < needed - TOLERANCE or (facts.future and taken > needed + TOLERANCE):
            minutes = f"{taken * 60:.1f} minutes, not {needed * 60:.1f}"
            yield _broken(
                "6", row, f"crane {row.crane} goes from berth {berth} to {row.berth} in {minutes}"
            )


def rest_in_outages(facts: Evidence) -> Iterator[Violation]:
    """A move that is under way when an outage begins may be completed."""
    for outage in facts.quay.outages:
        for row in facts.by_crane.get(outage.crane, ()):
            latest = {"work": row.end, "move": row.start}.get(row.activity, outage.start)
            if row.start < outage.end - TOLERANCE and latest > outage.start + TOLERANCE:
                yield _broken("outage", row, f"{_doing(row)} falls in its outage")


def never_cross(facts: Evidence) -> Iterator[Violation]:
    """Rule 5, at the start and after the moves of each instant."""
    berths, stands = facts.quay.berths, facts.first_stands
    place = {crane: berths.index(row.berth) for crane, row in stands.items()}

    def crossed(cranes: set[int], time: float) -> Iterator[Violation]:
        for crane in sorted(cranes):
            if crane in place and place[crane] > place.get(crane + 1, place[crane]):
                left, right = berths[place[crane]], berths[place[crane + 1]]
                detail = (
                    f"crane {crane} is at berth {left}, beyond crane {crane + 1} at berth {right}"
                )
                yield Violation("5", detail, time, crane=crane)

    yield from crossed(set(place), min((row.start for row in stands.values()), default=0.0))
    moved: set[int] = set()
    for row, following in zip(facts.moves, [*facts.moves[1:], None], strict=False):
        place[row.crane] = berths.index(row.berth)
        moved |= {row.crane - 1, row.crane}
        if following is None or following.start > row.start + TOLERANCE / 2:
            yield from crossed(moved, row.start)
            moved = set()


def keep_to_the_periods(facts: Evidence) -> Iterator[Violation]:
    """In a plan, work starts and ends, and moves start, at multiples of the period."""
    period = facts.period
    for row in () if facts.future else facts.rows:
        times = {"work": (row.start, row.end), "move": (row.start,)}.get(row.activity, ())
        off = [time for time in times if abs(time - round(time / period) * period) > TOLERANCE]
        if off:
            detail = f"{_doing(row)} starts or ends inside a {period * 60:g}-minute period"
            yield _broken("period", row, detail)._replace(time=off[0])
