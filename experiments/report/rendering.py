"""What every report page shares: its numbers and its frame."""

import functools
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from experiments.report import assumptions
from experiments.report.words import Sentence
from experiments.storage.files import write_file
from experiments.storage.manifest import read_manifest
from experiments.storage.names import REPORT_PAGE
from experiments.storage.plans import write_work_lists
from experiments.storage.shift_book import write_shift_book
from experiments.storage.timetable import write_timetable
from optimizer import Plan
from optimizer.model.gang_order import Margin
from scenarios import Scenario
from scenarios.reading.tables.typed_times import in_words
from scenarios.schedule.promised import Departures

_MOST_LOG_ROWS = 300
_MOST_LINES = 500


class Report(NamedTuple):
    """Where the report is, the few sentences that it opens with, and those that say more."""

    path: Path
    answer: list[Sentence]
    more: Sequence[Sentence] = ()

    @property
    def texts(self) -> list[str]:
        """All the sentences, for a program."""
        return [text for _, text in (*self.answer, *self.more)]


def _number(value: float, decimals: int = 1) -> str:
    if math.isnan(value):
        return "\u2013"
    return f"{value:z,.{decimals}f}".replace("-", "\u2212")


@jinja2.pass_context
def _when(page: Any, hours: float) -> str:
    moment = page["scenario"].timestamp(hours)
    if moment:
        return f"{moment.day} {moment:%b %H:%M}"
    return in_words(page["scenario"], hours).replace("hour ", "hour\u00a0")


@functools.cache
def _pages(folder: Path) -> jinja2.Environment:
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader([folder, Path(__file__).with_name("templates")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {
        "number": _number,
        "when": _when,
        "records": lambda frame: frame.to_dict("records"),
    }
    return pages


def hand_out(
    path: Path, scenario: Scenario, plan: Plan, departures: Departures, margins: Sequence[Margin]
) -> None:
    """Write the files that tell the quay what to do."""
    write_work_lists(path / "work_lists", scenario, Plan(plan.activities))
    write_timetable(path, scenario, plan, departures, margins)
    write_shift_book(path, scenario, plan, departures, read_manifest(path).get("shifts"))


def write_page(
    path: Path,
    template: Path,
    scenario: Scenario,
    answer: list[Sentence],
    more: Sequence[Sentence] = (),
    given: Scenario | None = None,
    **parts: Any,
) -> Report:
    """The page is about `scenario`, and lists the assumptions of the one `given`, if another."""
    page = (
        _pages(template.parent)
        .get_template(template.name)
        .render(
            scenario=scenario,
            answer=answer,
            more=more,
            manifest=read_manifest(path),
            assumptions=assumptions.all_rows(given or scenario),
            most={"log": _MOST_LOG_ROWS, "lines": _MOST_LINES},
            **parts,
        )
    )
    write_file(path / REPORT_PAGE, page)
    return Report(path / REPORT_PAGE, answer, more)
