"""A series in a few lines."""

from collections import Counter
from statistics import median

from experiments.series.histories import Histories
from scenarios import Scenario
from scenarios.errors import counted
from scenarios.reading.tables.typed_times import in_words
from scenarios.schedule.news import KINDS, all_news


def summary(series: Scenario) -> list[str]:
    """How many editions there are, and what became of the calls."""
    editions, calls = series.editions, Histories(series).of.values()
    came, last = [one for one in calls if one.came], editions[-1].as_of
    new, added = sum(one.is_new for one in calls), sum(one.is_added for one in calls)
    ahead = [one for one in came if one.first.arrival > one.rows[0][0]]
    lines = [
        f"A series of {counted(len(editions), 'edition')}, from "
        f"{in_words(series, editions[0].as_of)} to "
        f"{in_words(series, last)}. The first lists {counted(len(series.calls), 'call')}.",
        f"First listed in a later edition: {new}, of which {added} for a time that the list "
        "already covered. "
        f"Dropped for good: {len(calls) - len(came)}. Came: {len(came)}, of which "
        f"{sum(one.last.arrival > last for one in came)} after the last edition.",
    ]
    if ahead:
        slips = [one.slip for one in ahead]
        revised = median(abs(one.last.workload / one.first.workload - 1) for one in ahead)
        lines.append(
            f"Against its first listing, the median call comes {median(slips):+.1f} h off (from "
            f"{min(slips):+.0f} to {max(slips):+.0f}), with a workload that is {revised:.0%} off."
        )
    return lines


def counts_by_edition(series: Scenario) -> list[tuple[float, list[int]]]:
    """For each edition after the first, its as of and how much news it has of each of `KINDS`."""
    later = series.editions[1:]
    counts = (Counter(one.kind for one in news) for news in all_news(series.calls, later))
    return [
        (one.as_of, [own[kind] for kind in KINDS]) for one, own in zip(later, counts, strict=True)
    ]
