"""The data that the page's replay plays."""

import itertools
from collections.abc import Sequence
from typing import Any

from experiments.comparison.kept_runs import Example
from experiments.report.words import berth
from optimizer.model.plan import Activity, place_of
from scenarios import Scenario
from sim.run import Visit

_DECIMALS = 4


def _along(scenario: Scenario, place: float) -> float:
    """A place as a share of the picture's width. Berths are all drawn alike."""
    quay = scenario.quay
    return round(
        place / quay.length if quay.length else (place + 0.5) / len(quay.berths), _DECIMALS
    )


def _cranes(scenario: Scenario, example: Example) -> list[list[tuple[str, float, float, float]]]:
    """Each crane's rows, with a `stand` row wherever a vessel has brought it to its centre."""
    rules, quay = scenario.rules, scenario.quay
    places = example.trace.places(quay)
    moorings = example.visits if rules.continuous else ()
    rows = [row for row in example.trace.activities if row.activity != "stand"]
    at = [place_of(quay, row) for row in example.trace.activities if row.activity == "stand"]
    cranes = [[("stand", _along(scenario, place), 0.0, 0.0)] for place in at]
    events: list[Visit | Activity] = [*moorings, *rows]
    for one in sorted(events, key=lambda one: one.berthed if isinstance(one, Visit) else one.start):
        if isinstance(one, Visit):
            centre = rules.centre(scenario.call[one.vessel], places[one.vessel])
            for crane, place in enumerate(at):
                at[crane] = rules.brought(crane, place, places[one.vessel], centre)
                if at[crane] != place:
                    cranes[crane].append(
                        ("stand", _along(scenario, centre), round(one.berthed, _DECIMALS), 0.0)
                    )
            continue
        if one.activity == "move":
            at[one.crane - 1] = place_of(quay, one)
        times = round(one.start, _DECIMALS), round(one.end, _DECIMALS)
        cranes[one.crane - 1].append((one.activity, _along(scenario, at[one.crane - 1]), *times))
    return cranes


def _vessel(scenario: Scenario, visit: Visit, place: float) -> dict[str, Any]:
    call, quay = scenario.call[visit.vessel], scenario.quay
    if quay.length:
        ends = place, place + scenario.rules.span(call)
    else:
        half = min(call.length / quay.berth_length[int(place)] if call.length else 0.92, 0.98) / 2
        ends = place - half, place + half
    return {
        "name": visit.vessel,
        "ends": [_along(scenario, end) for end in ends],
        "due": call.due,
    } | {
        time: round(getattr(visit, time), _DECIMALS) for time in ("arrival", "berthed", "departure")
    }


def _run(scenario: Scenario, example: Example) -> dict[str, Any]:
    places = example.trace.places(scenario.quay)
    visits = sorted(example.visits, key=lambda visit: visit.arrival)
    vessels = [_vessel(scenario, visit, places[visit.vessel]) for visit in visits]
    return {"policy": example.policy, "cranes": _cranes(scenario, example), "vessels": vessels}


def _stretches(scenario: Scenario) -> list[tuple[str, float, float]]:
    """The name and the two ends of each part of the quay."""
    quay = scenario.quay
    edges = (
        [*quay.edges[:-1], quay.length]
        if quay.length
        else [at - 0.5 for at in range(len(quay.berths) + 1)]
    )
    names = [name[0].upper() + name[1:] for name in map(berth, quay.berths)]
    return [
        (name if quay.names_berths else quay.extent, _along(scenario, low), _along(scenario, high))
        for name, (low, high) in zip(names, itertools.pairwise(edges), strict=True)
    ]


def replay_data(scenario: Scenario, examples: Sequence[Example]) -> dict[str, Any]:
    """Each kept future, with the runs in it."""
    cases: dict[str, dict[str, Any]] = {}
    for example in examples:
        case = cases.setdefault(
            example.case, {"name": example.case, "replication": example.replication, "runs": []}
        )
        case["runs"].append(_run(example.real(scenario), example))
    origin = scenario.origin and scenario.origin.replace(tzinfo=None).isoformat() + "Z"
    visits = [visit for example in examples for visit in example.visits]
    times = [0, *(one.arrival for one in visits), *(one.departure for one in visits)]
    clock = scenario.clock
    changes = clock.changes(min(times), max(times) + 24)
    return {
        "origin": origin,
        "clock": [(at, clock.ahead(at) - clock.ahead(0)) for at in (min(times), *changes)],
        "stretches": _stretches(scenario),
        "room": scenario.room + 1 if scenario.rules.continuous else scenario.room,
        "cases": list(cases.values()),
    }
