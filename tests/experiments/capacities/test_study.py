"""Capacity studies, against queueing theory."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.capacity import EXACT, one_crane, plain_queue
from experiments import capacity
from experiments.capacities import crossing, measuring, textbook
from experiments.capacities.files import load_capacity
from experiments.capacities.page import answer
from experiments.storage.manifest import read_manifest
from scenarios import load_scenario
from scenarios.seasons import calls_per_week, draw_season, own_traffic
from tests.quays import FAULTS
from tests.released.test_folders import unpack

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


def test_time_lost_for_want_of_cranes_counts_as_waiting():
    """No ship waits for one of eight berths, but their one crane is the queue M/D/1.

    Its wait ratio is 0.5 when it is half busy, and 0.1 when it is busy a sixth of the time.
    """
    result = capacity(one_crane(), [8.4], arrivals="poisson", **ROUGH)
    row = result.table.iloc[0]
    assert row["wait_ratio"] == pytest.approx(0.5, rel=0.1)
    assert row["mean_wait_for_cranes"] == pytest.approx(row["mean_wait"], rel=0.01)
    assert row["mean_time_at_berth"] == pytest.approx(10, abs=0.01)
    assert result.calls_per_week == pytest.approx(16.8 / 6, rel=0.08)
    assert result._details["interval"] == pytest.approx([16.8 / 6] * 2, rel=0.2)
    assert result.with_one_more["crane"] > 3 * result.with_one_more["berth"]


@pytest.mark.usefixtures("shorter")
def test_breaks_that_a_lone_ship_meets_too_are_no_wait():
    """The crane rests for 6 hours a day, and a call needs it for 10.

    Three ships in four come while it works, and meet 10 / 18 breaks. The others wait 3 hours for
    it, and 13% of those meet the next break too.
    """
    breaks = {"quay.outages": [{"crane": 1, "start": 0, "end": 6, "every_hours": 24}]}
    row = capacity(load_scenario(plain_queue(1), breaks), [2], **ROUGH).table.iloc[0]
    assert row["mean_time_at_berth"] == pytest.approx(
        10 + 0.75 * 6 * 10 / 18 + 0.25 * (3 + 0.13 * 6), rel=0.015
    )
    assert row["mean_wait_for_cranes"] < 0.05


def test_the_headline_is_read_off_the_table():
    """So is its interval, from the band."""
    result = capacity(one_crane(), precision=0.2, jobs=1)
    table = np.log(result.table.filter(regex="calls_per_week|^wait_ratio"))
    rates = result.calls_per_week, *result._details["interval"]
    for rate, column in zip(
        rates, ("wait_ratio", "wait_ratio_high", "wait_ratio_low"), strict=True
    ):
        there = np.interp(np.log(rate), table["calls_per_week"], table[column])
        assert np.exp(there) == pytest.approx(0.1)


def test_between_far_rates_the_interval_reaches_both_and_in_a_flat_band_it_is_empty():
    """No curve is known between the first, and the second never leaves the limit."""

    def point(rate, ratio):
        band = {"wait_ratio_low": ratio - 0.01, "wait_ratio_high": ratio + 0.01}
        return measuring.Point(rate, 0, wait_ratio=ratio, overloaded=False, **band)

    assert crossing.read_off([point(5, 0.02), point(15, 2)], 0.1)[1:] == (5, 15)
    assert np.isnan(crossing.read_off([point(5, 0.095), point(6, 0.105)], 0.1)[1:]).all()


@pytest.mark.parametrize(("chooses", "keeps"), [(False, False), (True, False), (True, True)])
@pytest.mark.usefixtures("shorter")
def test_the_study_is_of_the_scenarios_own_berth_rule(chooses, keeps):
    """All ships name the first of two berths. One berth reaches 0.39 when it is half full."""
    calls = pd.DataFrame({"vessel": ["A", "B"], "arrival": [0, 24], "workload": 500, "berth": 1})
    settings = {"calls": calls.assign(max_cranes=1), "planning.choose_berths": chooses}
    scenario = load_scenario(plain_queue(2), settings | {"planning.berth_change_weight": 0})
    result = capacity(scenario, [1000], limit=0.3904, keep_berths=keeps, **ROUGH)
    text = dict(answer(result))
    if keeps or not chooses:
        assert result.calls_per_week == pytest.approx(8.4, rel=0.06)
        assert text["What binds"].startswith("The given berths bind")
        assert "keeps the berth" in text["Traffic"]
    else:
        assert result.calls_per_week > 2 * 8.4
    assert result.with_one_more["berth"] > 2 * 8.4


@pytest.mark.parametrize(("last", "today"), [(3, None), (160, None), (168, 2), (336, 1)])
def test_nothing_is_said_of_today_from_under_a_week(last, today):
    """Three calls in a morning are not 112 a week."""
    calls = pd.DataFrame({"vessel": [*"ABC"], "arrival": [0, 1.5, last], "workload": 500})
    assert own_traffic(load_scenario(calls, cranes=2)) == today


@pytest.mark.usefixtures("shorter")
def test_a_damaged_store_is_measured_again(tmp_path):
    """Empty, cut short, or of the wrong shape."""
    study = {"calls_per_week": [3], "precision": 0.5, "jobs": 1, "out": tmp_path}
    first, store = capacity(one_crane(), **study), tmp_path / "store/capacity/points.json"
    whole = store.read_text()
    texts = json.dumps({key: ["x"] * len(row) for key, row in json.loads(whole).items()})
    for damage in ("", whole[:99], "[1]", whole.replace(", false]", "]"), texts):
        store.write_text(damage)
        assert capacity(one_crane(), **study).table.equals(first.table)


def test_a_study_of_format_3_is_reported_with_a_caution_and_never_resumed(quaysim):
    """It counted only the wait for a berth."""
    unpack("folders-3.zip", ".")
    table, stored = Path("capacity/capacity.csv").read_bytes(), read_manifest(Path("capacity"))
    assert answer(load_capacity(Path("capacity")))[0][0] == "Caution"
    same = "--arrivals", stored["parts"]["capacity"]["arrivals"], "--seed", stored["seed"]
    ended = quaysim("capacity", "capacity/manifest.json", *same, "--out", "capacity")
    assert (ended.code, "wait" in ended.err) == (2, True)
    assert Path("capacity/capacity.csv").read_bytes() == table


def test_weekly_arrivals_repeat_a_pro_forma_at_its_own_hours():
    """And twice as many come twice as close."""
    scenario = load_scenario(FAULTS / "pro-forma.csv", cranes=6)
    assert calls_per_week(scenario) == 3
    own = [hour + 168 * week for week in range(6) for hour in (8, 70, 162)]
    for rate in (3, 6):
        season = draw_season(scenario, rate, "weekly", 18, 0, 0)
        assert season.announced * rate / 3 == pytest.approx(own)
        assert 0.3 < np.std(season.arrivals - season.announced) < 2


@pytest.mark.painted
def test_the_command_reports_resumes_and_is_the_same_on_any_workers(quaysim, monkeypatch):
    """Under another policy too."""
    words = ["capacity", "paper", "--arrivals", "poisson", "--precision", "15%", "--json"]
    first = json.loads(quaysim(*words, "--jobs", 1, "--out", "one").out)
    assert first["answer"][0].startswith("The wait ratio reaches 0.10 at")
    assert (first["today"], "under a week" in first["answer"][1]) == (None, True)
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
        (["--calls-per-week", "0.001"], "from 0.01"),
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
