"""A fitted quay takes any table of its terminal."""

import pandas as pd
import pytest

from benchmarks.logs import made_up_log
from experiments import backtest, replan
from scenarios import load_scenario
from tests.quays import FAULTS

JOIN = FAULTS / "mornings" / "fit-does-not-join"
QUICK = {"planning.evaluations": 2000, "control.evaluations": 10}


def test_a_fit_reads_an_export_with_other_headers_and_one_with_its_logs(tmp_path):
    """A closure that the log's scenario has stays on its date."""
    closed = {"quay.closures": [{"berth": 1, "start": "2027-01-25 06:00", "end": "2027-01-26"}]}
    log = load_scenario(JOIN / "log.toml", closed)
    result = backtest(log, None, "2027-01-15", replications=5, out=tmp_path)
    fitted = tmp_path / "fitted.toml"
    today = load_scenario(fitted, {"calls": JOIN / "today.csv"})
    assert [(call.vessel, call.workload, call.due) for call in today.calls] == [
        ("Kestrel", 2700, 38)
    ]
    assert f"{today.timestamp(today.quay.closures[0].start):%d %b %H}" == "25 Jan 06"
    again = load_scenario(fitted, {"calls": JOIN / "log.csv"})
    assert again.calls == load_scenario(fitted).calls
    replayed = backtest(load_scenario(fitted), replications=5)
    assert replayed.calls["simulated"].equals(result.calls["simulated"])


def test_a_fit_that_has_added_berths_still_knows_the_others_by_their_numbers(tmp_path):
    """The log's ships lay side by side at berth 1, which the export calls T1."""
    log = made_up_log(7, 30).assign(berth=1)
    scenario = load_scenario(log, {"columns.departed": "departed"}, cranes=11)
    backtest(scenario, None, log["arrival"][25], replications=2, out=tmp_path)
    export = pd.DataFrame({"Ship": ["A"], "ETA": 3, "Berth": "T1", "workload": 0})
    today = load_scenario(tmp_path / "fitted.toml", {"calls": export})
    assert "Extra 1" in today.quay.berths
    assert today.calls[0].berth == "1"
    assert today.calls[0].workload == pytest.approx(log["workload"].median(), abs=1)


def test_the_fit_of_the_busan_log_replans_a_day_of_its_exports_with_no_edit(real, tmp_path):
    """The log is in Korean, and has lengths and no berths. The export is the other way round."""
    log = load_scenario(real / "busan-2024.toml", {"input.until": "2024-04-30"})
    backtest(log, None, "2024-04-20", replications=2, out=tmp_path)
    fitted = tmp_path / "fitted.toml"
    rows = pd.read_csv(real / "series" / "hpnt.csv")
    day = rows[rows["As of"] == (now := "2026-07-17 06:05")]
    for result in (
        replan(load_scenario(fitted, QUICK | {"calls": day}), now),
        replan(load_scenario(fitted, QUICK), now, schedule=day),
    ):
        table = result.timetable
        assert sorted(table["voyage"]) == sorted(day[day["ETD"] > now]["Voyage"])
        assert (table["departure_p90"] >= table["departure"]).all()
