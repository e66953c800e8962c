"""Run the benchmarks that are named, or else all that their page shows, and write their tables."""

import argparse
from functools import partial
from pathlib import Path

from benchmarks import (
    ablation,
    agreement,
    backtests,
    board,
    bounds,
    capacity,
    commands,
    congested,
    control,
    coverage,
    digests,
    gangs,
    mornings,
    openness,
    page,
    policies,
    promises,
    published,
    real_quays,
    refit,
    scale,
    search,
    series,
    splits,
    steadiness,
    sweep,
    yardstick,
)

BENCHMARKS = {
    "exact": search.against_exact,
    "proofs": search.proofs,
    "fronts": search.against_pymoo,
    "evaluator": openness.evaluator,
    "environment": openness.environment,
    "congested": congested.congested_cases,
    "seeds": congested.between_seeds,
    "published": published.published_instances,
    "published-setup": partial(
        published.published_instances, published.FOLDER.with_name("correcher-setup")
    ),
    "published-exact": published.published_by_exact,
    "splits": splits.published_ships,
    "splits-cp-sat": splits.beside_cp_sat,
    "splits-week": splits.a_week,
    "splits-sweep": splits.random_quays,
    "cores": scale.cores,
    "bounds": bounds.lower_bounds,
    "gangs": gangs.proven_orders,
    "gang-weeks": gangs.long_weeks,
    "gang-weeks-cp-sat": gangs.long_weeks_by_cp_sat,
    "gangs-real": gangs.real_orders,
    "shares": real_quays.shares,
    "month": real_quays.real_month,
    "season": real_quays.real_season,
    "backtest": backtests.real_logs,
    "short-logs": backtests.short_logs,
    "known-quays": backtests.known_quays,
    "fit-time": backtests.fit_time,
    "actuals": backtests.schedule_against_actuals,
    "queues": capacity.against_theory,
    "capacity": capacity.busan,
    "capacity-coverage": capacity.intervals,
    "editions": series.drawn_against_real,
    "year": series.long_series,
    "large": scale.large_terminal,
    "compile": scale.compilation,
    "policies": policies.baselines,
    "cells": policies.cells,
    "budget": policies.budgets,
    "outside": yardstick.outside_planners,
    "outside-tuning": yardstick.tuning,
    "series": policies.real_series,
    "busan": control.real_month,
    "robust": control.robust_plans,
    "buffers": steadiness.buffers,
    "settings": control.settings,
    "lookahead": control.late_settings,
    "promises": promises.real_mornings,
    "promises-made-up": promises.made_up_terminals,
    "promises-simulated": promises.in_simulation,
    "replan": control.speeds,
    "mornings": mornings.chains,
    "late-ship": mornings.late_ship,
    "morning-time": mornings.morning_time,
    "a-year": mornings.a_year,
    "board": board.speeds,
    "board-moves": board.random_moves,
    "workers": scale.monte_carlo,
    "commands": commands.all_commands,
    "coverage": coverage.intervals,
    "sweep": sweep.random_quays,
    "refit": refit.search,
    "refit-rule": ablation.refit_rule,
    "refit-control": ablation.refit_control,
    "ablation": ablation.controller,
    "ablation-rule": ablation.rule,
    "agreement": agreement.agreement,
    "digests": digests.digests,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument("--published", type=Path, metavar="FOLDER", help="the published instances")
    given = parser.parse_args()
    if unknown := set(given.names) - set(BENCHMARKS):
        parser.error(f"no benchmark {', '.join(unknown)}. Choose from: {', '.join(BENCHMARKS)}.")
    if given.published:
        if not (given.published / "best.csv").is_file():
            parser.error(
                f"{given.published} has no best.csv. benchmarks/published.py has the layout."
            )
        BENCHMARKS["published"] = partial(published.published_instances, given.published)
    for name in given.names or page.names():
        print(f"\n## {name}\n", flush=True)
        lines = []
        for line in page.markdown(BENCHMARKS[name]()):
            print(line, flush=True)
            lines.append(line)
        if not given.published and page.publish(name, lines):
            print(f"\nWritten into {page.PAGE.name}.")
