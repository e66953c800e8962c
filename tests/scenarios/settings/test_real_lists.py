"""A list with dates starts from what real terminals show."""

import numpy as np
import pandas as pd
import pytest

from experiments.report.assumptions import all_rows
from scenarios import draw_future, load_scenario
from scenarios.storing import as_settings

DAYS = (0.5, 2.5, 4, 6)


def listed(header="ETB", settings=None):
    """A hundred ships at each lead."""
    times = pd.Timestamp("2027-03-01") + pd.to_timedelta(np.repeat(DAYS, 100), "D")
    calls = pd.DataFrame({"Vessel": range(400), header: times, "Berth": 1, "Moves": 10})
    return load_scenario(calls, settings, cranes=3)


def drawn(scenario):
    """The arrival errors of ten futures, by lead."""
    arrivals = [list(draw_future(scenario, 0, one).arrival.values()) for one in range(10)]
    return (np.array(arrivals) - np.repeat(DAYS, 100) * 24).T.reshape(len(DAYS), -1)


def test_the_error_of_a_berthing_time_grows_with_its_lead_as_it_did_at_busan():
    """The means of six terminals were 10.9, 20.3 and 33.8 hours. An ETA holds no queue."""
    berthing, etas = drawn(listed()), drawn(listed("ETA"))
    assert berthing.mean(axis=1)[1:] == pytest.approx([10.9, 20.3, 33.8], rel=0.25)
    assert abs(etas[1]).mean() == pytest.approx(10, rel=0.25)
    assert etas[-1].mean() < berthing[-1].mean()


def test_the_report_gives_the_source_of_each_default_and_storing_keeps_it():
    """A manifest has no dates in its calls, and so must hold the values."""
    scenario = listed()
    rows = {name: source for name, _, source in all_rows(scenario)}
    assert "Busan" in rows["Hours after its ETA that a ship comes"]
    assert (scenario.quay.mooring_minutes, "logs" in rows["Mooring and unmooring"]) == (60, True)
    assert load_scenario(as_settings(scenario)) == scenario


def test_what_the_user_sets_replaces_the_default_at_every_lead():
    """Also when it is set later, as a sweep does."""
    own = {"uncertainty.arrival.sd": 2, "quay.mooring_minutes": 0}
    for scenario in (listed("ETB", own), load_scenario(listed(), own)):
        assert scenario.quay.mooring_minutes == 0
        assert drawn(scenario).std(axis=1) == pytest.approx([2] * 4, rel=0.1)


def test_a_list_in_hours_keeps_the_plain_defaults_even_with_an_origin():
    """No time to moor, and one error for all leads."""
    scenario = load_scenario("paper", {"origin": "2027-03-01"})
    assert (scenario.quay.mooring_minutes, scenario.uncertainty.arrival_by_lead) == (0, ())
