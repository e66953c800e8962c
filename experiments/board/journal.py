"""Every step of a board, on disk before the page hears of it. Undo and redo go along it."""

import json
import re
from pathlib import Path
from typing import Any

from experiments.board.draft import Draft
from experiments.board.edits import edit_of
from experiments.board.planning import replanned
from experiments.storage.digests import digest
from experiments.storage.files import read_stored, recall, write_file
from experiments.storage.plans import plan_from
from optimizer import Plan
from scenarios import InputError

JOURNAL = "journal.json"
_PLAN = re.compile(r"plan-\w+\.json")


def _name_of(rows: Any) -> str:
    return f"plan-{digest(rows)}.json"


class Journal:
    """A step is an edit, or the name of a file that holds a plan."""

    def __init__(self, store: Path, first: Draft) -> None:
        self._store, self._drafts, self._said = store, [first], [""]
        self._steps: list[Any] = []
        self._saved_steps: list[Any] = []
        self._at = 0
        self.saved = first
        """The draft that was last saved, or else the first."""
        read_stored(store / JOURNAL, self._go_through)

    def _go_through(self, stored: Any) -> None:
        self._steps, self._saved_steps = list(stored["steps"]), list(stored["saved"])
        self._at = range(len(self._steps) + 1).index(stored["at"])
        for step in self._saved_steps:
            self.saved = self._after(self.saved, step)[0]
        for step in self._steps:
            self._append(*self._after(self._drafts[-1], step))

    def _after(self, draft: Draft, step: Any) -> tuple[Draft, str]:
        if not isinstance(step, str):
            return edit_of(step).apply(draft)
        if not _PLAN.fullmatch(step):
            raise InputError("a step is an edit, or the name of a plan.")
        return draft.with_plan(self._plan_of(step, draft)), "Replanned"

    def _plan_of(self, name: str, draft: Draft) -> Plan:
        """If its file is damaged, the replan is made again."""

        def named(rows: Any) -> Plan:
            if _name_of(rows) != name:
                raise ValueError(name)
            return plan_from(rows)

        return recall(self._store / name, named) or replanned(draft)

    def _append(self, draft: Draft, said: str) -> None:
        self._drafts.append(draft)
        self._said.append(said)

    def _write(self, steps: list[Any], at: int, saved: list[Any]) -> None:
        """Nothing changes unless it could be written."""
        write_file(self._store / JOURNAL, json.dumps({"steps": steps, "at": at, "saved": saved}))
        self._steps, self._at, self._saved_steps = steps, at, saved

    @property
    def draft(self) -> Draft:
        """The one that is on the board."""
        return self._drafts[self._at]

    @property
    def neighbours(self) -> tuple[str, str]:
        """What undo would take back, and what redo would do again. Either may be empty."""
        return self._said[self._at], "".join(self._said[self._at + 1 : self._at + 2])

    @property
    def is_saved(self) -> bool:
        """Whether the draft is the one that was last saved, or that the board opened with."""
        return bool(self._steps[: self._at] == self._saved_steps)

    def take(self, step: Any) -> str:
        """Make a step, which ends any redo. Returns what it did."""
        draft, said = self._after(self.draft, step)
        self._write([*self._steps[: self._at], step], self._at + 1, self._saved_steps)
        del self._drafts[self._at :], self._said[self._at :]
        self._append(draft, said)
        return said

    def take_plan(self, plan: Plan) -> None:
        """The step of a replan."""
        name = _name_of(rows := plan.in_full())
        write_file(self._store / name, json.dumps(rows))
        self.take(name)

    def go(self, by: int) -> None:
        """Back or forward, as far as there are steps."""
        self._write(self._steps, min(max(self._at + by, 0), len(self._steps)), self._saved_steps)

    def note_saved(self) -> None:
        """The draft has been written out."""
        self._write(self._steps, self._at, self._steps[: self._at])
        self.saved = self.draft
