"""A replan's news in words."""

import itertools
from collections import Counter
from collections.abc import Container, Sequence

from experiments.report.words import Sentence, lasting
from scenarios import Scenario
from scenarios.errors import counted, listing
from scenarios.reading.tables.typed_times import in_words
from scenarios.schedule.news import News

A_FEW_MINUTES = 0.25
_COUNTED = {
    "added": "added",
    "dropped": "dropped",
    "arrival": "with a new arrival",
    "workload": "with a new workload",
    "due": "with a new due time",
    "berth": "with a new berth",
    "bays": "with new bays",
}
_TIMED = ("quay.outages", "quay.closures", "quay.tides", "quay.gangs")


def shifted(scenario: Scenario, before: float | None, after: float) -> str:
    """A time, and by how much it has moved."""
    if before is None:
        return f"at {in_words(scenario, after)}"
    way = "later" if after > before else "earlier"
    return f"{lasting(abs(after - before))} {way} ({in_words(scenario, after)})"


def _clause(scenario: Scenario, one: News) -> str:
    if one.kind == "berth":
        berths = (f"berth {name}" if name else "no berth" for name in (one.after, one.before))
        return "is listed for {}, not {}".format(*berths)
    if one.kind == "bays":
        return f"has {one.after}" if one.after else "has no bays now"
    before, after = (None if value is None else float(value) for value in (one.before, one.after))
    if after is None:
        expected = in_words(scenario, before or 0)
        return "has no due time now" if one.kind == "due" else f"is dropped (it was for {expected})"
    if one.kind == "workload":
        more = after - (before or 0)
        return f"has {abs(more):,.0f} {'more' if more > 0 else 'less'} to do ({after:,.0f} in all)"
    verb = {"added": "is added, and arrives", "arrival": "arrives", "due": "is due to leave"}
    return f"{verb[one.kind]} {shifted(scenario, before, after)}"


def _called(name: str, voyage: str) -> str:
    return f"{name} {voyage}".strip()


def _of_a_setting(one: News) -> Sentence:
    if one.kind not in _TIMED:
        return "Settings", f"{one.kind} is now {one.after}, and was {one.before}."
    if one.before is None or one.after is None:
        return (
            "On the quay",
            f"This is new: {one.after}." if one.after else f"This is over: {one.before}.",
        )
    return "On the quay", f"Now {one.after}. It was {one.before}."


def settings_in_words(news: Sequence[News]) -> list[Sentence]:
    """Each setting that has changed, with the planner's outages and closures."""
    changed = [one for one in news if not one.vessel]
    prices = [one for one in changed if one.kind.startswith("prices.")]
    if not any((one.kind, one.before) == ("prices.ship_hour", "none") for one in prices):
        return list(map(_of_a_setting, changed))
    others = settings_in_words([one for one in changed if one not in prices])
    return [*others, ("Settings", "There are prices now, so the plan goes by money.")]


def worth_listing(news: Sequence[News], left: Container[str]) -> list[News]:
    """Without shifts of a few minutes, and what an export corrects of ships that have gone."""

    def is_slight(one: News) -> bool:
        if one.kind not in ("arrival", "due") or one.before is None or one.after is None:
            return False
        return abs(float(one.after) - float(one.before)) < A_FEW_MINUTES

    of_note = (one for one in news if one.vessel in left or one.kind in ("added", "dropped"))
    return [one for one in of_note if not is_slight(one)]


def news_by_ship(scenario: Scenario, news: Sequence[News]) -> list[Sentence]:
    """Each ship of which there is news, and what that is."""
    return [
        (_called(*call), "; ".join(_clause(scenario, one) for one in own) + ".")
        for call, own in itertools.groupby(news, key=lambda one: one[:2])
        if call[0]
    ]


def news_in_short(news: Sequence[News], sailed: Sequence[Sequence[str]]) -> str:
    """How much there is of each kind, and which calls have been and gone since the old plan."""
    news = [one for one in news if one.vessel]
    counts = Counter(one.kind for one in news)
    kinds = ", ".join(f"{counts[kind]} {words}" for kind, words in _COUNTED.items() if counts[kind])
    ships = counted(len({one.vessel for one in news}), "call")
    changes = counted(sum(counts[kind] for kind in _COUNTED), "change")
    text = f"The list has {changes}, to {ships}: {kinds}." if news else "No call has changed."
    if sailed:
        text += f" Gone since the old plan: {listing(itertools.starmap(_called, sailed))}."
    return text
