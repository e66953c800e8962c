"""The price of steadiness."""

from pathlib import Path

import pandas as pd
import pytest

from experiments import compare, write_report
from experiments.comparison.steadiness import price_of_steadiness
from scenarios import load_scenario

QUICK = {"planning.evaluations": 400, "control.evaluations": 5, "planning.futures": 10}
HURRY = [word for pair in QUICK.items() for word in ("--set", "{}={}".format(*pair))]


def test_the_price_of_an_hour_of_steadiness_is_a_slope():
    """From replanning at (10, 100) to the chosen buffers at (4, 103), and the even at (6, 104)."""
    rows = [
        ("even buffers", "buffer-1", 6, 104),
        ("even buffers", "buffer-2", 5, 109),
        ("chosen buffers", "weight-1", 4, 103),
        ("replanning", "moves-9", 10, 100),
    ]
    table = pd.DataFrame(rows, columns=["kind", "plan", "start_deviation", "score"]).assign(
        policy="rolling"
    )
    ((_, text),) = price_of_steadiness(table, "hours")
    assert "costs 0.50 hours with chosen buffers" in text
    assert "1.0 hours with even buffers (plan buffer-1" in text


@pytest.mark.painted
def test_robustness_draws_steadiness_and_its_plans_obey_their_rules(quaysim):
    """A second run resumes, with the same table."""
    words = (
        "robustness",
        "paper",
        *HURRY,
        "--replications",
        4,
        "--scales",
        2,
        "--weights",
        1,
        "--jobs",
        1,
        "--out",
        "out",
    )
    assert "each hour less of start deviation costs" in " ".join(quaysim(*words).out.split())
    table = Path("out/steadiness.csv").read_text()
    assert set(pd.read_csv("out/steadiness.csv")["kind"]) == {
        "even buffers",
        "chosen buffers",
        "replanning",
    }
    assert Path("out/figures/steadiness.svg").exists()
    assert (
        quaysim("check", "paper", "out/plans/buffer-1.csv", "--set", "planning.buffer_hours=1").code
        == 0
    )
    assert quaysim("check", "paper", "out/plans/weight-1.csv").code == 0
    assert (quaysim(*words).code, Path("out/steadiness.csv").read_text()) == (0, table)


def test_replanning_is_measured_against_the_best_way_of_keeping_to_the_plan(tmp_path):
    """On a late day that is `repair`."""
    late = {"uncertainty.arrival.sd": 4, "control.notice_hours": 0, "control.evaluations": 50}
    scenario = load_scenario("paper", QUICK | late | {"planning.evaluations": 20_000})
    compare(scenario, ["fixed", "repair", "rolling"], 40, jobs=1, out=tmp_path)
    page = write_report(tmp_path).read_text("utf-8")
    assert "missing ships (repair)" in page
    assert "Against keeping to the plan (fixed)" not in page
