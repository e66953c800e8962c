"""Every step of a board, on disk before the page hears of it. Undo and redo go along it."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from experiments.board.draft import Draft
from experiments.board.edits import edit_of
from experiments.board.planning import replanned
from experiments.board.snapshots import restored, snapshot
from experiments.storage.digests import digest
from experiments.storage.files import damaged, read_stored, recall, write_file
from experiments.storage.plans import plan_from
from optimizer import Plan
from scenarios import InputError, Scenario

JOURNAL, START = "journal.json", "start.json"
_A_FILE = re.compile(r"(plan|morning|news)-\w+\.json")


def _name_of(kind: str, data: Any) -> str:
    return f"{kind}-{digest(data)}.json"


class Journal:
    """A step is an edit, or the name of a file that holds a plan or a snapshot of a draft."""

    def __init__(self, store: Path, today: Scenario, first: Callable[[], Draft]) -> None:
        """`first` gives the draft that the board opened with."""
        self._store, self._today = store, today
        self._steps: list[Any] = []
        self._saved_steps: list[Any] = []
        self._at, self._start = 0, ""
        """The morning that stands for all the steps up to it, once those have been let go."""
        stored = read_stored(store / JOURNAL, self._positions)
        self._drafts, self._said = (
            [self._snapshot(self._start)[0] if self._start else first()],
            [""],
        )
        self.saved = self._drafts[0]
        """The draft that was last saved, or else the first."""
        if stored:
            self._go_through()

    def _positions(self, stored: Any) -> bool:
        self._steps, self._saved_steps = list(stored["steps"]), list(stored["saved"])
        self._at = range(len(self._steps) + 1).index(stored["at"])
        self._start = stored.get("start", "")
        return True

    def _go_through(self) -> None:
        for step in self._steps:
            self._append(*self._after(self._drafts[-1], step))
        if self._saved_steps == self._steps[: len(self._saved_steps)]:
            self.saved = self._drafts[len(self._saved_steps)]
        else:
            for step in self._saved_steps:
                self.saved = self._after(self.saved, step)[0]

    def _file(self, name: Any, parse: Callable[[Any], Any]) -> Any:
        """None if it is missing or damaged."""
        if not (found := isinstance(name, str) and _A_FILE.fullmatch(name)):
            raise InputError("a step is an edit, or the name of a plan or a morning.")

        def named(data: Any) -> Any:
            if _name_of(found[1], data) != name:
                raise ValueError(name)
            return parse(data)

        return recall(self._store / name, named)

    def _snapshot(self, name: str, before: Draft | None = None) -> tuple[Draft, str]:
        found: tuple[Draft, str] | None = self._file(
            name, lambda data: (restored(data, self._today, before), data["said"])
        )
        if not found:
            raise damaged(self._store / name)
        return found

    def _after(self, draft: Draft, step: Any) -> tuple[Draft, str]:
        if not isinstance(step, str):
            return edit_of(step).apply(draft)
        if not step.startswith("plan-"):
            return self._snapshot(step, draft)
        return draft.with_plan(self._file(step, plan_from) or replanned(draft)), "Replanned"

    def _append(self, draft: Draft, said: str) -> None:
        self._drafts.append(draft)
        self._said.append(said)

    def _write(self, steps: list[Any], at: int, saved: list[Any], start: str | None = None) -> None:
        """Nothing changes unless it could be written."""
        start = start or self._start
        stored = {"steps": steps, "at": at, "saved": saved, "start": start}
        write_file(self._store / JOURNAL, json.dumps(stored))
        self._steps, self._at, self._saved_steps, self._start = steps, at, saved, start

    @property
    def draft(self) -> Draft:
        """The one that is on the board."""
        return self._drafts[self._at]

    @property
    def baseline(self) -> Draft:
        """The saved draft; or once the present has moved on, the first of the new present.

        A score leaves out the ships that have gone, so those of two presents cannot be compared.
        """
        candidates = self.saved, *self._drafts[: self._at + 1]
        return next(one for one in candidates if one.now == self.draft.now)

    @property
    def neighbours(self) -> tuple[str, str]:
        """What undo would take back, and what redo would do again. Either may be empty."""
        return self._said[self._at], "".join(self._said[self._at + 1 : self._at + 2])

    @property
    def is_saved(self) -> bool:
        """Whether the draft is the one that was last saved, or that the board opened with."""
        return bool(self._steps[: self._at] == self._saved_steps)

    def _take(self, step: Any, draft: Draft, said: str) -> None:
        self._write([*self._steps[: self._at], step], self._at + 1, self._saved_steps)
        del self._drafts[self._at :], self._said[self._at :]
        self._append(draft, said)

    def take(self, step: Any) -> str:
        """Make a step, which ends any redo. Returns what it did."""
        draft, said = self._after(self.draft, step)
        self._take(step, draft, said)
        return said

    def _kept(self, kind: str, data: Any) -> str:
        text = json.dumps(data)
        name = _name_of(kind, json.loads(text))
        write_file(self._store / name, text)
        return name

    def take_plan(self, plan: Plan) -> None:
        """The step of a replan."""
        self.take(self._kept("plan", plan.in_full()))

    def take_draft(self, later: Draft, said: str) -> None:
        """The step of a morning, or of news from the scenario's own files."""
        name = self._kept("news" if later.made_for else "morning", snapshot(later) | {"said": said})
        self._take(name, later if later.made_for else self.draft.followed_by(later), said)

    def go(self, by: int) -> None:
        """Back or forward, as far as there are steps."""
        self._write(self._steps, min(max(self._at + by, 0), len(self._steps)), self._saved_steps)

    def note_saved(self) -> None:
        """The draft has been written out. What was before the last morning but one is let go."""
        steps, at = self._steps, self._at
        mornings = [index for index in range(at) if str(steps[index]).startswith("morning-")]
        cut = mornings[-2] + 1 if mornings[1:] else 0
        self._write(steps[cut:], at - cut, steps[cut:at], steps[cut - 1] if cut else None)
        self._drafts, self._said = self._drafts[cut:], ["", *self._said[cut + 1 :]]
        self.saved = self.draft
        for path in self._store.iterdir():
            if _A_FILE.fullmatch(path.name) and path.name not in (self._start, *self._steps):
                path.unlink()
