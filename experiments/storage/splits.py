"""The crane splits of a plan's ships, for the files that are handed out."""

import logging
import math
from collections.abc import Sequence
from pathlib import Path

from experiments.storage.files import timed_csv, write_file
from optimizer import Activity, Plan
from optimizer.control.bays import splits_of
from scenarios import Scenario
from scenarios.errors import listing
from scenarios.schedule.stowage import BayWork

SPLIT = "split.csv"

log = logging.getLogger("quaysim")


def misfits_in_words(misfits: Sequence[str]) -> str:
    """Only a plan that a user has made or changed can have such ships."""
    return (
        f"No crane split was found that fits the bays of {listing(misfits)} into this plan, so "
        "their bays are not named. Give their cranes more time, or let quaysim plan them."
    )


def is_our_split(path: Path) -> bool:
    """Whether there is a `split.csv` in a folder, with the columns that quaysim writes."""
    file = path / SPLIT
    return file.is_file() and file.read_bytes().startswith(",".join(BayWork._fields).encode())


def write_splits(path: Path, scenario: Scenario, plan: Plan) -> None:
    """Write a folder's `split.csv`, if any ship of its plan has bays."""
    splits = splits_of(scenario, plan)
    if splits.misfits:
        log.warning(misfits_in_words(list(splits.misfits)))
    if splits.rows or splits.misfits:
        rows = (
            row for own in splits.rows.values() for row in sorted(own, key=lambda one: one.crane)
        )
        write_file(path / SPLIT, timed_csv(scenario, BayWork._fields, rows, ("start", "end")))


def _moves_by(row: BayWork, time: float) -> int:
    """A move that is under way counts as made."""
    share = (time - row.start) / (row.end - row.start)
    return min(max(math.ceil(row.moves * share - 1e-4), 0), row.moves)


def _part(row: BayWork, since: float, until: float) -> BayWork:
    start, end = max(row.start, since), min(row.end, until)
    return row._replace(start=start, end=end, moves=_moves_by(row, end) - _moves_by(row, start))


def bays_within(split: Sequence[BayWork], spells: Sequence[Activity]) -> list[tuple[BayWork, ...]]:
    """For each of a ship's spells of work, its part of the ship's split. Every move is in one."""
    found = []
    for spell in spells:
        starts = [one.start for one in spells if one.crane == spell.crane]
        since = spell.start if spell.start > min(starts) else -math.inf
        until = min((start for start in starts if start > spell.start), default=math.inf)
        parts = (_part(row, since, until) for row in split if row.crane == spell.crane)
        found.append(tuple(part for part in parts if part.moves > 0))
    return found
