"""The model against logs whose truth is known, and against a real terminal's."""

import csv
import json
import tomllib
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.backtests import is_within
from benchmarks.logs import as_a_log, made_up_log, simulated_log
from experiments import backtest, calibrate
from experiments.backtests.accuracy import Accuracy, verdict
from optimizer import check_plan
from scenarios import InputError, draw_future, load_scenario
from scenarios.storing import as_settings
from sim import simulate
from sim.replaying import Replays
from tests.quays import FAULTS

ORIGIN = datetime(2026, 1, 1)
SIZES = [{"length_over": 0, "cranes": 2}, {"length_over": 250, "cranes": 4}]
TRUTH = {
    "quay.berths": 3,
    "quay.crane_rate": 30,
    "quay.mooring_minutes": 90,
    "uncertainty.arrival": "none",
    "uncertainty.handling.cv": 0.12,
}
SCHEDULE = """Vessel,ETA,Berth,Moves,ETD
A,2026-07-21 06:00,1,500,2026-07-21 09:00
B,2026-07-21 09:00,2,1000,2026-07-21 14:00
C,2026-07-22 09:00,1,750,2026-07-22 14:00
"""
LATER = """Vessel,ATA,Berth,Moves,ATD
A,2026-07-21 07:00,2,750,2026-07-21 11:00
B,2026-07-22 10:00,2,1000,2026-07-22 13:00
=D,2026-07-23 10:00,1,250,2026-07-23 11:00
"""
QUIET = ["--cranes", 10, "--set", "uncertainty=none", "--set", "quay.crane_rate=50", "--jobs", 1]


def loaded(log):
    """With none of the true figures."""
    return as_a_log(log, 10)


def test_the_fit_gives_back_a_quay_at_which_ships_queued():
    """What can be told is the fixed time, the noise, and the rate of each size's crew."""
    log = simulated_log(TRUTH | {"quay.cranes_by_size": SIZES}, 150)
    result = backtest(loaded(log), None, log["arrival"][115], replications=40)
    quay, noise = result.scenario.quay, result.scenario.uncertainty
    assert not (result.scenario.planning.choose_berths or result.scenario.fit.berthing_times)
    assert is_within(result, "quay.mooring_minutes", 3)
    assert is_within(result, "quay.crane_rate", 30)
    assert (noise.handling.cv, noise.idle) == (pytest.approx(0.12, abs=0.03), None)
    for call in result.scenario.calls:
        true = 30 * (4 if call.length > 250 else 2)
        assert quay.rate(call.max_cranes) == pytest.approx(true, rel=0.08)
    assert result.accuracy.miss < 0.5 * result.accuracy.line_miss
    parts = result.parts
    assert parts["miss"].sum() == pytest.approx(result.accuracy.miss, abs=1e-4)
    assert parts["real"].sum() == pytest.approx(result.accuracy.real_stay, abs=1e-4)
    assert parts["real"]["waiting"] > 1


def test_known_cranes_give_the_rate_and_idle_ships_do_not_set_the_handling_noise():
    """Three ships lie on for two days. With cranes to spare, three at 30 look like two at 45."""
    log = simulated_log(
        TRUTH | {"quay.berths": 9}, 70, 0, "fcfs", berth=np.arange(70) % 9 + 1, max_cranes=3
    )
    log.loc[[5, 30, 60], "departed"] += 48
    known = backtest(loaded(log), None, 2000, replications=2)
    assert known.scenario.quay.crane_rate == pytest.approx(30, rel=0.1)
    assert known.scenario.uncertainty.handling.cv < 0.16
    assert known.parts["miss"].idxmax() == "idle"
    assert not any("fewer and faster" in doubt for doubt in known.doubts)
    few = loaded(log.drop(columns="max_cranes")[:20])
    unknown = backtest(few, None, 2000, policy="fcfs", replications=2, jobs=1)
    assert any("fewer and faster" in doubt for doubt in unknown.doubts)
    assert any("wider for what the fit does not know" in doubt for doubt in unknown.doubts)


def test_ships_that_lay_side_by_side_do_not_queue_and_the_fitted_quay_plans():
    """The log has one berth number, and says nothing of a queue."""
    log = made_up_log(7, 60).assign(berth=1)
    result = backtest(as_a_log(log, 11), None, log["arrival"][25], replications=40)
    assert result.scenario.planning.choose_berths
    assert result.scenario.quay.berths[:2] == ("1", "Extra 1")
    assert result.parts["simulated"]["waiting"] < 0.2
    assert result.accuracy.miss < 1.1 * result.accuracy.line_miss
    again = backtest(load_scenario(as_settings(result.scenario)), replications=40)
    assert again.calls["simulated"].equals(result.calls["simulated"])
    scenario = load_scenario(result.scenario, {"planning.evaluations": 200})
    run = simulate(scenario, "fixed")
    assert check_plan(scenario, run.trace, run.future) == []


def test_the_short_logs_of_three_terminals_are_fitted_as_well_as_by_a_line(real):
    """And their bands hold."""
    found = []
    for name, cranes, day in (("hjnc", 12, 15), ("dgt", 9, 15), ("gwct", 11, 19)):
        log = load_scenario(real / "logs" / f"{name}.csv", {"quay.crane_rate": 28}, cranes=cranes)
        found.append(backtest(log, None, f"2026-07-{day}").judged)
    assert all(one.miss < one.line_miss for one in map(Accuracy.of, found))
    assert min(one.held for one in map(Accuracy.of, found)) >= 0.85


@pytest.mark.parametrize(("cranes", "is_held"), [(12, True), (9, False)])
def test_a_crane_rate_that_was_given_is_held_or_the_conflict_is_said(cranes, is_held):
    """Three ships are worked at once, each as fast as by four cranes at that rate."""
    given = {"quay.crane_rate": 28, "quay.interference": 0.9}
    log = load_scenario(FAULTS / "mornings/fit-overrules-rate/log.csv", given, cranes=cranes)
    result = backtest(log, None, "2027-02-04", replications=20)
    assert (result.scenario.quay.crane_rate == 28) == is_held
    assert result.verdict.startswith(
        "The model can be trusted:" if is_held else "The log conflicts with quay.crane_rate = 28"
    )


def test_later_departures_change_no_prediction_and_the_fitted_file_carries_its_verdict(quaysim):
    """One call is in port at midnight of the last day, so its departure is a later one too."""
    log = simulated_log(TRUTH, 40, arrival=11 * np.arange(40) + 4).rename(
        columns={"departed": "ATD"}
    )
    assert log["arrival"][25] < 288
    log.loc[25, "ATD"] = 290
    tables = []
    for name, delay in (("same", 0), ("changed", 9)):
        own = log.assign(ATD=log["ATD"] + delay * (log["ATD"] > 288))
        for column in ("arrival", "ATD"):
            own[column] = [f"{ORIGIN + timedelta(hours=at):%Y-%m-%d %H:%M}" for at in own[column]]
        own.to_csv(f"{name}.csv", index=False)
        words = ["--cranes", 10, "--replications", 5, "--jobs", 1, "--out", name]
        ended = quaysim("backtest", f"{name}.csv", "--fit-until", "2026-01-12", *words)
        assert ended.code == 0, ended.err
        tables.append(pd.read_csv(f"{name}/backtest.csv"))
    predicted = ["vessel", "simulated", "low", "high", "line", "mean_stay"]
    assert tables[0][predicted].equals(tables[1][predicted])
    assert not tables[0]["departed"].equals(tables[1]["departed"])
    assert len(tables[0]) == 40
    assert pd.isna(tables[0]["use"][25])

    Path("same.csv").unlink()
    fitted = tomllib.loads(Path("same/fitted.toml").read_text())
    said = fitted["fit"]["verdict"]
    assert (fitted["calls"], "columns" in fitted) == ("fitted-calls.csv", False)
    run = ["--policies", "fcfs", "--replications", 2, "--set", "planning.evaluations=200", "--json"]
    for out, more, changed in (("as-is", [], False), ("more", ["--cranes", 11], True)):
        ended = quaysim("run", "same/fitted.toml", *run, *more, "--jobs", 1, "--out", out)
        trust = json.loads(ended.out)["answer"][-1]
        assert said in trust
        assert ("has been changed since" in trust) == changed
    page = Path("same/report.html").read_bytes()
    assert quaysim("report", "same").code == 0
    assert Path("same/report.html").read_bytes() == page


def test_a_schedule_is_matched_to_what_became_of_it(quaysim):
    """Worked by hand: five cranes do 250 an hour."""
    Path("plan.csv").write_text(SCHEDULE)
    Path("later.csv").write_text(LATER)
    words = [
        "--set",
        "planning.evaluations=500",
        "--set",
        "quay.move_setup_minutes=0",
        "--set",
        "quay.gantry_speed=inf",
        "--set",
        "quay.mooring_minutes=0",
    ]
    ended = quaysim(
        "backtest",
        "plan.csv",
        "--actuals",
        "later.csv",
        *QUIET,
        *words,
        "--replications",
        2,
        "--json",
    )
    result = json.loads(ended.out)
    assert (result["dropped"], result["added"], result["reberthed"]) == (["C"], ["=D"], ["A"])
    rows = list(csv.DictReader(Path("results/plan-backtest/backtest.csv").read_text().splitlines()))
    assert [(row["vessel"], row["departed"], row["simulated"]) for row in rows] == [
        ("A", "11", "10"),
        ("B", "37", "38"),
        ("'=D", "59", "59"),
    ]
    assert rows[1]["simulated_timestamp"] == "2026-07-22 14:00:00"
    stays = {row["policy"]: row["mean_stay"] for row in result["policies"]}
    assert list(stays) == ["real", "fixed", "rolling", "fcfs", "dedicated", "dispatch", "repair"]
    assert stays["real"] == stays["fcfs"] == pytest.approx(8 / 3)
    assert result["policies"][0]["late_vessels"] == 2
    assert "already hold the terminal's own queueing" in result["answer"][-1]


@pytest.mark.parametrize(
    ("later", "words", "message"),
    [
        (None, [], 'columns.departed = "ETD"'),
        (LATER, ["--fit-until", "2026-07-22"], "a fit needs 10"),
        (LATER, ["--fit-until", "June"], "--fit-until 'June' is not a time"),
        (LATER, ["--policy", "rolling"], "needs a plan"),
        (LATER.replace(",250,", ",,"), [], "row 4, column 'Moves'"),
        (LATER.replace("07:00,2", "07:00,7"), [], "row 2, column 'Berth': '7'"),
        (LATER.replace("ATD", "Remark"), [], "no column for the departed"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(quaysim, later, words, message):
    """Each names the mend."""
    Path("plan.csv").write_text(SCHEDULE)
    Path("later.csv").write_text(later or "")
    ended = quaysim(
        "backtest", "plan.csv", *QUIET, *["--actuals", "later.csv"] * bool(later), *words
    )
    assert ended.code == 2
    assert message in ended.err
    assert not Path("results").exists()


def test_the_compiled_replay_agrees_with_the_simulator():
    """So a fit through the one holds in the other."""
    scenario = loaded(simulated_log(TRUTH, 60))
    quiet = {"uncertainty": "none", "quay.crane_rate": 12, "quay.mooring_minutes": 60}
    for more in ({}, {"quay.length": 900}):
        own = load_scenario(scenario, quiet | more)
        run = simulate(own, "dispatch").to_frame()
        stays = (run["departure"] - run["arrival"]).to_numpy()
        assert run["waiting"].max() > 0.1
        assert np.abs(Replays(own, 2, 0).run(own).stays - stays).mean() < 0.03 * stays.mean()


@pytest.mark.parametrize(
    ("changes", "opening"),
    [
        ({}, "The model can be trusted:"),
        ({"calls": 12}, "There are too few calls"),
        ({"miss": 3.5}, "The model can be trusted only in part, since a straight line"),
        (
            {"simulated_stay": 22, "held": 0.7},
            "The model cannot be trusted, since its stays are too long and its bands",
        ),
    ],
)
def test_the_verdict_follows_the_figures(changes, opening):
    """Each of the three tests can fail."""
    assert verdict(Accuracy(200, 20, 20.5, 2.8, 3, 0.9)._replace(**changes), "", True).startswith(
        opening
    )


def test_strata_spread_each_calls_noise_evenly():
    """Ten replications meet each tenth of the distribution once."""
    scenario = load_scenario(
        "paper", {"uncertainty.handling": {"distribution": "uniform", "low": 1, "high": 2}}
    )
    futures = [draw_future(scenario, 1, index, strata=10) for index in range(10)]
    for name in scenario.call:
        assert sorted(int(10 * one.handling_factor[name]) for one in futures) == list(range(10, 20))


def test_cranes_by_size_yield_to_a_calls_own_limit_and_survive_storing(read):
    """And they follow a later change of the setting."""
    table = (
        "vessel,arrival,berth,workload,LOA,max cranes\nA,0,1,9,250,\nB,0,1,9,251,\nC,0,1,9,300,1\n"
    )
    scenario = read(table, {"quay.cranes_by_size": SIZES})
    assert [call.max_cranes for call in scenario.calls] == [2, 4, 1]
    assert load_scenario(as_settings(scenario)) == scenario
    plain = load_scenario(scenario, {"quay.cranes_by_size": []})
    assert [call.max_cranes for call in plain.calls] == [5, 5, 1]
    with pytest.raises(InputError, match="either length_over or workload_over"):
        read(table, {"quay.cranes_by_size": [{"cranes": 2}]})


def test_an_error_by_lead_is_fitted_from_two_tables_and_drawn_by_a_scenario():
    """The truth: sd 1 h for three days, and 30 h after that."""
    random, hours = np.random.default_rng(0), np.arange(1, 161, 0.5)
    errors = random.normal(0, np.where(hours - 10 > 72, 30, 1)) * (hours > 10)
    planned = pd.DataFrame({"vessel": [f"V{hour}" for hour in hours], "ETA": hours})
    later = pd.DataFrame({"vessel": planned["vessel"], "ATA": hours + errors})[:-3]
    with pytest.raises(InputError, match=r"--as-of\. Its first 19 calls, up to hour 10,"):
        calibrate(planned, actuals=later)
    fitted = calibrate(planned, actuals=later, as_of=10)
    assert [
        round(fit.sd / true, 0) for fit, true in zip(fitted.fits.values(), (1, 1, 30), strict=True)
    ] == [1, 1, 1]
    assert "3 calls that only the schedule has" in fitted.notes[1]
    block = tomllib.loads(fitted.to_toml())["uncertainty"]
    scenario = load_scenario(
        planned.assign(berth=1, teu=10), {"uncertainty": block | {"as_of": 10}}, cranes=2
    )
    drawn = (
        np.array([list(draw_future(scenario, 0, one).arrival.values()) for one in range(10)])
        - hours
    )
    assert not drawn[:, hours <= 10].any()
    assert drawn[:, (hours > 10) & (hours <= 82)].std() == pytest.approx(1, rel=0.2)
    assert drawn[:, hours > 82].std() == pytest.approx(30, rel=0.2)
    off = replace(scenario, uncertainty=replace(scenario.uncertainty, arrival=None))
    assert list(draw_future(off).arrival.values()) == list(hours)


def test_the_busan_schedule_is_joined_to_what_happened(real):
    """The counts and spreads that were found in these files by other means."""
    schedule, later = load_scenario(real / "busan.toml"), real / "busan-2025-09.csv"
    result = backtest(schedule, later, policies=[], replications=2, jobs=1)
    assert (len(result.calls), len(result.dropped), len(result.added), len(result.reberthed)) == (
        92,
        8,
        20,
        30,
    )
    fits = calibrate(schedule, actuals=later, as_of="2025-07-24 01:00").fits
    assert fits["arrival"].sd == pytest.approx(1, abs=0.3)
    assert fits["arrival 7 to 14 days ahead"].sd == pytest.approx(75, abs=1)
