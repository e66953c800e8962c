"""One open board: its journal, the replan or save that is under way, and the risks."""

import asyncio
import logging
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

from experiments.board import picture, planning
from experiments.board.draft import Draft
from experiments.board.edits import Pin, edit_of
from experiments.board.journal import Journal
from experiments.board.saving import StoppedError, save
from experiments.board.stays import quayside
from experiments.storage.timetable import is_our_timetable
from scenarios import InputError
from scenarios.errors import counted, listing

Result = TypeVar("Result")

log = logging.getLogger("quaysim")


class BusyError(Exception):
    """A replan or a save is under way."""


def in_words(error: Exception) -> str:
    """What to tell the user of anything that has gone wrong."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError):
        return (
            f"Cannot write {Path(error.filename or 'a file').name}: {error.strerror}. "
            "Close it if it is open, or free some space, and try again."
        )
    log.error("The board met a fault, which is a bug.", exc_info=error)
    return f"quaysim met a fault ({type(error).__name__}: {error}). Your edits are kept."


def _what_is_saved(path: Path) -> str:
    if is_our_timetable(path):
        return "plan.csv, timetable.csv and scenario.toml"
    return "plan.csv and scenario.toml, but not over your own timetable.csv,"


class Desk:
    """Only the server's own thread changes it. Long work goes to another, and gets drafts."""

    def __init__(self, journal: Journal, path: Path, seed: int) -> None:
        self._journal, self._path, self._seed = journal, path, seed
        self._aside = ThreadPoolExecutor(2)
        self._tasks: set[asyncio.Task[None]] = set()
        self._revision, self._message = 0, ("", False)
        self._doing, self._done, self._is_stopped = "", 0.0, False
        self._risks: tuple[int, dict[str, Any]] = -1, {}
        self._is_weighing = False

    def close(self) -> None:
        """End any search."""
        self._is_stopped = True
        self._aside.shutdown(wait=False, cancel_futures=True)

    def _start(self, work: Coroutine[Any, Any, None]) -> None:
        self._tasks.add(task := asyncio.ensure_future(work))
        task.add_done_callback(self._tasks.discard)

    async def _aside_run(self, work: Callable[..., Result], *arguments: Any) -> Result:
        return await asyncio.get_running_loop().run_in_executor(self._aside, work, *arguments)

    def _changed(self, message: str, is_bad: bool = False) -> None:
        self._revision, self._message = self._revision + 1, (message, is_bad)

    def _require_rest(self) -> None:
        if self._doing:
            raise BusyError(f"{self._doing} is under way. Wait for it, or stop it.")

    def pulse(self) -> dict[str, Any]:
        """What changes by itself. The risks are there once they are those of this revision."""
        is_fresh = self._risks[0] == self._revision
        if not (is_fresh or self._is_weighing or self._doing):
            self._is_weighing = True
            self._start(self._weigh(self._revision, self._journal.draft, self._journal.saved))
        return {
            "revision": self._revision,
            "doing": self._doing,
            "done": self._done,
            "hasRisks": is_fresh,
        }

    def risks(self) -> dict[str, Any]:
        """The latest that have been worked out."""
        return {"revision": self._risks[0], **self._risks[1]}

    async def _weigh(self, revision: int, draft: Draft, saved: Draft) -> None:
        try:
            both = [
                await self._aside_run(planning.outlook, one, self._seed) for one in (draft, saved)
            ]
            self._risks = revision, picture.risks(draft, *both)
        except Exception as error:  # The page has to hear of it, whatever it is.
            self._risks = revision, {"error": in_words(error)}
        self._is_weighing = False

    def state(self) -> dict[str, Any]:
        """The whole board."""
        journal = self._journal
        undo, redo = journal.neighbours
        told = dict(zip(("message", "isBad"), self._message, strict=True))
        own = {"undo": undo, "redo": redo, "isSaved": journal.is_saved, "folder": str(self._path)}
        return picture.picture(journal.draft, journal.saved) | own | told | self.pulse()

    def verdict(self, data: Any) -> dict[str, Any]:
        """On a pin that is being tried."""
        draft, pin = self._journal.draft, edit_of(data)
        if not isinstance(pin, Pin):
            raise InputError("only a pin has a verdict.")
        wanted = pin.wanted(draft)
        return picture.verdict(draft, quayside(draft).at(draft.left.call[pin.vessel], wanted))

    def edit(self, data: Any) -> None:
        """Make an edit."""
        self._require_rest()
        self._changed(f"{self._journal.take(data if isinstance(data, dict) else {})}.")

    def go(self, by: int) -> None:
        """Undo, or redo."""
        self._require_rest()
        if said := self._journal.neighbours[by > 0]:
            self._journal.go(by)
            self._changed(f"{'Done again' if by > 0 else 'Undone'}: {said}.")

    def stop(self) -> None:
        """End a replan, which takes the best plan so far; or a save, which then saves nothing."""
        self._is_stopped = True

    def begin(self, saves: bool) -> None:
        """A replan; or a save, with a replan before it if the edits need one."""
        self._require_rest()
        self._doing, self._done, self._is_stopped = "A save" if saves else "A replan", 0.0, False
        self._start(self._work(saves))

    def _go_on(self, done: float) -> bool:
        self._done = done
        return not self._is_stopped

    async def _replan(self, only_if_needed: bool) -> list[str]:
        journal, before = self._journal, self._journal.draft
        if only_if_needed and await self._aside_run(planning.still_serves, before):
            if before.made_for:
                journal.take_plan(before.plan)
            return []
        plan = await self._aside_run(planning.replanned, before, planning.EVALUATIONS, self._go_on)
        if only_if_needed and self._is_stopped:
            raise StoppedError
        if plan is before.plan and not before.made_for:
            return ["No better plan was found that is worth its changes."]
        journal.take_plan(plan)
        others = {name for name, _ in picture.changes(journal.draft, before)} - before.pins.keys()
        how = "Stopped, and took the best plan so far" if self._is_stopped else "Replanned"
        return [f"{how}: {counted(len(others), 'unpinned ship')} changed."]

    async def _work(self, saves: bool) -> None:
        journal = self._journal
        try:
            said = await self._replan(only_if_needed=saves)
            if saves:
                await self._aside_run(
                    save, self._path, journal.draft, self._seed, lambda: self._is_stopped
                )
                journal.note_saved()
                said.append(f"Saved {_what_is_saved(self._path)} in {self._path}.")
            missed = quayside(journal.draft).missed_pins
            said += [f"These pins cannot hold: {listing(missed)}. Click a ship to see why."] * bool(
                missed
            )
            self._changed(" ".join(said), bool(missed))
        except StoppedError:
            self._changed("Stopped. Nothing was saved, and your edits are kept.")
        except Exception as error:  # The page has to hear of it, whatever it is.
            self._changed(in_words(error), is_bad=True)
        self._doing = ""
