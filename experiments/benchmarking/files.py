"""A benchmark's result, and its files."""

import json
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.storage.files import read_stored, write_file, write_frame
from scenarios.display import Displayed

_TABLES = {"runs": "benchmark", "summary": "table", "tests": "rank_tests", "curves": "curves"}
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
_LATEX |= {sign: f"\\{sign}" for sign in "&%$#_{}"}


@dataclass(frozen=True, repr=False)
class Benchmark(Displayed):
    """The tables of `benchmark.csv`, `table.csv`, `rank_tests.csv` and `curves.csv`."""

    runs: pd.DataFrame
    summary: pd.DataFrame
    tests: pd.DataFrame
    curves: pd.DataFrame
    _details: dict[str, Any]

    def _table(self) -> pd.DataFrame:
        """The summary in words, as it is printed."""

        def shown(column: str, form: str) -> list[str]:
            return ["-" if math.isnan(one) else form.format(one) for one in self.summary[column]]

        rows, target = self.summary, f"{100 * self._details['target']:g}%"
        shares = {
            "Mean share": shown("mean_share", "{:.3f}"),
            "Worst share": shown("worst_share", "{:.3f}"),
        }
        return pd.DataFrame(
            {"Scenario": rows["scenario"], "Algorithm": rows["algorithm"]}
            | (shares if self._details["goal"] == "both" else {})
            | {
                "Mean cost": shown("mean_cost", "{:,.2f}"),
                "Mean gap": shown("mean_gap", "{:.1%}"),
                "Worst gap": shown("worst_gap", "{:.1%}"),
                f"Within {target}": rows["reached"].astype(str)
                + " of "
                + rows["seeds"].astype(str),
                f"Time to {target} (s)": shown("seconds_to_target", "{:.3f}"),
                "Time (s)": shown("seconds", "{:.2f}"),
            }
        )

    def _cells(self, escaped: Callable[[str], str]) -> list[list[str]]:
        table = self._table()
        rows = [list(table.columns), *table.to_numpy().tolist()]
        return [[escaped(" ".join(str(cell).split())) for cell in row] for row in rows]

    def to_markdown(self) -> str:
        """The summary as a Markdown table."""
        head, *rows = self._cells(lambda text: re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", text))
        rule = ["---"] * 2 + ["---:"] * (len(head) - 2)
        return "".join(f"| {' | '.join(row)} |\n" for row in (head, rule, *rows))

    def to_latex(self) -> str:
        """The summary as a `tabular`, for the package booktabs."""
        cells = self._cells(lambda text: "".join(_LATEX.get(sign, sign) for sign in text))
        head, *rows = (" & ".join(row) + r" \\" for row in cells)
        start = rf"\begin{{tabular}}{{ll{'r' * (len(cells[0]) - 2)}}}"
        lines = [start, r"\toprule", head, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}"]
        return "\n".join(lines) + "\n"

    def __repr__(self) -> str:
        return self._table().to_string(index=False)


def _stored(path: Path) -> Path:
    return path / "store" / "benchmark" / "benchmark.json"


def save_benchmark(path: Path, result: Benchmark) -> None:
    """Write a folder's tables."""
    for field, name in _TABLES.items():
        write_frame(path / f"{name}.csv", getattr(result, field))
    write_file(path / "table.md", result.to_markdown())
    write_file(path / "table.tex", result.to_latex())
    tables = {field: getattr(result, field).to_dict("list") for field in _TABLES}
    write_file(_stored(path), json.dumps(tables | {"details": result._details}))


def load_benchmark(path: Path) -> Benchmark | None:
    """What `save_benchmark` stored, if anything."""

    def benchmark(stored: Any) -> Benchmark:
        runs, summary, tests, curves = (pd.DataFrame(stored[field]) for field in _TABLES)
        return Benchmark(runs, summary, tests, curves, stored["details"])

    return read_stored(_stored(path), benchmark)
