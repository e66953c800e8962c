"""Run the benchmarks that are named, or all of them, and print their tables as Markdown."""

import sys

from benchmarks import control, coverage, real_quays, scale, search, sweep

BENCHMARKS = {
    "exact": search.against_exact,
    "proofs": search.proofs,
    "fronts": search.against_pymoo,
    "chosen": real_quays.chosen_berths,
    "month": real_quays.real_month,
    "season": real_quays.real_season,
    "large": scale.large_terminal,
    "compile": scale.compilation,
    "policies": control.policies,
    "robust": control.robust_plans,
    "settings": control.settings,
    "replan": control.speeds,
    "workers": scale.monte_carlo,
    "run": scale.whole_runs,
    "coverage": coverage.intervals,
    "sweep": sweep.random_quays,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(BENCHMARKS)}.")
    for name in sys.argv[1:] or BENCHMARKS:
        print(f"\n## {name}\n", flush=True)
        for number, row in enumerate(BENCHMARKS[name]()):
            print(f"| {' | '.join(map(str, row))} |", flush=True)
            if number == 0:
                print("|---" * len(row) + "|")
