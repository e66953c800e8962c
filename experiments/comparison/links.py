"""Where delay spreads in one plan: how often each of its links binds, and what it passes on."""

from dataclasses import replace

import numpy as np
import pandas as pd

from experiments.intervals import Limits, mean_interval, share_interval
from experiments.report.words import Sentence, figure, ship
from experiments.running.arms import Arm
from experiments.running.montecarlo import MonteCarlo
from scenarios.errors import counted
from sim.links.binding import Binding, note_moorings
from sim.links.planned import PLACE

_COLUMNS = (
    *("before", "after", "kind", "slack", "chance_binding", "hours_passed_on"),
    *("chance_low", "chance_high", "hours_low", "hours_high", "replications"),
)
_MOST_NAMED = 3


def links_table(runner: MonteCarlo, base: Arm, count: int) -> pd.DataFrame:
    """A row for each link of an arm's plan, the one that passes on most first."""
    assert base.plan
    binding = Binding(base.scenario.first_edition, base.plan, base.policy == "right_shift")
    extensions = (*base.extensions, note_moorings) if base.extensions else ()
    arm = replace(
        base, name=f"{base.name}-links", measure=binding, extensions=extensions, is_quick=False
    )
    passed_on, rows = runner.run([arm], count)[0].own or {}, []
    certain = base.scenario.uncertainty.is_certain and not (base.futures or base.extensions)
    for number, link in enumerate(binding.links):
        hours = passed_on.get(str(number), np.zeros(count))
        chance = share_interval(int(np.count_nonzero(hours)), count)
        mean = mean_interval(hours, limits=Limits(least=0), certain=certain)
        rows.append((*link[:4], chance.value, mean.value, *chance[1:], *mean[1:], count))
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.sort_values("hours_passed_on", ascending=False, kind="stable", ignore_index=True)


def weakest_links(links: pd.DataFrame) -> list[Sentence]:
    """Those that pass on most delay."""
    if links.empty:
        return [("Links", "In this plan no ship waits on another, for its place or for a crane.")]
    binding = links[links["chance_binding"] > 0]
    text = (
        f"The plan has {counted(len(links), 'link')}, by which a ship waits on another for its "
        f"place or for a crane. {len(binding)} of them held a ship up in some run."
    )
    sentences = [("Links", text)]
    for row in binding.head(_MOST_NAMED).to_dict("records"):
        what = "the place of" if row["kind"] == PLACE else "a crane from"
        text = (
            f"In {row['chance_binding']:.0%} of the runs {ship(row['after'])} waits for {what} "
            f"{ship(row['before'])}, and so starts "
            f"{figure(row['hours_passed_on'])} h later on average. The plan leaves "
            f"{figure(row['slack'])} h between them."
        )
        sentences.append(("Links", text))
    return sentences
