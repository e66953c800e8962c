"""What has to be read before any finding: ships in closed berths, and rules that were ignored."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from experiments.report.words import MOST_NAMED, Sentence, figure, ship
from optimizer.model.plan import overstays_in
from scenarios.errors import listing
from sim.run import usages_in

if TYPE_CHECKING:
    import pandas as pd

    from experiments.comparison.results import Results

OVERSTAY = "Overstay"
_PRICE = "Each such hour costs as an hour late does."


def overstay_of_ships(hours: Mapping[str, float], opening: str) -> list[Sentence]:
    """Which ships lie in a closed berth or stretch, if any do, the longest first."""
    if not hours:
        return []
    longest_first = sorted(hours, key=lambda name: -hours[name])
    ships = (f"{ship(name)} for {figure(hours[name])} h" for name in longest_first)
    return [(OVERSTAY, f"{opening}: {listing(ships, MOST_NAMED)}. {_PRICE}")]


def overstay_in_a_run(hours: Mapping[str, float]) -> list[Sentence]:
    """The same, of one run."""
    return overstay_of_ships(hours, "Caught by a closure, and so lying in a closed berth")


def overstay_in_runs(runs: "pd.DataFrame") -> list[Sentence]:
    """How often and for how long, by policy. Folders from before this metric do not tell."""
    if "overstay_hours" not in runs:
        return []
    clauses = []
    for policy, hours in runs.groupby("policy", sort=False)["overstay_hours"]:
        caught = hours[hours > 0]
        if len(caught):
            clauses.append(
                f"under {policy} in {len(caught):,} of {len(hours):,} runs, for "
                f"{figure(caught.mean())} h on average"
            )
    if not clauses:
        return []
    return [(OVERSTAY, f"A ship lies in a closed berth {'; '.join(clauses)}. {_PRICE}")]


def overstay(results: "Results") -> list[Sentence]:
    """That of a folder's replications, or else of its one run."""
    if "replications" in results.tables:
        return overstay_in_runs(results.tables["replications"])
    if not results.examples:
        return []
    run = results.examples[0]
    real = run.real(results.scenario)
    return overstay_in_a_run(overstays_in(real, usages_in(run.visits, run.trace.places(real.quay))))


def extensions_in_words(parts: Mapping[str, Any]) -> list[Sentence]:
    """Which extensions a folder's runs had."""
    stored = (name for part in parts.values() for name in part.get("extensions", ()))
    if not (names := listing(dict.fromkeys(name.split(" edition-")[0] for name in stored))):
        return []
    return [
        ("Extensions", f"Runs were made with {names}. Plans and their costs know nothing of that.")
    ]


def ignored_rules(results: "Results") -> list[Sentence]:
    """That the plans are for another quay than the user's."""
    front = results.front
    if not (front and any(point.status == "idealised" for point in front)):
        return []
    from optimizer.model.idealised import idealise  # It loads numba.

    ignored = idealise(results.scenario.first_edition, front.algorithm)[1]
    text = (
        f"The {front.algorithm} algorithm ignores this scenario's {', '.join(ignored)}. So its "
        "plans may break those rules, and their promises hold only on an idealised quay. "
        "Use --algorithm memetic for plans to hand out."
    )
    return [("Idealised", text)]
