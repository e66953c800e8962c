"""Which plan holds up best, and what delays it."""

from collections.abc import Mapping
from typing import Any

from experiments.comparison.answers.policies import ENOUGH_RUNS
from experiments.comparison.links import weakest_links
from experiments.comparison.sources import largest_sources
from experiments.comparison.steadiness import price_of_steadiness
from experiments.report.words import (
    Sentence,
    figure,
    how_sure,
    ship,
)
from scenarios.errors import counted, listing


def follower(part: Mapping[str, Any]) -> str:
    """The policy that followed the plans in a robustness experiment."""
    return str(part.get("policy", "fixed")).split(" edition-")[0]


def _recommendation(
    fresh: Any, knock_on: Any, unit: str, part: Mapping[str, Any]
) -> list[Sentence]:
    """What a robustness experiment concludes, from its `recommendation` and `knock_on` tables."""
    row, policy = fresh.iloc[0], follower(part)
    how = "without replanning" if policy == "fixed" else f"by {policy}"
    runs, is_given = counted(row["replications"], "run"), "plan" in part
    if "futures" in part:
        runs = f"your {counted(row['replications'], 'future')}"
        runs += "" if is_given else ", by which it was also chosen,"
    elif not is_given:
        runs += " with fresh delays, which played no part in the choice,"
    opening = f"If the plan is to be followed {how}, choose {row['plan']}."
    if is_given:
        opening = f"Plan {row['plan']} was followed {how}.".replace("Plan given", "Your plan")
    tail = ""
    if row["replications"] >= ENOUGH_RUNS:
        tail = f", and {figure(row['cvar'])} in the worst 5%"
    text = (
        f"{opening} With every ship on time it costs "
        f"{figure(row['promised_cost'])} {unit}. In {runs} it "
        f"cost {figure(row['mean'])}{how_sure(row['ci_low'], row['ci_high'])}{tail}."
    )
    if len(fresh) > 1:
        text += (
            f" Its score there was {figure(row['mean_score'])}. Against {fresh['plan'].iloc[1]}, "
            f"the best if all are on time, that is {row['score_minus_cheapest']:+,.2f} {unit}: "
            f"{row['verdict']}."
        )
    culprits = knock_on[knock_on["ci_low"] > 0].head(3).to_dict("records")
    ships = listing(
        f"{ship(one['vessel'])} ({figure(one['knock_on_hours'])} h)" for one in culprits
    )
    blame = f"The uncertainty that delays other ships most is that of {ships}."
    return [
        ("Plan" if is_given else "Robust plan", text),
        ("Knock-on", blame if ships else "No one vessel clearly delays the others."),
    ]


def robustness_findings(
    tables: Mapping[str, Any], unit: str, part: Mapping[str, Any]
) -> list[Sentence]:
    """All that a robustness experiment concludes, from its tables by name."""
    sentences = _recommendation(tables["recommendation"], tables["knock_on"], unit, part)
    if "links" in tables:
        sentences += weakest_links(tables["links"]) + largest_sources(tables["sources"], unit)
    if "steadiness" in tables:
        sentences += price_of_steadiness(tables["steadiness"], unit)
    return sentences
