"""The paper's tables beside what its algorithm and ours find on its case."""

from typing import NamedTuple

import pandas as pd

from optimizer import Front, Point, optimize
from optimizer.model.published import SOLUTIONS, TABLE_6, Solution, faults_of, faults_of_table_6
from scenarios import Scenario, load_scenario

_TITLES = {
    "time": "Least time in port",
    "moves": "Fewest crane relocations",
    "both": "Both objectives",
}


class Section(NamedTuple):
    """Tables under a title, and what they show."""

    title: str
    tables: list[pd.DataFrame]
    findings: list[str]


def _sequences(scenario: Scenario, point: Point) -> list[str]:
    worked: list[dict[str, None]] = [{} for _ in range(scenario.quay.cranes)]
    for row in point.plan.activities:
        if row.activity == "work":
            worked[row.crane - 1][row.vessel] = None
    return ["-".join(vessels) for vessels in worked]


def _experiment(scenario: Scenario, solution: Solution, ours: dict[str, Point]) -> Section:
    calls = scenario.calls
    handling = {"published": list(solution.handling)} | {
        name: [point.plan.handling()[call.vessel] for call in calls] for name, point in ours.items()
    }
    totals = pd.DataFrame(
        [
            ("published", solution.hours, solution.moves),
            *((name, round(point.time_in_port), point.crane_moves) for name, point in ours.items()),
        ],
        columns=["solution", "hours in port", "crane relocations"],
    )
    vessels = pd.DataFrame(
        {
            "vessel": [call.vessel for call in calls],
            "arrives": [round(call.arrival) for call in calls],
        }
        | {
            name: [f"{start:02.0f}:00-{finish:02.0f}:00" for start, finish in spans]
            for name, spans in handling.items()
        }
    )
    cranes = pd.DataFrame(
        {"crane": range(1, scenario.quay.cranes + 1), "published": solution.sequences}
        | {name: _sequences(scenario, point) for name, point in ours.items()}
    )
    findings = [f"{solution.tables}: {fault}" for fault in faults_of(solution, scenario)]
    return Section(
        f"{_TITLES[solution.goal]} ({solution.tables})", [totals, vessels, cranes], findings
    )


def _fronts(fronts: dict[str, Front]) -> Section:
    moves = {"published": {hours: count for hours, count, _ in TABLE_6}}
    moves |= {
        name: {round(point.cost): point.crane_moves for point in front}
        for name, front in fronts.items()
    }
    rows = [
        [hours, *(own.get(hours, "") for own in moves.values())]
        for hours in sorted({hours for own in moves.values() for hours in own})
    ]
    findings = [f"Table 6: {fault}" for fault in faults_of_table_6()]
    for name, front in fronts.items():
        beaten = sum(
            any(
                point.cost <= hours
                and point.crane_moves <= count
                and (point.cost, point.crane_moves) != (hours, count)
                for point in front
            )
            for hours, count, _ in TABLE_6
        )
        findings.append(
            f"The front of {name} dominates {beaten} of the {len(TABLE_6)} published points."
        )
    return Section(
        "The front (Table 6): fewest relocations for so many hours in port",
        [pd.DataFrame(rows, columns=["hours", *moves])],
        findings,
    )


def reproduction(seed: int) -> list[Section]:
    """The paper's three experiments, and its front."""
    scenario = load_scenario("paper")
    memetic = optimize(scenario, seed=seed)
    theirs = {goal: optimize(scenario, "paper", seed=seed, goal=goal) for goal in _TITLES}
    picks = {"time": memetic.points[0], "moves": memetic.points[-1], "both": memetic.compromise}
    sections = [
        _experiment(
            scenario,
            solution,
            {"its GA, rerun": theirs[solution.goal].compromise, "memetic": picks[solution.goal]},
        )
        for solution in SOLUTIONS
    ]
    return [*sections, _fronts({"its GA, rerun": theirs["both"], "memetic": memetic})]
