"""One open board: its journal, the replan or save that is under way, and the risks."""

import asyncio
import json
import logging
import time
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

from experiments.board import picture, planning
from experiments.board.bays import Bays
from experiments.board.draft import Draft
from experiments.board.edits import Pin, built, edit_of, for_good
from experiments.board.journal import Journal
from experiments.board.morning import (
    MOST_UPLOADED_BYTES,
    Load,
    Mark,
    Morning,
    Upload,
    answered,
    answers_in,
)
from experiments.board.saving import StoppedError, save
from experiments.board.stays import quayside
from experiments.replanning.harm import newly_late
from experiments.storage.files import recall, write_file
from experiments.storage.names import RECORD, REPORT_PAGE
from experiments.storage.records import record_from
from experiments.storage.shift_book import SHIFT_BOOK, is_our_shift_book
from experiments.storage.timetable import is_our_timetable
from scenarios import InputError, Scenario
from scenarios.errors import counted, listing
from scenarios.morning.wrong_file import WrongFileError
from scenarios.reading.tables.typed_times import in_words as time_in_words
from scenarios.schedule.promised import Promised

Result = TypeVar("Result")
Said = tuple[str, bool]
"""A message, and whether it is bad news."""
_ANSWERS = "answers.json"
_NAP = 0.05
_A_LONG_LIST, _FEW_FUTURES = 60, 24
"""The promises of more calls take seconds, so they are first shown from a few futures."""

log = logging.getLogger("quaysim")


class BusyError(Exception):
    """A replan or a save is under way."""


class _StaleError(Exception):
    """The risks that are being worked out are no longer wanted."""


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
        return "plan.csv, the timetable, the report and scenario.toml"
    return "plan.csv, the report and scenario.toml, but not over your own timetable.csv,"


def _harm(draft: Draft, before: Draft) -> list[str]:
    """The pins that cannot hold, and the ships that are later than they were."""
    said = []
    if missed := quayside(draft).missed_pins:
        said.append(f"These pins cannot hold: {listing(missed)}. Click a ship to see why.")
    if late := list(newly_late(before.planned.left, before.plan, draft.left, draft.plan)):
        said.append(f"These now leave after their due times: {listing(late)}.")
    return said


class Desk:
    """Only the server's own thread changes it. Long work goes to another, and gets drafts."""

    def __init__(
        self, journal: Journal, path: Path, today: Scenario, seed: int, news: str = ""
    ) -> None:
        """`today` is the scenario as the command has read it, which says how to read an export."""
        self._journal, self._path, self._seed = journal, path, seed
        self._store = path / "store" / "board"
        self._upload: Upload | None = None
        self._answers: dict[str, Any] = recall(self._store / _ANSWERS, dict) or {}
        self._today = answered(today, self._answers)
        self._aside = ThreadPoolExecutor(3)
        self._tasks: set[asyncio.Task[None]] = set()
        self._revision, self._message = 0, (news, False)
        self._doing, self._done, self._is_stopped = "", 0.0, False
        self._wanted: tuple[Draft, ...] = ()
        """The drafts whose risks the page would show."""
        self._risks: tuple[int, dict[str, Any]] = -1, {}
        self._weighing: set[bool] = set()
        """Whether rough risks are being worked out, and whether full ones are."""

    def close(self) -> None:
        """End any search."""
        self._is_stopped, self._wanted = True, ()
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
        self._wanted = self._journal.draft, self._journal.saved, self._journal.baseline
        is_fresh = self._risks[0] == self._revision
        is_rough = not is_fresh and len(self._journal.draft.left.calls) > _A_LONG_LIST
        is_final = is_fresh and not self._risks[1].get("isRough")
        if not (is_final or is_rough in self._weighing or self._doing):
            self._weighing.add(is_rough)
            self._start(self._weigh(self._revision, self._wanted, is_rough))
        return {
            "revision": self._revision,
            "doing": self._doing,
            "done": self._done,
            "hasRisks": is_fresh,
            "hasFullRisks": is_final,
        }

    def risks(self) -> dict[str, Any]:
        """The latest that have been worked out."""
        return {"revision": self._risks[0], **self._risks[1]}

    def _give_way(self, draft: Draft, is_rough: bool) -> None:
        """In another thread. Risks wait for a replan or a save, and full ones for rough ones."""
        while draft in self._wanted:
            if not (self._doing or (True in self._weighing and not is_rough)):
                return
            time.sleep(_NAP)
        raise _StaleError

    async def _weigh(self, revision: int, drafts: tuple[Draft, ...], is_rough: bool) -> None:
        futures, (draft, saved, baseline) = _FEW_FUTURES if is_rough else None, drafts
        try:
            outlooks = [
                await self._aside_run(planning.outlook, one, self._seed, futures, self._give_way)
                for one in drafts
            ]
            risks = picture.risks(draft, *outlooks)
            risks |= {"isRough": is_rough, "baseline": "Saved" if baseline is saved else "Taken in"}
        except _StaleError:
            return
        except Exception as error:  # The page has to hear of it, whatever it is.
            risks = {"error": in_words(error)}
        finally:
            self._weighing.remove(is_rough)
        if revision >= self._risks[0]:
            self._risks = revision, risks

    def state(self) -> dict[str, Any]:
        """The whole board."""
        journal = self._journal
        undo, redo = journal.neighbours
        told = dict(zip(("message", "isBad"), self._message, strict=True))
        own = {"undo": undo, "redo": redo, "isSaved": journal.is_saved, "folder": str(self._path)}
        own["mostBytes"] = MOST_UPLOADED_BYTES
        own["hasReport"] = (self._path / REPORT_PAGE).is_file()
        return picture.picture(journal.draft, journal.saved) | own | told | self.pulse()

    def verdict(self, data: Any) -> dict[str, Any]:
        """On a pin that is being tried."""
        draft, pin = self._journal.draft, edit_of(data)
        if not isinstance(pin, Pin):
            raise InputError("only a pin has a verdict.")
        wanted = pin.wanted(draft)
        return picture.verdict(draft, quayside(draft).at(draft.left.call[pin.vessel], wanted))

    def bays(self, data: Any) -> dict[str, Any]:
        """Those of one ship, with its crane split."""
        asked: Bays = built(Bays, data)
        return asked.shown(self._journal.draft)

    def edit(self, data: Any) -> None:
        """Make an edit."""
        self._require_rest()
        step = for_good(data, self._journal.draft) if isinstance(data, dict) else {}
        self._changed(f"{self._journal.take(step)}.")

    def go(self, by: int) -> None:
        """Undo, or redo."""
        self._require_rest()
        if said := self._journal.neighbours[by > 0]:
            self._journal.go(by)
            self._changed(f"{'Done again' if by > 0 else 'Undone'}: {said}.")

    def stop(self) -> None:
        """End a replan, which takes the best plan so far; or a save, which then saves nothing."""
        self._is_stopped = True

    def _begin(self, doing: str, work: Callable[[], Coroutine[Any, Any, Said]]) -> None:
        self._require_rest()
        self._doing, self._done, self._is_stopped = doing, 0.0, False
        self._start(self._work(work))

    async def _work(self, work: Callable[[], Coroutine[Any, Any, Said]]) -> None:
        try:
            self._changed(*await work())
        except StoppedError:
            self._changed("Stopped. Nothing was saved or taken in, and your edits are kept.")
        except Exception as error:  # The page has to hear of it, whatever it is.
            self._changed(in_words(error), is_bad=True)
        self._doing = ""

    def begin(self, saves: bool) -> None:
        """A replan; or a save, with a replan before it if the edits need one."""
        self._begin("A save" if saves else "A replan", lambda: self._replan_and_save(saves))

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
        others = {name for name, _ in picture.changes(journal.draft, before)} - before.touched
        how = "Stopped, and took the best plan so far" if self._is_stopped else "Replanned"
        return [
            f"{how}: {counted(len(others), 'other ship' if before.touched else 'ship')} changed."
        ]

    @property
    def _promised(self) -> tuple[Promised, ...]:
        """What has been handed out: by the last Save, or before the board was opened."""
        saved = recall(self._path / RECORD, record_from)
        return (saved or self._journal.saved.known.record).promised

    async def _replan_and_save(self, saves: bool) -> Said:
        journal, before = self._journal, self._journal.draft
        said = await self._replan(only_if_needed=saves)
        if saves:
            what = self._path, journal.draft, self._today, self._promised, self._seed
            await self._aside_run(save, *what, lambda: self._is_stopped)
            journal.note_saved()
            said.append(f"Saved {_what_is_saved(self._path)} in {self._path}.")
        harm = _harm(journal.draft, before)
        return " ".join(harm + said), bool(harm)

    def upload(self, name: str, content: bytes) -> dict[str, Any]:
        """Keep a file, until it is previewed and taken in. Nothing changes on the board."""
        self._require_rest()
        self._upload = Upload.kept(self._store, name, content)
        return {"name": self._upload.name}

    def _morning(self, asked: Load | Mark) -> Morning:
        draft, upload = self._journal.draft, self._upload
        try:
            return Morning.of(draft, self._today, asked, upload, self._promised, self._seed)
        except WrongFileError as error:
            raise WrongFileError(
                upload.named_in(error.question) if upload else error.question
            ) from None
        except InputError as error:
            raise InputError(upload.named_in(str(error)) if upload else str(error)) from None

    def preview(self, data: Any) -> dict[str, Any]:
        """The news of the file that was sent, or why it seems to be the wrong one."""
        self._require_rest()
        try:
            return self._morning(built(Load, data)).preview()
        except WrongFileError as error:
            return {"doubt": error.question[:1].upper() + error.question[1:]}

    def take_in(self, kind: type[Load | Mark], data: Any) -> None:
        """Move the present on with the file that was sent, or with a ship's status, and replan."""
        self._require_rest()
        morning = self._morning(asked := built(kind, data))
        answers = answers_in(asked.answers) if isinstance(asked, Load) else {}
        self._begin("A replan", lambda: self._take_in(morning, answers))

    async def _take_in(self, morning: Morning, answers: dict[str, Any]) -> Said:
        later, said, is_harmed = await self._aside_run(morning.replanned)
        if self._is_stopped:
            raise StoppedError
        if answers:
            write_file(self._store / _ANSWERS, json.dumps(self._answers | answers, default=str))
            self._answers, self._today = self._answers | answers, answered(self._today, answers)
        did = f"Took in {morning.source} at {time_in_words(later.scenario, morning.present.now)}"
        self._journal.take_draft(later, did)
        return f"{said} {did}." if is_harmed else f"{did}. {said}", is_harmed

    def handout(self, name: str) -> bytes:
        """The `workbook` or the `report` of the last Save."""
        path = self._path / (SHIFT_BOOK if name == "workbook" else REPORT_PAGE)
        if name == "workbook" and path.exists() and not is_our_shift_book(self._path):
            raise InputError(f"{path} is your own file. Rename it, and Save again.")
        if not path.is_file():
            raise InputError(f"There is no {name} until the board is saved.")
        return path.read_bytes()
