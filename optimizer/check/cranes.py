"""The rules for cranes, one function each."""

import itertools
import math
from collections.abc import Iterator

from optimizer.check.evidence import NEAR, Evidence
from optimizer.check.violations import Violation, check
from optimizer.model.plan import TOLERANCE, Activity

_SLIVER = 1e-5
"""Hours too few to tell a row's start from that of the move after it."""
_ROUNDED = 0.001001
"""Published plans with changeovers give their times to a thousandth of an hour."""
_ON_THE_GRID = {"work": 2, "move": 1}
"""How many of a row's start and end."""


def _doing(row: Activity) -> str:
    doing = f"crane {row.crane}'s {row.activity}"
    return f"{doing} on vessel {row.vessel}" if row.vessel else doing


def _broken(rule: str, row: Activity, detail: str) -> Violation:
    return Violation(rule, detail, row.start, row.vessel or None, row.crane)


def _middle(facts: Evidence, berth: str) -> float:
    index, lengths = facts.quay.berths.index(berth), facts.quay.berth_length
    return sum(lengths[:index]) + lengths[index] / 2


@check(start="each crane has one stand row, and begins where the scenario puts it")
def begin_where_they_should(facts: Evidence) -> Iterator[Violation]:
    """Each crane has one stand row, at its berth of `start_berths` if those are given."""
    given = facts.quay.start_berths
    for crane in range(1, facts.quay.cranes + 1):
        stands = facts.stands[crane]
        if len(stands) != 1:
            yield Violation("start", f"crane {crane} has {len(stands)} stand rows", 0, crane=crane)
        elif given and abs(facts.place(stands[0]) - _middle(facts, given[crane - 1])) > NEAR:
            place = facts.named(facts.place(stands[0]))
            meant = facts.named(_middle(facts, given[crane - 1])).removeprefix("berth ")
            detail = f"crane {crane} stands at {place}, not {meant}"
            yield _broken("start", stands[0], detail)


@check()
def wait_for_the_opening(facts: Evidence) -> Iterator[Violation]:
    """No crane leaves a given start before the run could begin."""
    opening = min([0.0, *facts.arrival.values()])
    if not facts.quay.start_berths:
        return
    for row in facts.moves:
        if row.start < opening - TOLERANCE:
            yield _broken(
                "start", row, f"{_doing(row)} comes before the quay opens at {opening:.4f} h"
            )


@check()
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


@check()
def act_where_they_stand(facts: Evidence) -> Iterator[Violation]:
    """Rule 1, for the crane."""
    for row in facts.rows:
        is_free = row.activity == "move" or (row.activity == "down" and facts.quay.length)
        if not is_free and row.crane in facts.tracks and abs(row.end - row.start) > _SLIVER:
            place, meant = facts.place_at(row.crane, row.start), facts.place(row)
            if abs(place - meant) > NEAR:
                stands = facts.named(place).removeprefix("berth ")
                detail = (
                    f"{_doing(row)} is at {facts.named(meant)}, but the crane stands at {stands}"
                )
                yield _broken("1", row, detail)


@check()
def take_time_to_move(facts: Evidence) -> Iterator[Violation]:
    """Rule 6. A plan may allow a move more time than it needs, but in a run it takes just that."""
    for track in facts.tracks.values():
        for (_, source, _), (_, target, row) in itertools.pairwise(track):
            if row is None:
                continue
            needed = facts.travel(source, target)
            taken = row.end - row.start
            if abs(target - source) < 1e-6:
                yield _broken(
                    "6",
                    row,
                    f"crane {row.crane} moves to {facts.named(target)}, where it already is",
                )
            elif taken < needed - TOLERANCE or (facts.future and taken > needed + TOLERANCE):
                way = f"{facts.named(source)} to {facts.named(target).removeprefix('berth ')}"
                minutes = f"{taken * 60:.1f} minutes, not {needed * 60:.1f}"
                yield _broken("6", row, f"crane {row.crane} goes from {way} in {minutes}")


@check(changeover="a crane has its set-up and travel time between one vessel and the next")
def take_time_to_change_over(facts: Evidence) -> Iterator[Violation]:
    """Under that move rule. The set-up counts even where the two lie at one place."""
    if facts.quay.move_rule != "changeover":
        return
    for crane, rows in facts.by_crane.items():
        work = [one for one in facts.last_work if one.crane == crane]
        for last, row in itertools.pairwise(work + [one for one in rows if one.activity == "work"]):
            needed = facts.travel(facts.place(last), facts.place(row), "changeover")
            if last.vessel != row.vessel and (taken := row.start - last.end) < needed - _ROUNDED:
                before = f"work on vessel {last.vessel}" if last.vessel else "last work"
                detail = (
                    f"crane {crane} starts on vessel {row.vessel} {taken * 60:.1f} minutes "
                    f"after its {before}, not {needed * 60:.1f}"
                )
                yield _broken("changeover", row, detail)


@check(outage="a crane does nothing during its planned outage")
def rest_in_outages(facts: Evidence) -> Iterator[Violation]:
    """A move that is under way when an outage begins may be completed."""
    for outage in facts.quay.outages:
        for row in facts.by_crane.get(outage.crane, ()):
            for start, end in facts.by_the_clock(outage, row.start, row.end):
                latest = {"work": row.end, "move": row.start}.get(row.activity, start)
                if row.start < end - TOLERANCE and latest > start + TOLERANCE:
                    yield _broken("outage", row, f"{_doing(row)} falls in its outage")


@check()
def never_cross(facts: Evidence) -> Iterator[Violation]:
    """Rule 5, at the start and after the moves of each instant."""
    first = min((row.start for row in facts.first_stands.values()), default=0.0)
    for crane in sorted(facts.tracks.keys() & {number - 1 for number in facts.tracks}):
        times = sorted(
            {time for one in (crane, crane + 1) for time, _, row in facts.tracks[one] if row}
        )
        for time, following in zip(times, [*times[1:], math.inf], strict=True):
            left, right = facts.place_at(crane, time), facts.place_at(crane + 1, time)
            if left > right + NEAR and following >= time + TOLERANCE / 2:
                detail = (
                    f"crane {crane} is at {facts.named(left)}, beyond crane {crane + 1} at "
                    f"{facts.named(right)}"
                )
                yield Violation("5", detail, max(time, first), crane=crane)


@check(reach="a crane stays within its reach")
def stay_within_reach(facts: Evidence) -> Iterator[Violation]:
    """And on the rail."""
    rails = [(crane, 0.0, facts.quay.length) for crane in facts.tracks if facts.quay.length]
    for crane, low, high in [*rails, *((one.crane, *one.metres) for one in facts.quay.crane_reach)]:
        for _, place, row in facts.tracks.get(crane, ()):
            if row and not low - NEAR <= place <= high + NEAR:
                detail = f"crane {crane} is at {facts.named(place)}, outside {low:g} to {high:g} m"
                yield _broken("reach", row, detail)


@check(period="plans change only at multiples of the period")
def keep_to_the_periods(facts: Evidence) -> Iterator[Violation]:
    """In a plan, work starts and ends, and moves start, at multiples of the period."""
    period = facts.period
    if facts.future:
        return
    for row in facts.rows:
        for time in (row.start, row.end)[: _ON_THE_GRID.get(row.activity, 0)]:
            if abs(math.remainder(time, period)) > TOLERANCE:
                detail = f"{_doing(row)} starts or ends inside a {period * 60:g}-minute period"
                yield _broken("period", row, detail)._replace(time=time)
                break
