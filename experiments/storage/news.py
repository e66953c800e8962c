"""News of the calls, as a table."""

from collections.abc import Iterable, Sequence
from typing import Any

from experiments.storage.files import csv_text
from scenarios import Scenario
from scenarios.schedule.news import News

_TIMED = ("added", "dropped", "arrival", "due")


def news_csv(scenario: Scenario, news: Iterable[tuple[float, Sequence[News]]]) -> str:
    """What was said at each of some times."""

    def stamps(as_of: float, one: News) -> list[Any]:
        times = [as_of, *(at if one.kind in _TIMED else None for at in one[3:])]
        return [None if at is None else scenario.timestamp(float(at)) for at in times]

    header = [*News._fields, "as_of"]
    if scenario.origin:
        header += ["as_of_timestamp", "before_timestamp", "after_timestamp"]
    rows = ([*one, as_of, *stamps(as_of, one)][: len(header)] for as_of, own in news for one in own)
    return csv_text(header, rows)
