"""Capacity studies, against queueing theory."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.capacity import EXACT, plain_queue
from benchmarks.random_quays import random_real_quay
from experiments import capacity
from experiments.capacities import measuring, textbook
from experiments.capacities.quays import steady
from scenarios import load_scenario
from scenarios.seasons import calls_per_week, draw_season
from sim.seasons import Seasons

ROUGH = {"precision": 0.1, "jobs": 1}


def test_the_textbook_queue_has_the_published_values():
    """One berth with Poisson arrivals is the formula of Pollaczek and Khinchine."""
    for (arrivals, occupancy), row in EXACT.items():
        found = [
            textbook.wait_ratio(n, occupancy, 1 + (arrivals == "erlang2")) for n in (1, 2, 3, 4)
        ]
        assert found == pytest.approx(row, abs=6e-5)
    assert textbook.wait_ratio(1, 0.9, 1) == pytest.approx(0.75 * 0.9 / 0.1)


@pytest.mark.parametrize(("arrivals", "berths"), [("poisson", 2), ("erlang2", 1)])
def test_a_plain_queue_has_the_exact_wait_ratios(arrivals, berths):
    """A call takes 10 hours, so 16.8 calls a week fill a berth."""
    rates = [16.8 * berths * share for share in (0.5, 0.7, 1.01)]
    table = capacity(plain_queue(berths), rates, arrivals=arrivals, precision=0.04, jobs=1).table
    exact = [EXACT[arrivals, share][berths - 1] for share in (0.5, 0.7)]
    assert list(table["wait_ratio"][:2]) == pytest.approx(exact, rel=0.05)
    assert (table["wait_ratio_high"] <= 1.04 * table["wait_ratio"])[:2].all()
    assert list(table["berth_occupancy"][:2]) == pytest.approx([0.5, 0.7], rel=0.01)
    assert list(table["crane_utilisation"][:2]) == pytest.approx([0.5, 0.7], rel=0.01)
    assert list(table["overloaded"]) == [False, False, True]


@pytest.fixture
def shorter(monkeypatch):
    """Near saturation a study runs millions of calls."""
    monkeypatch.setattr(measuring, "_LENGTHS", (150, 600))
    monkeypatch.setattr(measuring, "_MOST_CALLS", 30_000)


@pytest.mark.usefixtures("shorter")
def test_a_queue_that_grows_is_stopped_though_no_bound_foresees_it():
    """Idle time makes each call 15 hours, so 11.2 calls a week are the most."""
    scenario = load_scenario(plain_queue(1), {"uncertainty.idle": {"values": [5]}})
    table = capacity(scenario, [8, 12], **ROUGH).table
    assert list(table["overloaded"]) == [False, True]


@pytest.mark.parametrize(
    ("settings", "binds"),
    [
        ({"quay.cranes": 4}, "berth"),
        ({"quay.berths": 5, "quay.berth_length": 400}, "crane"),
        ({"quay.gangs": 1, "quay.berths": 3, "quay.cranes": 3, "quay.berth_length": 400}, "gang"),
    ],
)
@pytest.mark.usefixtures("shorter")
def test_the_limit_is_found_and_what_binds_is_named(settings, binds):
    """Two berths reach 0.1181 when half full. A third is worth more than half as much again."""
    result = capacity(load_scenario(plain_queue(2), settings), [10], limit=0.1181, **ROUGH)
    assert max(result.with_one_more, key=result.with_one_more.get) == binds
    if binds == "berth":
        assert result.calls_per_week == pytest.approx(16.8, rel=0.04)
        assert result.with_one_more["crane"] == pytest.approx(16.8, rel=0.04)
        assert result.with_one_more["berth"] > 1.5 * 16.8


def test_seasons_run_alike_in_the_compiled_model_and_in_simpy():
    """On real quays. The rule's choices may part where the controller's forecasts differ."""
    ratios = []
    for seed in range(7):
        quay = load_scenario(random_real_quay(seed), {"uncertainty.scale": 1})
        quay = steady(quay, "poisson", False)
        season, seasons = draw_season(quay, 10, "poisson", 60, 0, 0), Seasons(quay, "dispatch")
        quick, slow = seasons._by_rule.run(season)[1], seasons._simulated(season)[1]
        ratios.append((quick - season.arrivals).sum() / (slow - season.arrivals).sum())
    assert np.median(ratios) == pytest.approx(1, abs=0.001)
    assert ratios == pytest.approx([1] * 7, abs=0.1)


def test_weekly_arrivals_repeat_a_pro_forma_at_its_own_hours():
    """And twice as many come twice as close."""
    scenario = load_scenario(Path(__file__).parents[1] / "faults" / "pro-forma.csv", cranes=6)
    assert calls_per_week(scenario) == 3
    own = [hour + 168 * week for week in range(6) for hour in (8, 70, 162)]
    for rate in (3, 6):
        season = draw_season(scenario, rate, "weekly", 18, 0, 0)
        assert season.announced * rate / 3 == pytest.approx(own)
        assert 0.3 < np.std(season.arrivals - season.announced) < 2


def test_the_command_reports_resumes_and_is_the_same_on_any_workers(quaysim, monkeypatch):
    """Under another policy too."""
    words = ["capacity", "paper", "--arrivals", "poisson", "--precision", "15%", "--json"]
    first = json.loads(quaysim(*words, "--jobs", 1, "--out", "one").out)
    assert first["answer"][0].startswith("The wait ratio reaches 0.10 at")
    assert f"own traffic is {first['today']:.1f}"[:16] in first["answer"][1]
    table, page = pd.read_csv("one/capacity.csv"), Path("one/report.html").read_bytes()
    assert table["wait_ratio"].min() < 0.1 < table["wait_ratio"].max()
    assert quaysim("report", "one").code == 0
    assert Path("one/report.html").read_bytes() == page
    monkeypatch.setattr(measuring, "_LENGTHS", (10, 20))
    monkeypatch.setattr(measuring, "_MOST_CALLS", 240)
    other = [*words, "--policy", "fcfs", "--calls-per-week", "120", "--limit", 1]
    tables = [
        json.loads(quaysim(*other, "--jobs", jobs, "--out", jobs).out)["table"] for jobs in (1, 2)
    ]
    assert tables[0] == tables[1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--calls-per-week", "0"], "Give numbers"),
        (["--calls-per-week", "nan"], "Give numbers"),
        (["--arrivals", "poison"], "poisson"),
        (["--limit", "0"], "--limit"),
        (["--policy", "fast"], "fast"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(quaysim, words, message):
    """With the mend."""
    ended = quaysim("capacity", "paper", *words)
    assert (ended.code, message in ended.err, Path("results").exists()) == (2, True, False)
