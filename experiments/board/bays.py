"""One ship's bays and its crane split, for its panel. They are worked out when it is chosen."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from experiments.board.draft import Draft
from experiments.board.edits import Name, to_come
from experiments.board.stays import quayside
from experiments.drawing.bays import bay_name
from experiments.splits.section import ship_split
from optimizer.control.bays import split_of
from scenarios.errors import counted
from scenarios.schedule.stowage import Stowage


def _profile(stowage: Stowage) -> list[tuple[str, int]]:
    """For each place from the first to the last: its bays, and their moves."""
    tasks = defaultdict(list)
    for task in stowage.tasks:
        tasks[task.place].append(task)
    return [
        (
            "/".join(map(bay_name, sorted({task.bay for task in tasks[place]}))),
            sum(task.moves for task in tasks[place]),
        )
        for place in range(min(tasks), max(tasks) + 1)
    ]


@dataclass(frozen=True)
class Bays:
    """What the page asks for."""

    vessel: Name

    def shown(self, draft: Draft) -> dict[str, Any]:
        """A ship that is partly done has only the bays that are left."""
        name, planned = self.vessel, draft.planned.left
        to_come(draft, name, may_be_alongside=True)
        if not (stowage := draft.left.call[name].stowage):
            return {"profile": [], "text": "It has no bays.", "cranes": []}
        text, cranes = f"{counted(stowage.moves, 'move')}. Its cranes get them in a replan.", []
        if name not in quayside(draft).edited and name not in quayside(draft).problems:
            text = "No split fits them into this plan. Replan gives them the time."
            if rows := split_of(planned, planned.call[name], draft.plan.spells()[name]):
                _, text, chart = ship_split(planned, rows)
                cranes = [(one.crane, one.route, one.moves) for one in chart.cranes]
        return {"profile": _profile(stowage), "text": text, "cranes": cranes}
