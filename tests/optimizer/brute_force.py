"""The true front of a tiny case on the idealised quay, by trying every choice in every period."""

import itertools
import math


def _berth_choices(calls, left, berth, cranes, hour, may_rest):
    """What a berth can do this hour: (vessel, crew) pairs, or None to stand idle."""
    own = [
        v
        for v, call in enumerate(calls)
        if call.berth == berth and left[v] and call.arrival <= hour
    ]
    begun = [v for v in own if left[v] < math.ceil(calls[v].workload / 50)]
    work = [
        (v, crew)
        for v in begun or own
        for crew in range(1, min(cranes, calls[v].max_cranes, left[v]) + 1)
    ]
    return work if begun and not may_rest else [None, *work]


def true_front(scenario, gangs=lambda hour: math.inf):
    """[cost, moves] by rising cost, for hourly periods and 50 units a crane-hour."""
    calls, quay = scenario.calls, scenario.quay
    layouts = list(itertools.combinations_with_replacement(quay.berths, quay.cranes))
    work = tuple(math.ceil(call.workload / 50) for call in calls)
    states = {
        (layout, work, 0): 0 for layout in ([quay.start_berths] if quay.start_berths else layouts)
    }
    best = {}
    for hour in range(math.ceil(max(call.arrival for call in calls)) + sum(work)):
        following = {}
        for ((before, left, moves), cost), layout in itertools.product(states.items(), layouts):
            made = moves + sum(old != new for old, new in zip(before, layout, strict=True))
            choices = (
                _berth_choices(
                    calls, left, berth, layout.count(berth), hour, gangs(hour) < math.inf
                )
                for berth in quay.berths
            )
            for choice in itertools.product(*choices) if made <= 6 else ():
                if sum(crew for _, crew in filter(None, choice)) > gangs(hour):
                    continue
                after, total = list(left), cost
                for vessel, crew in filter(None, choice):
                    after[vessel] -= crew
                    if not after[vessel]:
                        due = math.inf if calls[vessel].due is None else calls[vessel].due
                        total += hour + 1 - calls[vessel].arrival + 10 * max(hour + 1 - due, 0)
                table, key = (
                    (following, (layout, tuple(after), made)) if any(after) else (best, made)
                )
                table[key] = min(table.get(key, math.inf), total)
        states = following
    front = []
    for moves in sorted(best):
        if not front or best[moves] < front[0][0]:
            front.insert(0, [best[moves], moves])
    return front
