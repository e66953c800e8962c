"""How often each service of a pro forma keeps its window."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from experiments.comparison.results import Results
from experiments.comparison.tables import Cell
from experiments.intervals import SHARE, Sample, mean_interval, paired
from experiments.report.words import Sentence, setting
from scenarios.errors import listing
from scenarios.reading.tables.weekdays import in_the_week

_MOST_NAMED = 8


def _kept(cell: Cell, policy: str, warmup: float | None) -> dict[tuple[str, str], Sample]:
    """By service and window, the share of its calls in each run that left by the window's end."""
    columns, clock = defaultdict(list), cell.scenario.clock
    for index, call in enumerate(cell.calls.values()):
        if call.service and call.due is not None and (warmup is None or call.arrival >= warmup):
            times = (in_the_week(clock.reading(hours)) for hours in (call.arrival, call.due))
            columns[call.service, " to ".join(times)].append(index)
    late = cell.outcomes[policy].late
    with np.errstate(invalid="ignore"):  # In a run, all of a service's calls may be dropped.
        return {
            key: (late[:, own] == 0).sum(axis=1) / np.isfinite(late[:, own]).sum(axis=1)
            for key, own in columns.items()
        }


def services_table(cells: Sequence[Cell], warmup: float | None) -> pd.DataFrame:
    """With each later cell's change from the first, for the windows that both have."""
    rows = []
    for cell in cells:
        for policy in cell.outcomes:
            first, own = (_kept(one, policy, warmup) for one in (cells[0], cell))
            for (service, window), shares in own.items():
                kept, low, high = mean_interval(shares, limits=SHARE, certain=cell.is_certain)
                row: dict[str, Any] = {**cell.labels, "policy": policy}
                row |= {"service": service, "window": window}
                row |= {"kept": kept, "ci_low": low, "ci_high": high}
                if cell is not cells[0] and (service, window) in first:
                    before = first[service, window]
                    certain = cell.is_certain and cells[0].is_certain
                    change = paired(
                        shares, before, ("", ""), len(own), limits=SHARE, certain=certain
                    )
                    row["change"] = change["difference"]
                    row["change_low"], row["change_high"] = change["ci_low"], change["ci_high"]
                rows.append(row)
    return pd.DataFrame(rows)


def _named(rows: pd.DataFrame, row: dict[Any, Any]) -> str:
    """With its window, if the service has several."""
    windows = int(rows[rows["service"] == row["service"]]["window"].nunique())
    name, opens = str(row["service"]), row["window"].split(" to ")[0]
    return f"{name} ({opens})" if windows > 1 else name


def windows_kept(results: Results, policy: str) -> list[Sentence]:
    """Under one policy: in the first cell, and then whom each other cell harms."""
    if not results.scenario.is_a_pro_forma:
        return []
    if "services" not in results.tables:
        text = "The windows have no end, so none can be missed. Give each an ETD or a due time."
        return [("Windows", text)]
    table, keys = results.tables["services"], results.keys
    table = table[table["policy"] == policy]
    first, *others = [own for _, own in table.groupby(keys, sort=False)] if keys else [table]
    worst = first.sort_values("kept", kind="stable").to_dict("records")
    shares = listing((f"{_named(first, row)} {row['kept']:.0%}" for row in worst), _MOST_NAMED)
    where = f" and with {setting(worst[0], keys)}" if keys else ""
    sentences = [
        f"Under {policy}{where}, each service leaves within its window this often: {shares}."
    ]
    for rows in (rows for rows in others[:_MOST_NAMED] if "change" in rows):
        harmed = rows[rows["change_high"] < 0].sort_values("change").to_dict("records")
        losses = (
            f"{_named(rows, row)} from {row['kept'] - row['change']:.0%} to {row['kept']:.0%}"
            for row in harmed
        )
        effect = (
            f"these clearly fall: {listing(losses, _MOST_NAMED)}"
            if harmed
            else "none clearly falls"
        )
        sentences.append(f"With {setting(rows.iloc[0].to_dict(), keys)}, {effect}.")
    return [("Windows", text) for text in sentences]
