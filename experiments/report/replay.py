"""The data that the page's replay plays."""

from collections.abc import Sequence
from typing import Any

from experiments.storage.kept_runs import Example
from scenarios import Scenario

_DECIMALS = 4


def _run(scenario: Scenario, example: Example) -> dict[str, Any]:
    position = scenario.quay.position
    cranes: list[list[tuple[str, int, float, float]]] = [[] for _ in range(scenario.quay.cranes)]
    for row in example.trace.activities:
        cranes[row.crane - 1].append(
            (
                row.activity,
                position[row.berth],
                round(row.start, _DECIMALS),
                round(row.end, _DECIMALS),
            )
        )
    vessels = [
        {
            "name": visit.vessel,
            "berth": position[visit.berth],
            "due": scenario.call[visit.vessel].due,
        }
        | {
            time: round(getattr(visit, time), _DECIMALS)
            for time in ("arrival", "berthed", "departure")
        }
        for visit in sorted(example.visits, key=lambda visit: visit.arrival)
    ]
    return {"policy": example.policy, "cranes": cranes, "vessels": vessels}


def replay_data(scenario: Scenario, examples: Sequence[Example]) -> dict[str, Any]:
    """Each kept future, with the runs in it."""
    cases: dict[str, dict[str, Any]] = {}
    for example in examples:
        case = cases.setdefault(
            example.case, {"name": example.case, "replication": example.replication, "runs": []}
        )
        case["runs"].append(_run(scenario, example))
    origin = scenario.origin and scenario.origin.replace(tzinfo=None).isoformat() + "Z"
    return {"origin": origin, "berths": scenario.quay.berths, "cases": list(cases.values())}
