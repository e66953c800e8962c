"""The rules for where and when a vessel lies, one function each."""

from collections.abc import Iterator

from optimizer.check.evidence import NEAR, Evidence, Occupancy
from optimizer.check.violations import Violation, check
from optimizer.model.plan import TOLERANCE


def _where(facts: Evidence, stay: Occupancy) -> str:
    return f"{stay.low:g} to {stay.high:g} m" if facts.quay.length else facts.named(stay.centre)


def _broken(rule: str, facts: Evidence, stay: Occupancy, detail: str) -> Violation:
    name = stay.call.vessel
    return Violation(
        rule, f"vessel {name} lies at {_where(facts, stay)}, {detail}", stay.berthed, name
    )


def _has_its_berth(facts: Evidence, stay: Occupancy) -> bool:
    chosen = facts.quay.length or (facts.scenario.planning.choose_berths and not stay.call.pinned)
    return bool(stay.call.berth and not chosen)


@check()
def are_worked_where_they_lie(facts: Evidence) -> Iterator[Violation]:
    """Rule 1: at the berth that is given, or else where the work began."""
    for name, stay in facts.stays.items():
        given = _has_its_berth(facts, stay)
        centre = sum(facts.berths[stay.call.berth]) / 2 if given else stay.centre
        for row in facts.by_vessel[name]:
            if abs(facts.place(row) - centre) > NEAR:
                detail = (
                    f"crane {row.crane} works vessel {name} at {facts.named(facts.place(row))}, "
                    f"but it lies at {facts.named(centre).removeprefix('berth ')}"
                )
                yield Violation("1", detail, row.start, name, row.crane)


@check()
def have_their_place_to_themselves(facts: Evidence) -> Iterator[Violation]:
    """Rule 2, with the clearance on a continuous quay."""
    room = (facts.quay.clearance if facts.quay.length else 0) - NEAR
    present: list[Occupancy] = []
    for name, stay in facts.stays.items():
        present = [other for other in present if stay.berthed < other.departure - TOLERANCE]
        near = [one for one in present if stay.low < one.high + room and one.low < stay.high + room]
        if near:
            holder = max(near, key=lambda other: other.departure)
            place = (
                f"{_where(facts, stay)}, too near what"
                if facts.quay.length
                else f"{_where(facts, stay)}, which"
            )
            detail = (
                f"vessel {name} takes {place} vessel {holder.call.vessel} holds until "
                f"{holder.departure:.4f} h"
            )
            yield Violation("2", detail, stay.berthed, name)
        present.append(stay)


@check(buffer="a plan leaves buffer_hours between two vessels at one place")
def leave_their_buffers(facts: Evidence) -> Iterator[Violation]:
    """A run may use them up."""
    hours = facts.scenario.planning.buffer_hours
    if facts.future or not hours:
        return
    room = (facts.quay.clearance if facts.quay.length else 0) - NEAR
    recent: list[Occupancy] = []
    for name, stay in facts.stays.items():
        recent = [one for one in recent if stay.berthed < one.departure + hours - TOLERANCE]
        for one in recent:
            is_near = stay.low < one.high + room and one.low < stay.high + room
            if is_near and (gap := stay.berthed - one.departure) > -TOLERANCE:
                detail = (
                    f"vessel {name} moors {max(gap, 0):.2f} h after vessel {one.call.vessel} has "
                    f"left, and not {hours:g}"
                )
                yield Violation("buffer", detail, stay.berthed, name)
        recent.append(stay)


@check(place="a vessel stays in one place that it fits, is allowed and is pinned to")
def fit_their_place(facts: Evidence) -> Iterator[Violation]:
    """In length and in depth."""
    quay = facts.quay
    for stay in (stay for stay in facts.stays.values() if stay.call.length or stay.call.draft):
        low, high = (0, quay.length) if quay.length else (stay.low, stay.high)
        if stay.low < low - NEAR or stay.low + (stay.call.length or 0) > high + NEAR:
            yield _broken(
                "place", facts, stay, f"where there is no room for its {stay.call.length:g} m"
            )
        for (start, end), depth in zip(facts.berths.values(), quay.berth_depth, strict=False):
            if (
                start < stay.high - NEAR
                and stay.low + NEAR < end
                and depth < (stay.call.draft or 0)
            ):
                yield _broken("place", facts, stay, f"but draws {stay.call.draft:g} m in {depth:g}")


@check()
def lie_where_they_may(facts: Evidence) -> Iterator[Violation]:
    """At one of the berths that a call allows; on a continuous quay, at its pin."""
    for stay in facts.stays.values():
        call = stay.call
        if not (call.allowed or call.pinned):
            continue
        names = call.allowed
        if not names and call.pinned and facts.quay.length and call.berth:
            names = (call.berth,)
        if names and not any(
            facts.berths[one][0] - NEAR <= stay.centre <= facts.berths[one][1] for one in names
        ):
            yield _broken("place", facts, stay, f"and not at berth {' or '.join(names)}")
        elif (
            call.pinned
            and call.position is not None
            and facts.quay.length
            and abs(stay.low - call.position) > NEAR
        ):
            yield _broken("place", facts, stay, f"but is pinned to {call.position:g} m")


@check(closure="no vessel lies in a closed berth, or moors or is worked in a closed port")
def keep_out_of_closures(facts: Evidence) -> Iterator[Violation]:
    """A vessel that is caught by one, in a run or before a replan, is finished where it lies."""
    for closure in facts.quay.closures:
        if closure.metres == "all":
            continue
        low, high = closure.metres
        for name, stay in facts.stays.items():
            inside = low < stay.high - NEAR and stay.low + NEAR < high
            if name in facts.alongside or not inside:
                continue
            until = stay.berthed + 2 * TOLERANCE if facts.future else stay.departure
            for start, end in facts.by_the_clock(closure, stay.berthed, until):
                if start < until - TOLERANCE and stay.berthed < end - TOLERANCE:
                    yield _broken(
                        "closure", facts, stay, f"which is closed from {start:.4f} to {end:.4f} h"
                    )


@check()
def rest_while_the_port_is_closed(facts: Evidence) -> Iterator[Violation]:
    """Leaving needs no check: a vessel is taken to hold its place until the port is open."""
    for name, stay in facts.stays.items():
        doings = [("is worked", row.start, row.end) for row in facts.by_vessel[name]]
        if name not in facts.alongside:
            doings.append(("moors", stay.berthed, stay.berthed + max(facts.mooring, 2 * TOLERANCE)))
        first_times: dict[str, float] = {}
        for doing, since, until in doings:
            for start, end in facts.port_closed(since, until):
                if start < until - TOLERANCE and since < end - TOLERANCE:
                    closed = f"the port is closed, from {start:.4f} to {end:.4f} h"
                    detail = f"vessel {name} {doing} while {closed}"
                    first_times.setdefault(detail, max(since, start))
        for detail, time in first_times.items():
            yield Violation("closure", detail, time, name)


@check(tide="a deep vessel begins to moor only within a window")
def moor_on_the_tide(facts: Evidence) -> Iterator[Violation]:
    """Leaving needs no check: a vessel is taken to hold its place until it has the water."""
    for name, stay in facts.stays.items():
        opens = facts.high_water(stay.call, stay.berthed - TOLERANCE)
        if opens > stay.berthed + TOLERANCE and name not in facts.alongside:
            detail = f"vessel {name} begins to moor, but has no water until {opens:.4f} h"
            yield Violation("tide", detail, stay.berthed, name)
