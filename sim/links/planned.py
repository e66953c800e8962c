"""Which ships a plan has wait on which, for a place or for a crane."""

import itertools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from optimizer import Activity, Plan
from optimizer.model.plan import TOLERANCE, Stay, stays_of
from scenarios import Scenario
from scenarios.quay.rail import changeover_hours, clash

PLACE, CRANE = "place", "crane"


class Link(NamedTuple):
    """One ship waiting on another. Two that share a place have no further link for its cranes."""

    before: str
    after: str
    kind: str
    slack: float
    """The hours between them in the plan, less those that a crane needs for the way."""
    cranes: tuple[int, ...] = ()
    """Those that go from the one to the other, counted from 1."""


def rows_by_crane(plan: Plan) -> dict[int, list[Activity]]:
    """Each crane's rows, in order of time."""
    rows = itertools.groupby(Plan.of(plan.activities).activities, key=lambda row: row.crane)
    return {crane: list(own) for crane, own in rows}


def _for_places(scenario: Scenario, stays: Mapping[str, Stay]) -> Iterator[Link]:
    """A ship that is behind another which is itself behind a third has no link to that third."""
    rules, in_turn = scenario.rules, sorted(stays.values(), key=lambda stay: stay.moors)
    for turn, stay in enumerate(in_turn):
        between: list[Stay] = []
        for other in (in_turn[earlier] for earlier in reversed(range(turn))):
            if not clash(rules, *stay.ends, *other.ends):
                continue
            if not any(clash(rules, *one.ends, *other.ends) for one in between):
                yield Link(other.vessel, stay.vessel, PLACE, max(stay.moors - other.departure, 0))
            if other.place <= stay.place and stay.far <= other.far:
                break
            between.append(other)


def _handovers(
    scenario: Scenario, plan: Plan, stays: Mapping[str, Stay]
) -> Iterator[tuple[Stay, Stay, int, float]]:
    """Each time that a crane goes on to another ship: the two, the crane, and the slack."""
    for crane, rows in rows_by_crane(plan).items():
        last, travel = None, 0.0
        for row in rows:
            if row.activity == "move":
                travel += row.end - row.start
            elif row.activity == "work":
                if last and last.vessel != row.vessel:
                    before, after = stays[last.vessel], stays[row.vessel]
                    if scenario.quay.changeovers:
                        travel = max(
                            travel, changeover_hours(scenario.quay, before.centre, after.centre)
                        )
                    yield before, after, crane, max(row.start - last.end - travel, 0)
                last, travel = row, 0.0


def links_of(scenario: Scenario, plan: Plan) -> list[Link]:
    """All the links of a plan, by the start of the later ship."""
    stays = stays_of(scenario, plan)
    links = {(link.before, link.after): link for link in _for_places(scenario, stays)}
    for before, after, crane, slack in _handovers(scenario, plan, stays):
        if not clash(scenario.rules, *before.ends, *after.ends):
            pair = before.vessel, after.vessel
            known = links.get(pair, Link(*pair, CRANE, slack))
            cranes = tuple(sorted({*known.cranes, crane}))
            links[pair] = known._replace(slack=min(known.slack, slack), cranes=cranes)
    rounded = (one if one.slack > TOLERANCE else one._replace(slack=0.0) for one in links.values())
    return sorted(rounded, key=lambda one: (stays[one.after].start, one.after, one.before))
