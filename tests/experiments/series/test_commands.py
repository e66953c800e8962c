"""A series, and drawn news, through the commands; and fitting a series."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments import calibrate, compare, replan, robustness, sweep, write_report
from scenarios import InputError, load_scenario
from tests.series import CAME, EDITIONS, series_of, table_of

SCENARIO = """calls = "series.csv"
columns.as_of = "As of"
input.default_workload = 150
quay = { cranes = 4, berths = 2, crane_rate = 50 }
planning.evaluations = 2000
control.evaluations = 10
"""
NEWS = {
    "uncertainty.dropped": {"chance": 0.4, "notice_hours": 2},
    "uncertainty.added": {"per_day": 6, "notice_hours": 3},
    "uncertainty.workload": {"cv": 0.3},
    "planning.evaluations": 2000,
    "control.evaluations": 10,
}


@pytest.fixture
def series(quaysim):
    """The series that is worked by hand, in the working folder."""
    Path("series.csv").write_text(table_of(EDITIONS).replace("Elm", "<b>Elm</b>"))
    Path("series.toml").write_text(SCENARIO)
    return "series.toml"


def published(seed, days=400):
    """Daily editions that look eight days ahead, made with no part of quaysim.

    A call is dropped with a chance of 0.1, 72 h ahead. 0.5 a day are added, 48 h ahead. Workloads
    have a cv of 0.2, learnt 36 h ahead. ETAs are off by an sd of 1 h, or of 4 h over 3 days ahead.
    """
    random, rows = np.random.default_rng(seed), []
    regular, extra = (
        random.uniform(0, 24 * days, random.poisson(rate * days)) for rate in (4, 0.5)
    )
    for number, arrival in enumerate([*regular, *extra]):
        is_added = number >= len(regular)
        until = arrival - 72 if not is_added and random.random() < 0.1 else arrival + 24
        near, far = random.normal(0, [1, 4])
        real = 1000 * random.lognormal(-0.0196, 0.198)
        for as_of in range(0, 24 * days, 24):
            lead = arrival - as_of
            if lead <= (48 if is_added else 192) and as_of < until:
                eta = arrival - (far if lead > 72 else near) * (lead > 0)
                rows.append(
                    (
                        as_of,
                        f"Ship {number}",
                        "V1",
                        round(eta, 2),
                        round(real if lead <= 36 else 1000),
                    )
                )
    return pd.DataFrame(sorted(rows), columns=["As of", "Vessel", "Voyage", "ETA", "TEU"])


def test_check_says_what_each_edition_changed(quaysim, series):
    """Added, dropped, arrival, workload, due and berth."""
    out = quaysim("check", series).out
    assert "Dropped for good: 1. Came: 5," in out
    rows = [line.split()[2:] for line in out.splitlines() if line.startswith("2026-03-0")]
    assert rows == [list("211101"), list("111100")]


def test_a_run_is_written_and_checked_against_what_came(quaysim, series):
    """The trace fails once the series says that another call came."""
    assert quaysim("simulate", series, "--out", "one").code == 0
    assert set(pd.read_csv("one/vessels.csv")["voyage"]) == {"1E", "7W", "3N", "9S", "5E"}
    assert len(pd.read_csv("one/news.csv")) == 10
    assert quaysim("check", series, "one/trace.csv").code == 0
    assert quaysim("check", "one/manifest.json", "one/trace.csv").code == 0
    assert quaysim("report", "one").code == 0
    with Path("series.csv").open("a") as table:
        table.write(f"{list(EDITIONS)[-1]},Fir,1,1,2026-03-07 08:00,100\n")
    assert "Fir arrives and is never worked" in quaysim("check", series, "one/trace.csv").out


@pytest.mark.painted
def test_the_report_shows_each_calls_forecasts_and_stays(quaysim, series):
    """The timetable is for the first edition, as it would have been handed out then."""
    Path("series.csv").write_text(Path("series.csv").read_text().replace("Cedar,3N,2", "Fir,3N,2"))
    assert quaysim("run", series, "--replications", 2, "--jobs", 1, "--out", "all").code == 0
    page = Path("all/report.html").read_text("utf-8")
    assert "How did the schedule move?" in page
    assert "<b>Elm" not in page
    assert "&lt;b&gt;Elm" in Path("all/figures/forecasts-1.svg").read_text("utf-8")
    assert set(pd.read_csv("all/timetable.csv")["vessel"]) == {"Alder", "Birch", "Cedar", "Dune"}
    stays = pd.read_csv("all/stays.csv").groupby("policy")["time_in_port"].sum()
    totals = pd.read_csv("all/replications.csv").groupby("policy")["time_in_port"].mean()
    assert stays.to_dict() == pytest.approx(totals.to_dict(), abs=1e-3)


@pytest.mark.parametrize(
    "words",
    [
        "optimize",
        "robustness --replications 2 --jobs 1 --scales 2",
        "sweep --vary quay.cranes=3,4 --policies fcfs --replications 2 --jobs 1",
        "benchmark --algorithms memetic --evaluations 300 --seeds 1 --jobs 1",
        "replan --now 40",
        "replan --now 40 --write-status now.csv",
    ],
)
def test_a_series_is_a_scenario_for_every_command(quaysim, series, words):
    """None ends in an error."""
    command, *flags = words.split()
    ended = quaysim(command, series, *flags)
    assert ended.code == 0, ended.err


def test_a_replan_of_a_series_knows_the_editions_so_far(tmp_path):
    """Cedar, which the old plan has, is dropped at this point, and Elm has been added."""
    from optimizer import optimize

    scenario = series_of(tmp_path, settings={"planning.evaluations": 2000})
    new = replan(scenario, 31, plan=optimize(scenario).cheapest.plan).timetable
    assert dict(zip(new["vessel"], new["arrival"], strict=True)) == {
        "Birch": 44,
        "Elm": 46,
        "Dune": 74,
        "Alder (2)": 104,
    }


def test_a_series_is_stored_so_that_another_edition_is_another_experiment(tmp_path):
    """Even if the first is the same."""
    compare(series_of(tmp_path), ["fcfs"], 2, jobs=1, out=tmp_path / "out")
    assert set(load_scenario(tmp_path / "out" / "manifest.json").in_the_end.call) == set(CAME)
    with pytest.raises(InputError, match="differs in: editions"):
        compare(
            series_of(tmp_path, dict(list(EDITIONS.items())[:2])), ["fcfs"], 2, out=tmp_path / "out"
        )


def test_drawn_news_leaves_no_hole_in_the_tables(tmp_path):
    """A ship's risk and its promise are of the runs in which it comes."""
    scenario = load_scenario("paper", NEWS)
    result = compare(scenario, ["fixed", "rolling"], 8, jobs=1, out=tmp_path)
    assert np.isfinite(result.vessel_risk["mean_late_hours"]).all()
    timetable = pd.read_csv(tmp_path / "timetable.csv")
    assert (timetable["departure_p90"] > timetable["arrival"]).all()
    assert "Calls dropped" in write_report(tmp_path).read_text("utf-8")
    tried = robustness(scenario, 4, scales=[], buffers=[1], weights=[], jobs=1)
    assert np.isfinite([*tried.knock_on["knock_on_hours"], *tried.steadiness["score"]]).all()
    promised = replan(scenario, 3).timetable
    assert (promised["departure_p90"] >= promised["departure_p50"]).all()


def test_a_trace_with_drawn_news_is_checked_and_a_day_with_no_call_is_reported(quaysim):
    """The folder keeps the calls that were added."""
    for name, news in (("more", "added={per_day=9}"), ("none", "dropped={chance=1}")):
        flags = ["--set", f"uncertainty.{news}", "--set", "planning.evaluations=500"]
        assert quaysim("simulate", "paper", "--policy", "fixed", *flags, "--out", name).code == 0
        assert quaysim("check", f"{name}/manifest.json", f"{name}/trace.csv").code == 0
        assert quaysim("report", name).code == 0
    assert "Added 1" in Path("more/vessels.csv").read_text()


def test_more_drops_leave_less_to_do():
    """A sweep reaches into the new settings."""
    result = sweep(
        load_scenario("paper"), {"uncertainty.dropped.chance": [0, 0.5]}, ["fcfs"], 40, jobs=1
    )
    whole, half = result.means()["time_in_port"]
    assert 0.3 < half / whole < 0.55


def test_calibrating_a_series_recovers_what_it_was_drawn_from(tmp_path):
    """And the block is a scenario's."""
    fitted = calibrate(published(0), {"columns.as_of": "As of"})
    (tmp_path / "uncertainty.toml").write_text(fitted.to_toml())
    noise = load_scenario("paper", tomllib.loads(fitted.to_toml())).uncertainty
    assert (noise.dropped.chance, noise.added.per_day, noise.workload.cv) == pytest.approx(
        (0.1, 0.5, 0.2), rel=0.15
    )
    notices = noise.dropped.notice_hours, noise.added.notice_hours, noise.workload.notice_hours
    assert (*notices, noise.edition_hours) == pytest.approx((72, 48, 36, 24), abs=4)
    spreads = [
        noise.for_arrivals({"A": lead}).arrival_of("A").spread for lead in (12, 36, 100, 150)
    ]
    assert spreads == pytest.approx([1, 1, 4, 4], rel=0.15)


def test_one_list_cannot_be_calibrated_as_a_series(quaysim, series):
    """Nor can a series in which hardly a ship has come."""
    assert "too small to fit" in quaysim("calibrate", series).err
    quaysim("init")
    assert "is one list of calls" in quaysim("calibrate", "scenario.toml").err
