"""What mornings teach, at terminals whose truth is known and at a real one."""

import tomllib

import numpy as np
import pandas as pd
import pytest

from benchmarks.promises import QUICK, held, made_up_promises, miss, pinball, real_promises
from benchmarks.terminals import QUAY, START, Terminal
from experiments import calibrate, replan, write_report
from experiments.promises.history import history_of
from experiments.promises.lessons import learn
from scenarios import load_scenario
from scenarios.morning.known import record_of

HOUR = pd.Timedelta(hours=1)
TOLD = ["departure_p50", "departure_p90", "arrive_by", "sail_by"]


def series_of(exports, settings=None):
    """Some mornings' exports as one scenario."""
    rows = pd.concat(exports, names=["As of"]).reset_index(0)
    return load_scenario(rows, QUAY | QUICK | {"columns.as_of": "As of"} | (settings or {}))


def learnt_from(exports, settings=None):
    """What the last morning knows."""
    series = series_of(exports, settings)
    return learn(series, history_of(record_of(series, np.inf), series))


def test_a_punctual_terminals_promises_become_tight_though_its_scenario_is_too_slow():
    """Its times are off by about 0.6 hours, and its cranes are a third faster than it says."""
    rows = made_up_promises(Terminal(pace=0.75), 20)
    margins = (rows["departure_p90"] - rows["left"]) / HOUR
    later = rows["morning"] >= 10
    assert margins[rows["morning"] == 0].median() > 20
    assert margins[later].median() < 2.5
    assert held(rows[later]) >= 0.85
    assert (rows["departure_p90"] >= rows["departure"]).all()


@pytest.mark.parametrize("lists_etas", [False, True])
def test_a_terminal_that_turns_late_is_learnt_within_ten_mornings(lists_etas):
    """Two to three days ahead, nine of its ships in ten are then under 32 hours late."""
    found = []
    for seed in range(3):
        exports = list(Terminal(seed, 20, lists_etas=lists_etas).exports(31).items())
        noises = (learnt_from(dict(exports[:days])).noise for days in (15, 31))
        found.append([one.arrival_by_lead[3].error.quantile(0.9) for one in noises])
    before, after = np.transpose(found)
    assert before.max() < 2
    assert after.mean() == pytest.approx(32, rel=0.3)


def test_the_pace_and_the_worth_of_the_etds_are_learnt():
    """Work takes half as long again as the scenario says. Useless ETDs lose their weight."""
    exports = Terminal(pace=1.5).exports(25)
    noise = learnt_from(exports).noise
    assert noise.handling.expected + noise.idle.expected / 14 == pytest.approx(1.5, abs=0.08)
    assert noise.etd_weight >= 0.7
    random = np.random.default_rng(0)
    for now, export in exports.items():
        wrong = export["ETB"] + random.uniform(3, 60, len(export)).round() * HOUR
        exports[now] = export.assign(ETD=export["ETD"].where(export["ETB"] <= now, wrong))
    assert learnt_from(exports).noise.etd_weight <= 0.2


def test_etas_and_deadlines_that_nobody_puts_right_teach_nothing():
    """They would pass for ships that are punctual to the minute."""
    first = Terminal().exports(1)[START].rename(columns={"ETB": "ETA"})
    learnt = learnt_from({START + day * 24 * HOUR: first[day:] for day in range(7)})
    assert learnt[1:] == (0, 0, 0)
    assert "Portchain" in learnt.noise.arrival.source


def test_what_the_user_has_set_stands_for_as_long_as_it_is_borne_out():
    """The terminal's errors have an sd of 0.6 hours."""
    exports = Terminal().exports(20)
    right, wrong = (learnt_from(exports, {"uncertainty.arrival.sd": sd}).noise for sd in (0.6, 9))
    assert right.arrival.spread == pytest.approx(0.6, abs=0.15)
    assert wrong.arrival.spread < 1


def test_no_later_edition_changes_an_earlier_promise():
    """From the seventh morning on, the one terminal's ships are two days later than the other's."""
    exports = Terminal(late_from=0).exports(10)
    now, shift = list(exports)[6], 48 * HOUR
    later = {
        time: one.assign(ETB=one["ETB"] + shift, ETD=one["ETD"] + shift) if time > now else one
        for time, one in exports.items()
    }
    until_then = {time: one for time, one in exports.items() if time <= now}
    results = [replan(series_of(one), now) for one in (exports, later, until_then)]
    assert "typically berths" in dict(results[0]._account.sentences)["Learnt"]
    assert all(one.timetable.equals(results[0].timetable) for one in results)


def test_a_folder_carries_the_track_record_and_promises_stand_without_news(tmp_path):
    """Its rows are held against the terminal's truth, and against what each morning handed out."""
    terminal = Terminal(late_from=0)
    exports, plan, handed_out = terminal.exports(6), None, {}
    scenario = load_scenario(exports[START], QUAY | QUICK)
    for day, (now, export) in enumerate(exports.items()):
        out = tmp_path / "last" if day == 5 else tmp_path / "third" if day == 2 else None
        result = replan(scenario, now, plan=plan, schedule=export, out=out)
        plan, table = out or result, result.timetable
        told = zip(table["voyage"], table["departure_p90"], strict=True)
        handed_out |= {(str(now), voyage): time for voyage, time in told}
    rows, left = pd.read_csv(plan / "track_record.csv"), terminal.departures(6)
    due = {key for key in handed_out if pd.Timestamp(key[0]) < left[key[1]] <= now}
    keys = list(zip(rows["as_of_timestamp"], rows["voyage"], strict=True))
    assert (sorted(keys), len(due) > 20) == (sorted(due), True)
    assert rows["departure_p90"].tolist() == pytest.approx([handed_out[key] for key in keys])
    assert pd.to_datetime(rows["departed_timestamp"]).tolist() == left[rows["voyage"]].tolist()
    assert rows["held"].equals(rows["departed"] <= rows["departure_p90"])
    page = write_report(plan).read_text()
    assert f"{rows['held'].sum()} of {len(rows)} past promises held" in page

    learnt = tomllib.loads((plan / "learnt.toml").read_text())
    assert load_scenario(scenario, learnt).uncertainty.arrival.source.startswith("learnt")
    fitted = tomllib.loads(calibrate(series_of(exports)).to_toml())["uncertainty"]
    assert fitted["arrival"]["mean"] == learnt["uncertainty"]["arrival"]["mean"]

    again = replan(scenario, now + 7 * HOUR, plan=plan).timetable.set_index("vessel")
    assert again["departure_p90"].equals(table.set_index("vessel")["departure_p90"][again.index])


def test_a_real_terminals_promises_hold_and_beat_a_spreadsheet(real):
    """With the scenario as it is, but for a shorter search."""
    rows = real_promises("hpnt", QUICK)
    assert 0.85 <= held(rows) <= 0.98
    assert pinball(rows, "departure_p90") < pinball(rows, "yardstick")
    assert miss(rows, "departure_p50") < 0.9 * miss(rows, "ETD")
    assert held(rows[rows["came"] <= rows["arrive_by"]], "sail_by") >= 0.85
