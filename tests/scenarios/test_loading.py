"""Scenario files and their settings."""

import contextlib
import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios import InputError, builtin_names, draw_future, load_scenario
from scenarios.noise.distributions import Distribution
from tests.quays import case, scenario_of

TOML = 'calls = "calls.csv"  # Zürich\n\n[quay]\ncranes = 4\nberth_length = [300, 500]\n'
PAPER = load_scenario("paper")
KEYS = [
    f"{name}.{field.name}"
    for name in ("quay", "planning", "control", "uncertainty")
    for field in dataclasses.fields(getattr(PAPER, name))
]
SCALARS = st.one_of(
    st.integers(), st.floats(), st.booleans(), st.text(max_size=3), st.dates(), st.just("none")
)
INNER = st.sampled_from(
    [
        "distribution",
        "mean",
        "sd",
        "cv",
        "low",
        "high",
        "values",
        "delay",
        "crane",
        "start",
        "end",
        "1",
    ]
)
VALUES = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(INNER, inner, max_size=3),
    max_leaves=4,
)


@pytest.fixture
def read(tmp_path):
    """Load a scenario file beside a table of two calls."""
    (tmp_path / "calls.csv").write_text("vessel,arrival,berth,teu\nA,0,1,100\nB,1,2,100\n")

    def load(content):
        (tmp_path / "s.toml").write_bytes(content.encode() if isinstance(content, str) else content)
        return load_scenario(tmp_path / "s.toml")

    return load


@pytest.mark.parametrize(
    "content",
    [
        TOML.encode("utf-8-sig"),
        TOML.encode("utf-16"),
        TOML.encode("cp1252"),
        TOML.replace("\n", " \r\n"),
        TOML.replace("\n", "\r"),
        TOML.replace("= 4", '= "4"'),
    ],
)
def test_a_scenario_file_as_editors_save_it(read, content):
    """The same scenario, with 400 m between the berths' centres."""
    assert read(content) == read(TOML)
    assert read(content).quay.move_hours(0, 1) == pytest.approx((10 + 400 / 45) / 60)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (
            "crane_rat = 5",
            r"s\.toml: quay\.crane_rat is not a known key\. Did you mean 'crane_rate'",
        ),
        ("[planing]", "Did you mean 'planning'"),
        ("crane_rate = nan", "quay.crane_rate = nan"),
        ("gantry_speed = nan", "quay.gantry_speed = nan"),
        ("mooring_minutes = -1", "greater than or equal to 0"),
        ("interference = 0,9", "line 6.*decimals with a point"),
        ("berth_length = [1,000, 2,400]", "line 6.*Write 5000 for five thousand"),
        ("berths = “A”", "straight quotation marks"),
        ("berths = 3", "one for each of the 3 berths"),
        ("start_berths = [2, 1, 1, 1]", "cannot cross"),
        ("outages = [{crane = 5, start = 0, end = 1}]", "no crane 5"),
        (
            "[uncertainty]\narrival = {distribution = 'uniform', low = 2, high = 1}",
            "must not decrease",
        ),
        ("[uncertainty]\narrival = {sigma = 2}", "uncertainty.arrival.sigma is not a known key"),
        ("[uncertainty.vessels.C]\narrival = 'none'", "'C' is not a vessel"),
    ],
)
def test_a_bad_setting_is_named_with_its_mend(read, line, message):
    """One clear message."""
    with pytest.raises(InputError, match=message):
        read(TOML + line)


@settings(max_examples=400)
@given(
    st.sampled_from(
        [
            *KEYS,
            "quay",
            "calls",
            "input.since",
            "input.keep",
            "columns.due",
            "input.sheet",
            "input.encoding",
        ]
    ),
    VALUES,
)
def test_any_setting_ends_in_a_scenario_or_our_own_error(key, value):
    """And a scenario that loads can be drawn from."""
    with contextlib.suppress(InputError):
        assert np.isfinite(
            list(draw_future(load_scenario("paper", {key: value})).arrival.values())
        ).all()


@pytest.mark.parametrize("name", builtin_names())
def test_a_scenario_survives_being_stored(name):
    """Reloading goes through the form that a manifest holds."""
    assert load_scenario(load_scenario(name)) == load_scenario(name)


def test_overrides_merge_into_defaults_and_reach_the_calls():
    """A default crane limit follows its key; a call's own does not."""
    scenario = scenario_of([("A", 0, 1, 50, None), ("B", 0, 1, 50, 2)], 1, 9)
    changed = load_scenario(
        scenario, {"quay.max_cranes_per_vessel": 7, "uncertainty.arrival.sd": 3}
    )
    assert [call.max_cranes for call in changed.calls] == [7, 2]
    assert changed.uncertainty.arrival == Distribution("normal", 0, 3)
    assert (changed.uncertainty.arrival.source, changed.uncertainty.handling.source) == (
        "set by the user",
        "default assumption",
    )
    assert load_scenario("paper").calls == case("paper").calls


@pytest.mark.parametrize("name", builtin_names())
def test_a_built_in_scenario_loads_without_a_warning(name, caplog):
    """A warning that cries wolf teaches users to skip the others."""
    load_scenario(name)
    assert not caplog.records


@pytest.mark.parametrize(
    ("origin", "start", "end", "hours"),
    [
        (None, "12:00", "12:30", (12, 12.5)),
        ("2027-03-01 06:00", "2", "2.5", (2, 2.5)),
        ("2027-03-01", "23:45", "00:15", (23.75, 24.25)),
        ("2027-03-01 06:00", "12:00", "1:00 PM", (6, 7)),
    ],
)
def test_a_daily_break_may_be_given_by_the_clock(origin, start, end, hours):
    """Also across midnight, and where hour 0 is not midnight. Numbers in quotes are still hours."""
    meal = {"crane": 1, "start": start, "end": end, "every_hours": 8}
    (outage,) = case("paper", {"origin": origin, "quay.outages": [meal]}).quay.outages
    assert (outage.start, outage.end) == hours


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            {
                "quay.tides": [
                    {"draft_over": 9, "start": "3:00", "end": "7:00", "every_hours": 12.4}
                ]
            },
            "start = '3:00' is not a time of this scenario. Give hours",
        ),
        (
            {
                "origin": "2027-03-01",
                "quay.closures": [{"berth": 1, "start": "Tue 6:00", "end": 99}],
            },
            'such as "2027-03-01 14:00"',
        ),
        ({"uncertainty.outages": []}, r"uncertainty.outages belongs under \[quay\]"),
        ({"quay.decimal": ","}, r"quay.decimal belongs under \[input\]"),
    ],
)
def test_a_time_with_no_day_or_a_key_in_the_wrong_section_is_told_its_mend(settings, message):
    """No day is guessed for a tide, which comes later each day."""
    with pytest.raises(InputError, match=message):
        case("paper", settings)
