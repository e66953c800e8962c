"""Refusing a scenario that no plan could serve, with the ship and the reason."""

import math
from collections.abc import Iterable

from scenarios.errors import InputError, counted, listing, raise_faults, shown
from scenarios.limits import MOST_HOURS
from scenarios.quay.gangs import gangs_at
from scenarios.quay.rules import QuayRules
from scenarios.quay.windows import after_open_hours
from scenarios.schedule.call import Call


def _why_no_place(rules: QuayRules, call: Call) -> str:
    """The first rule that leaves a call no place, or that rules out the one that it must have."""
    quay = rules.quay
    limits = list(rules.limits(call))
    own = [allowed for name, allowed in limits if name in ("pin", "allowed")]
    if not rules.narrowed([*own, [(-1e9, 1e9)]]):
        return "is pinned, but has no one berth or position. Give it one, or do not pin it"
    where = (
        f"position {call.position:g} m"
        if quay.length and call.position is not None
        else f"berth {call.berth or '/'.join(call.allowed)}"
    )
    if call.pinned:
        where = f"pinned {where}"
    where = f"its {where}" if own else "any place"
    others = [limit for limit in limits if limit[0] not in ("pin", "allowed")]
    rule = next(
        name
        for count, (name, _) in enumerate(others, 1)
        if not rules.narrowed([*own, *(allowed for _, allowed in others[:count])])
    )
    setting = "quay.length" if quay.length else "quay.berth_length"
    reason = {
        "length": f"is {call.length or 0:g} m long, too long for {where}. Check {setting}",
        "depth": f"draws {call.draft or 0:g} m, too deep for {where} that it fits. "
        "Check quay.berth_depth",
        "reach": f"needs {counted(call.min_cranes, 'crane')}, but too few reach "
        f"{where} that it fits. Check quay.crane_reach",
        "closure": f"cannot be worked between the repeated closures of {where} "
        "that it fits. Check quay.closures",
    }[rule]
    free = ", or set planning.choose_berths" if own and call.berth and not call.pinned else ""
    return (reason.replace(" that it fits", "") if own else reason) + free


def _never_has_gangs(rules: QuayRules, call: Call) -> bool:
    period = rules.planning.period_hours
    time = math.ceil(call.arrival / period) * period
    # Once the limits that come only once are over, a few rounds of the others show all.
    last = max([time, *(one.end for one in rules.gangs if not one.every and one.end < MOST_HOURS)])
    last += 8 * max(one.every for one in rules.gangs)
    while time <= last + period:
        most, time = gangs_at(rules.gangs, time, period)
        if most >= call.min_cranes:
            return False
    return True


def _fault(rules: QuayRules, call: Call) -> str | None:
    quay = rules.quay
    if call.min_cranes > min(call.max_cranes, quay.cranes):
        return (
            f"needs {call.min_cranes} cranes, but can have only "
            f"{min(call.max_cranes, quay.cranes)}. Lower its min_cranes"
        )
    hours, crews = call.hours_by_cranes, min(call.max_cranes, quay.cranes) - call.min_cranes + 1
    if 0 < len(hours) < crews:
        return (
            f"takes {call.min_cranes} to {call.max_cranes} cranes, but its hours_by_cranes lists "
            f"only {len(hours)}. Give one for each number, or lower its max_cranes"
        )
    if list(hours) != sorted(hours, reverse=True):
        return (
            f"has hours_by_cranes {listing(f'{one:g}' for one in hours)}, in which more cranes are "
            "slower. List them from the least cranes to the most"
        )
    if rules.gangs and _never_has_gangs(rules, call):
        return (
            f"needs {counted(call.min_cranes, 'gang')} at once, which quay.gangs never leaves it. "
            f"Raise that limit{', or lower its min_cranes' if call.min_cranes > 1 else ''}"
        )
    if quay.length and call.length is None:
        return "has no length, which a continuous quay needs. Give one in the table"
    ranges = rules.ranges(call)
    if not ranges:
        return _why_no_place(rules, call)
    if (
        call.pinned
        and call.berth
        and rules.label(rules.centre(call, ranges[0][0])) != call.berth
        and call.position is not None
    ):
        return (
            f"is pinned both to berth {call.berth} and to {call.position:g} m, which is not in it. "
            "Remove one"
        )
    first = min(rules.first_mooring(call, place, call.arrival) for one in ranges for place in one)
    finish = first + quay.mooring_hours
    if first < math.inf:
        finish = after_open_hours(rules.port_closures, finish, rules.fastest_handling(call))
    if first == math.inf or (leaves := rules.departure(call, finish)) == math.inf:
        return (
            "finds no time at which the tides and closures let it stay. Check quay.tides and "
            "quay.closures"
        )
    horizon = rules.planning.horizon_hours
    if horizon is not None and finish > horizon + 1e-6:
        return f"cannot be done by planning.horizon_hours, {horizon:g}. Raise that, or remove it"
    for tide in rules.tides:
        if tide.since > -math.inf and tide.low < (call.draft or 0) and leaves > tide.end + 1e-6:
            return (
                f"draws {call.draft:g} m, and cannot be gone by the last listed tide, which ends "
                f"at hour {tide.end:g}. List more in quay.tides, or give every_hours"
            )
    return None


def _check_cranes(rules: QuayRules) -> None:
    quay = rules.quay
    for crane, (low, high) in enumerate(rules.reach, 1):
        if low > high:
            raise InputError(
                f"quay.crane_reach leaves crane {crane} no place, since cranes cannot pass each "
                "other. Number them in quay order."
            )
        if quay.start_berths and not low <= rules.place_of(quay.start_berths[crane - 1]) <= high:
            raise InputError(
                f"quay.start_berths puts crane {crane} at berth {quay.start_berths[crane - 1]}, "
                "which quay.crane_reach keeps it from. Mend one of the two."
            )


def require_servable(rules: QuayRules, calls: Iterable[Call]) -> None:
    """Refuse the calls that could not be served even with the quay to themselves."""
    _check_cranes(rules)
    faults = dict.fromkeys((call.vessel, _fault(rules, call)) for call in calls)
    raise_faults(
        "the list of calls", [f"vessel {shown(name)} {fault}." for name, fault in faults if fault]
    )
