"""Scenarios for the tests: made by hand, from the planning cases, or at random."""

import json
from pathlib import Path

import pandas as pd
from hypothesis import strategies as st

from scenarios import load_scenario

CASES = Path(__file__).parents[1] / "benchmarks" / "cases"
FAULTS = Path(__file__).parent / "faults"
FRONTS = json.loads((CASES / "fronts.json").read_text())
CALM = {"uncertainty": "none"}
IDEAL = {"quay.move_setup_minutes": 0, "quay.gantry_speed": "inf", "planning.period_minutes": 60}
REAL_MOVES = {"quay.move_setup_minutes": 10, "quay.gantry_speed": 45, "planning.period_minutes": 5}
COLUMNS = ["vessel", "arrival", "berth", "workload", "max_cranes", "due"]


def scenario_of(calls, berths, cranes, settings=None):
    """A scenario from rows of vessel, arrival, berth, workload, max_cranes and perhaps due."""
    frame = pd.DataFrame([(*call, None)[:6] for call in calls], columns=COLUMNS)
    return load_scenario(frame, {"quay.berths": berths} | (settings or {}), cranes=cranes)


def case(name, settings=None):
    """One of the planning cases."""
    return load_scenario(CASES / f"{name}.toml", settings)


def objectives(front):
    """A front as fronts.json lists it."""
    return [[point.cost, point.crane_moves] for point in front]


@st.composite
def scenarios(draw, settings=None):
    """Small awkward quays: one berth, one crane, more berths than cranes, ties, early arrivals."""
    berths, cranes = draw(st.integers(1, 5)), draw(st.integers(1, 7))
    times = st.one_of(st.integers(-2, 6), st.floats(-3, 12))
    call = st.tuples(
        times,
        st.integers(1, berths),
        st.one_of(st.sampled_from([50, 100, 300]), st.floats(0.01, 500)),
        st.integers(1, 5),
        st.one_of(st.none(), st.integers(0, 12)),
    )
    calls = [
        (f"V{number}", *row)
        for number, row in enumerate(draw(st.lists(call, min_size=1, max_size=8)))
    ]
    places = st.lists(st.integers(1, berths), min_size=cranes, max_size=cranes).map(sorted)
    outage = st.builds(
        lambda crane, start, hours: {"crane": crane, "start": start, "end": start + hours},
        st.integers(1, cranes),
        times,
        st.sampled_from([0.1, 1, 5]),
    )
    drawn = {
        "quay.move_setup_minutes": st.sampled_from([0, 10, 60]),
        "quay.gantry_speed": st.sampled_from([45, "inf", 7]),
        "quay.mooring_minutes": st.sampled_from([0, 0, 17, 60]),
        "quay.interference": st.sampled_from([1, 0.9, 0.5]),
        "quay.berth_length": st.lists(st.integers(100, 500), min_size=berths, max_size=berths),
        "quay.start_berths": st.one_of(st.none(), places),
        "quay.outages": st.one_of(st.just([]), st.lists(outage, max_size=4)),
        "planning.period_minutes": st.sampled_from([1, 5, 7, 60]),
        "planning.instant_moves": st.booleans(),
        "planning.evaluations": st.sampled_from([1, 1500, 1500]),
        "control.evaluations": st.just(30),
        "control.futures": st.just(8),
        "control.notice_hours": st.sampled_from([0, 0.2, 2]),
        "control.eta_updates": st.sampled_from([0, 0, 3]),
        "control.batch_size": st.sampled_from([0, 1, 3]),
        "control.batch_window_hours": st.sampled_from([0, 0, 1]),
        "control.interval_hours": st.sampled_from([0, 0, 3]),
        "control.replan_on": st.lists(st.sampled_from(["finish", "eta", "breakdown"]), unique=True),
        "control.lookahead_hours": st.sampled_from([None, 0, 2]),
        "control.frozen_hours": st.sampled_from([0, 0, 1]),
        "control.change_penalty": st.sampled_from([0, 0.5]),
        "uncertainty.scale": st.sampled_from([0, 1, 4]),
        "uncertainty.breakdowns": st.sampled_from(
            ["none", {"mtbf_hours": 20}, {"mtbf_hours": 2, "mttr_hours": 2}]
        ),
    }
    return scenario_of(calls, berths, cranes, draw(st.fixed_dictionaries(drawn)) | (settings or {}))


def quay_of(calls, settings, cranes):
    """A scenario from calls given as dictionaries, with every column asked for."""
    frame = pd.DataFrame(calls)
    asked = {f"columns.{name}": name for name in frame.columns}
    return load_scenario(frame, asked | settings, cranes=cranes)


def call(vessel, arrival=0, workload=100, **fields):
    """One call for `quay_of`."""
    return {"vessel": vessel, "arrival": arrival, "workload": workload, "max_cranes": 2} | fields
