"""Scenario files, random draws and synthetic traffic."""

import contextlib
import dataclasses
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from scenarios import InputError, Quay, builtin_names, draw_future, generate_calls, load_scenario
from scenarios.noise.distributions import Distribution
from tests.quays import case, scenario_of

TOML = 'calls = "calls.csv"  # Zürich\n\n[quay]\ncranes = 4\nberth_length = [300, 500]\n'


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


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (Distribution("normal", mean=2, sd=3), stats.norm(2, 3)),
        (Distribution("lognormal", cv=0.5), stats.lognorm(np.log(1.25) ** 0.5, scale=1.25**-0.5)),
        (Distribution("gamma", mean=2, sd=2, low=-2), stats.gamma(4, loc=-2)),
        (Distribution("erlang", shape=4), stats.erlang(4, scale=0.25)),
        (Distribution("triangular", low=-1, mode=0, high=3), stats.triang(0.25, -1, 4)),
        (Distribution("uniform", mean=1, sd=3**0.5), stats.uniform(-2, 6)),
        (
            Distribution("empirical", values=(5, 1, 2)),
            stats.rv_discrete(values=([1, 2, 5], [1 / 3] * 3)),
        ),
    ],
)
def test_distributions_agree_with_scipy(ours, theirs):
    """In quantiles, mean and spread."""
    shares = [0.001, 0.1, 0.3, 0.5, 0.9, 0.999]
    assert [ours.quantile(share) for share in shares] == pytest.approx(theirs.ppf(shares))
    assert (ours.expected, ours.spread) == pytest.approx((theirs.mean(), theirs.std()))


def test_draws_follow_their_distributions_and_are_independent():
    """Across replications, vessels and purposes."""
    futures = [draw_future(PAPER, 3, replication) for replication in range(1500)]
    errors = np.array(
        [
            [future.arrival[name] - 9 for name in "12"] + [future.handling_factor["1"]]
            for future in futures
        ]
    )
    assert stats.kstest(errors[:, 0], "norm").pvalue > 0.01
    assert (errors[:, 2].mean(), errors[:, 2].std()) == pytest.approx((1, 0.15), abs=0.01)
    assert np.abs(np.corrcoef(errors.T) - np.eye(3)).max() < 0.08


def test_one_vessels_draws_do_not_depend_on_the_others():
    """Nor on their order; and more noise stretches the same draws."""
    whole, part = (
        draw_future(PAPER, 5, 7),
        draw_future(dataclasses.replace(PAPER, calls=PAPER.calls[:0:-1]), 5, 7),
    )
    assert part.arrival.items() < whole.arrival.items()
    doubled = draw_future(
        load_scenario(
            PAPER, {"uncertainty.arrival.sd": 2, "uncertainty.vessels.2.arrival": "none"}
        ),
        5,
        7,
    )
    assert doubled.arrival["1"] - 9 == pytest.approx(2 * (whole.arrival["1"] - 9), abs=1e-3)
    assert doubled.arrival["2"] == 9
    assert len({draw_future(PAPER, *key).arrival["1"] for key in ((5, 7), (7, 5), (6, 6))}) == 3


def test_a_shared_delay_hits_neighbours_together():
    """Vessels 1 and 2 are announced in one window, and 4 in the next."""
    weather = {
        "window_hours": 12,
        "chance": 0.5,
        "delay": {"distribution": "uniform", "low": 2, "high": 6},
    }
    scenario = load_scenario(
        PAPER, {"uncertainty.arrival": "none", "uncertainty.shared_delay": weather}
    )
    arrivals = np.array(
        [
            [draw_future(scenario, 0, number).arrival[name] for name in "124"]
            for number in range(300)
        ]
    )
    assert (arrivals[:, 0] == arrivals[:, 1]).all()
    assert (arrivals[:, 0] > 9).mean() == pytest.approx(0.5, abs=0.1)
    assert abs(np.corrcoef(arrivals.T)[0, 2]) < 0.15


def test_etas_sharpen_as_the_ship_nears():
    """With three updates, a quarter of the variance goes with each."""
    scenario = load_scenario(PAPER, {"control.eta_updates": 3})
    futures = [draw_future(scenario, 0, number) for number in range(600)]
    errors = [
        [eta - future.arrival["4"] for _, eta in future.eta_updates["4"]] for future in futures
    ]
    assert np.var(errors, axis=0) == pytest.approx([0.75, 0.5, 0.25], rel=0.2)
    assert [time for time, _ in futures[0].eta_updates["4"]] == [3, 9, 15]


def test_breakdowns_have_the_stated_availability():
    """Down one hour in ten."""
    failures = draw_future(
        load_scenario(PAPER, {"uncertainty.breakdowns": {"mtbf_hours": 9, "mttr_hours": 1}})
    ).failures
    stops = list(itertools.islice(failures.of(1), 5000))
    assert sum(end - start for start, end in stops) / stops[-1][1] == pytest.approx(0.1, rel=0.06)
    assert stops[0] != next(failures.of(2))


def test_generated_traffic_has_its_load_and_its_pattern():
    """Poisson gaps are exponential, and a liner service repeats every 168 hours."""
    quay = Quay(("1", "2", "3"), 10, (400,) * 3)
    poisson, liner = (
        generate_calls(quay, 28, 0.6, pattern, seed=1) for pattern in ("poisson", "liner")
    )
    for calls in (poisson, liner):
        assert sum(call.workload for call in calls) == pytest.approx(
            0.6 * 10 * 50 * 28 * 24, rel=0.001
        )
    gaps = np.diff([call.arrival for call in poisson])
    assert gaps.std() / gaps.mean() == pytest.approx(1, abs=0.15)
    assert {(call.arrival % 168, call.berth) for call in liner} == {
        (call.arrival, call.berth) for call in liner if call.arrival < 168
    }
    assert poisson == generate_calls(quay, 28, 0.6, seed=1) != generate_calls(quay, 28, 0.6, seed=2)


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
