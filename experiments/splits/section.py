"""A plan's crane splits, as a section of its report."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from experiments.drawing.bays import BayChart, as_duration
from experiments.storage.splits import misfits_in_words
from optimizer import Plan
from optimizer.control.bays import splits_of
from scenarios import Scenario
from scenarios.errors import counted
from scenarios.schedule.stowage import BayWork

_MOST_SHIPS = 60


class ShipSplit(NamedTuple):
    """One ship's."""

    vessel: str
    summary: str
    chart: BayChart


class BaysSection(NamedTuple):
    """The ships in order of start, whether there are more, and a word on any with no split."""

    ships: list[ShipSplit]
    more: bool
    caution: str


def ship_split(scenario: Scenario, rows: Sequence[BayWork]) -> ShipSplit:
    """From the rows that a plan gives one ship."""

    def in_words(hours: float) -> str:
        moment = scenario.timestamp(round(hours * 60) / 60)
        return f"{moment:%a %H:%M}" if moment else as_duration(hours)

    name, since = rows[0].vessel, min(row.start for row in rows)
    stowage, hours = scenario.call[name].stowage, max(row.end for row in rows) - since
    assert stowage
    chart = BayChart(stowage, rows, in_words, since, since - scenario.clock.reading(since) % 24)
    longest, moves = max(chart.cranes, key=lambda one: one.moves), stowage.moves
    summary = (
        f"{counted(moves, 'move')} in {counted(chart.bay_count, 'bay')}, at {moves / hours:,.0f} "
        f"an hour. The long crane is {longest.crane}, and the crane intensity "
        f"{moves / longest.moves:.2f}."
    )
    return ShipSplit(name, summary, chart)


def bays_section(scenario: Scenario, plan: Plan | None) -> BaysSection | None:
    """None if no ship of the plan has bays."""
    if not (plan and any(splits := splits_of(scenario, plan))):
        return None
    shown = itertools.islice(splits.rows.values(), _MOST_SHIPS)
    return BaysSection(
        [ship_split(scenario, rows) for rows in shown],
        len(splits.rows) > _MOST_SHIPS,
        misfits_in_words(list(splits.misfits)) if splits.misfits else "",
    )
