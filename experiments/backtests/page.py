"""The report of a backtest."""

from pathlib import Path

import pandas as pd

from experiments.backtests import figures
from experiments.backtests.accuracy import Accuracy, by_group, by_size
from experiments.backtests.files import Backtest
from experiments.drawing.pictures import Pictures
from experiments.report.rendering import Report, write_page
from experiments.report.words import POLICY_WORDS, Sentence, figure, named, parted
from scenarios.errors import counted, listing

_WORST = 10


def _matching(result: Backtest) -> list[Sentence]:
    if not (matched := result._details["matched"]):
        return []
    text = (
        f"The schedule had {counted(matched + len(result.dropped), 'call')}: {matched} came, and "
        f"{len(result.dropped)} dropped out. Added: {len(result.added)}. Re-berthed, at another "
        f"berth than scheduled: {len(result.reberthed)}."
    )
    return [("Calls", text)]


def _policies(result: Backtest) -> list[Sentence]:
    if result.policies.empty:
        return []
    real, *rows = result.policies.to_dict("records")
    rows.sort(key=lambda row: row["mean_stay"])
    stays = "; ".join(f"{figure(row['mean_stay'])} h with {named(row['policy'])}" for row in rows)
    text = (
        f"On average a ship really stayed {figure(real['mean_stay'])} h. Simulated on the same "
        f"calls, it stays {stays}."
    )
    return [("Policies", text)]


_TO_MEND = {
    "waiting": "the berths, or the quay's length, and whether the arrivals are berthing times",
    "work": "quay.crane_rate, and the cranes that each ship takes",
    "idle": "quay.mooring_minutes and uncertainty.idle",
}
_PART_WORDS = {"waiting": "Waiting", "work": "Work", "idle": "Idle time"}


def _miss(result: Backtest) -> list[Sentence]:
    if (parts := result.parts).empty or result.accuracy.miss < 0.01:
        return []
    shares = ", ".join(
        f"{hours:.2f} h of {_PART_WORDS[str(name)].lower()}"
        for name, hours in parts["miss"].items()
    )
    worst = _TO_MEND[str(parts["miss"].idxmax())]
    return [("The miss", f"It is made up of {shares}. To mend the most, look at {worst}.")]


def _caution(result: Backtest) -> list[Sentence]:
    queued, hours = result._details["queued"], result._details["wait"]
    if queued or (queued is False and result.policies.empty):
        return []
    wait = ""
    if hours >= 0.05:
        wait = f", and the simulated wait of {figure(hours)} h a call comes on top of it"
    caution = (
        "Real berthing times already hold the terminal's own queueing. If the log's arrivals are "
        f"berthing times, no simulation can shorten that queue{wait}. "
        "So compare policies with each other, and not with the terminal."
    )
    return [("Caution", caution)]


def answer(result: Backtest) -> list[Sentence]:
    """The verdict first, then what was fitted and what to bear in mind."""
    sentences = [
        ("Verdict", result.verdict),
        *_miss(result),
        *_matching(result),
        *_policies(result),
    ]
    if own := listing(result._details.get("extensions", ())):
        sentences.append(("Extensions", f"The simulated stays are those of runs with {own}."))
    if kind := result._details["kind"]:
        sentences.append(("Quay", kind))
    if result.fitted:
        values = "; ".join(f"{one.what.lower()}: {one.value}" for one in result.fitted)
        sentences.append(
            ("Fitted", f"{values[0].upper()}{values[1:]}. They are in {result._fitted_file}.")
        )
        sentences += [("Not told apart", doubt) for doubt in result.doubts]
    elif not result.scenario.fit:
        sentences.append(("Quay", "This quay is assumed. To fit it to the log, give --fit-until."))
    return sentences + _caution(result)


def _by_month(result: Backtest) -> dict[str, Accuracy]:
    """Over all calls, so that the months that were fitted can be set beside the later ones."""
    calls, months = result.calls[result.calls["use"] != ""].sort_values("arrival"), []
    for hour, use in zip(calls["arrival"], calls["use"], strict=True):
        moment = result.scenario.timestamp(hour)
        month = f"{moment:%b %Y}" if moment else f"From day {hour // 720 * 30:.0f}"
        months.append(f"{month}, fitted" if use == "fitted" else month)
    return by_group(calls, pd.Series(months, calls.index))


def backtest_report(path: Path, result: Backtest) -> Report:
    """Write the page and its figures."""
    pictures, judged = Pictures(path / "figures", "hours"), result.judged
    groups = {"sizes": by_size(judged), "months": _by_month(result)}
    pictures.add("backtest-stays", figures.backtest_stays(result))
    pictures.add("backtest-alongside", figures.ships_alongside(result))
    for name, own in groups.items():
        pictures.add(f"backtest-{name}", figures.misses(own))
    misses = (judged["simulated"] - judged["departed"]).abs()
    return write_page(
        path,
        Path(__file__).with_name("templates") / "backtest.html",
        result.scenario,
        *parted(answer(result), ("Quay", "Not told apart") if result.fitted else ()),
        title=f"Backtest of {result.scenario.name}",
        keys=[],
        result=result,
        details=result._details,
        groups=groups,
        part_words=_PART_WORDS,
        to_mend=_TO_MEND,
        worst=judged.loc[misses.nlargest(_WORST).index],
        pictures=pictures,
        policy_words=POLICY_WORDS,
    )
