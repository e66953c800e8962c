"""A morning on the board: an export or a ship's status moves the present on, as `replan` does."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from annotated_types import Interval, Len

from experiments.board.draft import Draft
from experiments.board.edits import Name, Typed
from experiments.board.typed import time_meant
from experiments.replanning.answer import harms, opening
from experiments.replanning.harm import conflicts
from experiments.replanning.news import (
    news_by_ship,
    news_in_short,
    settings_in_words,
    worth_listing,
)
from experiments.replanning.present import Present, Told, news_between
from experiments.replanning.replanning import replanned
from experiments.storage.files import write_file
from scenarios import InputError, Scenario
from scenarios.errors import shown
from scenarios.limits import MOST_WORKLOAD, Metres
from scenarios.reading.formats.toml import parse_value
from scenarios.reading.tables.typed_times import in_words
from scenarios.schedule.promised import Promised
from scenarios.validation import with_overrides

MOST_UPLOADED_BYTES = 5_000_000
_SLACK_HOURS = 1 / 120


class Upload(NamedTuple):
    """A file that the page has sent. Its own name is only ever shown."""

    name: str
    path: Path

    @classmethod
    def kept(cls, store: Path, name: str, content: bytes) -> "Upload":
        """In the board's own folder, in place of the last."""
        ending = re.search(r"\.[a-z]{2,5}$", name.lower())
        for old in store.glob("upload.*"):
            old.unlink()
        path = store / f"upload{ending[0] if ending else '.csv'}"
        write_file(path, content)
        return cls("".join(filter(str.isprintable, name))[:200] or "The file", path)

    def named_in(self, text: str) -> str:
        """A reader's message, with the name that the user knows."""
        return text.replace(str(self.path), self.name)


@dataclass(frozen=True)
class Load:
    """Take in the file that has been sent."""

    now: Typed
    accept: bool = False
    answers: Annotated[str, Len(0, 4000)] = ""
    """Settings that the reader has asked for, one on each line."""


@dataclass(frozen=True)
class Mark:
    """A ship is seen to be waiting, alongside or gone. This is one row of a status table."""

    vessel: Name
    now: Typed
    status: Literal["waiting", "alongside", "gone"]
    berth: str | None = None
    position: Metres | None = None
    remaining: Annotated[float, Interval(ge=0, le=MOST_WORKLOAD)] | None = None


def answers_in(text: str) -> dict[str, Any]:
    """Lines such as `columns.arrival = "ETB"`."""
    answers = {}
    for line in filter(None, map(str.strip, text.splitlines())):
        key, equals, value = (part.strip() for part in line.partition("="))
        is_for_a_reader = key.removeprefix("bay_table.").startswith(("columns.", "input."))
        if not equals or not is_for_a_reader or key == "input.time_zone":
            raise InputError(
                f"{shown(line)} cannot be set here. Type a key of columns or input, as in "
                'columns.arrival = "ETB". Put any other setting, and the time zone, in the '
                "scenario's file, and start the board again."
            )
        answers[key] = parse_value(value)
    return answers


def answered(today: Scenario, answers: dict[str, Any]) -> Scenario:
    """A scenario that reads its exports with some more settings."""
    return today.derived(reading=with_overrides(today.reading, answers))


@dataclass(frozen=True)
class Morning:
    """What is about to be taken in. Nothing has been changed yet."""

    draft: Draft
    present: Present
    source: str

    @classmethod
    def of(
        cls,
        draft: Draft,
        today: Scenario,
        asked: Load | Mark,
        upload: Upload | None,
        promised: tuple[Promised, ...],
        seed: int,
    ) -> "Morning":
        """`promised` is what has been handed out so far. A plan that was not saved was not."""
        now = time_meant(asked.now, draft, "The time", draft.plan.since, is_after=True)
        if now < draft.plan.since - _SLACK_HOURS:
            since = in_words(draft.scenario, draft.plan.since)
            raise InputError(f"The board has got to {since}. Give that time or a later one.")
        old = replace(draft.plan, known=draft.planned.known)
        told = Told(record=replace(draft.known.record, promised=promised))
        if isinstance(asked, Mark):
            try:
                told = replace(told, status=_as_a_table(asked))
                return cls(
                    draft, Present.of(today, now, old, told, seed), f"{asked.vessel}'s status"
                )
            except InputError as error:
                raise InputError(re.sub(r"(?m)^.*?row 2, column \S+: ", "", str(error))) from None
        if not upload:
            raise InputError("Choose the file again.")
        told = replace(told, schedule=upload.path, accept_schedule=asked.accept)
        present = Present.of(answered(today, answers_in(asked.answers)), now, old, told, seed)
        warnings = tuple(map(upload.named_in, present.warnings))
        return cls(draft, replace(present, warnings=warnings), upload.name)

    def preview(self) -> dict[str, Any]:
        """The news, for the page to show before it is taken in."""
        present, scenario = self.present, self.present.scenario
        news = news_between(self.draft.known, present.known, present.now)
        left = {name for name, one in present.statuses.items() if one.status != "gone"}
        lines = [*settings_in_words(news), *news_by_ship(scenario, worth_listing(news, left))]
        return {
            "summary": f"As of {in_words(scenario, present.now)}. {news_in_short(news, ())}",
            "news": [*lines, *(("The export", f"{text}.") for text in conflicts(present))],
            "warnings": present.warnings,
        }

    def replanned(self) -> tuple[Draft, str, bool]:
        """The next draft, what there is to say of it, and whether that begins with harm."""
        result, present = replanned(self.present), self.present
        later = Draft.of(present.scenario, result.plan)
        shown_too = tuple(f"The export shows that {text}." for text in result._conflicts)
        said = " ".join([*(text for _, text in opening(result)), *present.warnings])
        return replace(later, checks=present.warnings + shown_too), said, bool(harms(result))


def _as_a_table(mark: Mark) -> Any:
    import pandas as pd

    cells = {name: value for name, value in vars(mark).items() if value is not None}
    return pd.DataFrame([cells]).drop(columns="now")
