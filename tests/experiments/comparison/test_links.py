"""A given plan's links and sources of noise, against theory and against runs without them."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from experiments import compare, robustness
from experiments.comparison.sources import two_level_design
from optimizer import Activity, Plan
from scenarios import draw_future, load_scenario
from sim.links.binding import Binding
from sim.simulator import Simulator
from tests.quays import scenario_of

ONLY_ARRIVALS = {"uncertainty.handling": "none", "quay.move_setup_minutes": 30}
ONLY_ARRIVALS |= {"quay.gantry_speed": "inf", "uncertainty.arrival.sd": 0.8}
NO_MORE = {"scales": [], "buffers": [], "weights": [], "jobs": 1}
FIRST = [Activity(1, "stand", "", "1", 0, 0), Activity(1, "work", "A", "1", 4, 10)]
ONE_BERTH = Plan.of([*FIRST, Activity(1, "work", "B", "1", 11, 13)])
ONE_CRANE = Plan.of(
    [*FIRST, Activity(1, "move", "", "2", 10, 10.5), Activity(1, "work", "B", "2", 11, 13)]
)


def two_ships(berth, cranes=1, settings=None):
    """A needs six hours from 4, and B comes at 11."""
    calls = [("A", 4, 1, 300, 1), ("B", 11, berth, 100, 1)]
    return scenario_of(calls, 2, cranes, ONLY_ARRIVALS | (settings or {}))


@pytest.mark.parametrize(
    ("berth", "plan", "kind", "slack"), [(1, ONE_BERTH, "place", 1), (2, ONE_CRANE, "crane", 0.5)]
)
def test_the_chance_of_binding_on_two_ships_is_that_of_theory(berth, plan, kind, slack):
    """It binds if A's error exceeds B's by more than the slack, and passes on the excess."""
    (link,) = robustness(two_ships(berth), 1500, plan=plan, **NO_MORE).links.to_dict("records")
    assert [link[key] for key in ("before", "after", "kind", "slack")] == ["A", "B", kind, slack]
    gap = norm(-slack, 0.8 * 2**0.5)
    assert link["chance_low"] < gap.sf(0) < link["chance_high"]
    assert link["hours_low"] < gap.expect(lambda hours: hours, lb=0) < link["hours_high"]


def late_pilot(quay):
    """Each ship waits a quarter of an hour to moor."""
    quay.before("moor", lambda vessel: quay.timeout(minutes=15))


@pytest.mark.parametrize("extensions", [[], [late_pilot]])
@pytest.mark.parametrize("policy", ["fixed", "right_shift"])
@pytest.mark.parametrize(("berth", "plan"), [(1, ONE_BERTH), (2, ONE_CRANE)])
def test_without_the_link_ships_wait_less_by_just_what_was_said(berth, plan, policy, extensions):
    """B gets a berth and a crane of its own."""
    own = [Activity(2, "stand", "", "2", 0, 0), Activity(2, "work", "B", "2", 11, 13)]
    linked, free = (
        compare(scenario, [policy], 30, plan=one, jobs=1, extensions=extensions).means()["waiting"][
            0
        ]
        for scenario, one in ((two_ships(berth), plan), (two_ships(2, 2), Plan.of([*FIRST, *own])))
    )
    said = robustness(
        two_ships(berth), 30, plan=plan, policy=policy, extensions=extensions, **NO_MORE
    )
    assert linked - free > 0.01
    assert said.links["hours_passed_on"][0] == pytest.approx(linked - free, abs=1e-4)


def test_of_two_links_only_the_later_binds_and_only_by_its_lead():
    """C needs the stretches of both A and B, and has a crane of its own."""
    calls = {"vessel": list("ABC"), "arrival": [0, 0, 6], "workload": [300, 300, 100]}
    table = pd.DataFrame(calls | {"length": [200, 200, 300], "max_cranes": 1})
    scenario = load_scenario(table, ONLY_ARRIVALS | {"quay.length": 450}, cranes=2)
    plan = Plan.of(
        [
            Activity(1, "stand", "", "1", 0, 0, 100),
            Activity(1, "work", "A", "1", 0, 6, 0),
            Activity(1, "work", "C", "1", 6, 8, 50),
            Activity(2, "stand", "", "1", 0, 0, 350),
            Activity(2, "work", "B", "1", 0, 6, 250),
        ]
    )
    binding, future = Binding(scenario, plan, False), draw_future(scenario)
    assert [link[:3] for link in binding.links] == [("A", "C", "place"), ("B", "C", "place")]
    future.arrival.update(A=1, B=2.5, C=6)
    assert binding(Simulator(scenario, "fixed", plan).run(future)) == {"1": pytest.approx(1.5)}


def test_each_source_has_its_own_effect_where_they_add_up():
    """B is far off. Work takes a fifth longer, idle time is an hour, and arrivals cost nothing."""
    noise = {"uncertainty.handling": {"mean": 1.2, "sd": 0.05}, "uncertainty.arrival.sd": 0.01}
    noise |= {"uncertainty.idle": {"distribution": "uniform", "low": 0.9, "high": 1.1}}
    scenario = scenario_of([("A", 4, 1, 300, 1), ("B", 30, 1, 100, 1)], 1, 1, noise)
    plan = Plan.of([*FIRST, Activity(1, "work", "B", "1", 30, 32)])
    table = robustness(scenario, 60, plan=plan, extensions=[late_pilot], **NO_MORE).sources
    assert list(table["source"]) == ["idle", "handling", "extension late_pilot", "arrival"]
    assert list(table["effect"]) == pytest.approx([2, 1.6, 0.5, 0], abs=0.1)


@pytest.mark.parametrize("factors", [1, 4, 5, 8, 9, 13])
def test_no_main_effect_is_mixed_with_another_or_with_an_interaction_of_two(factors):
    """Each column is orthogonal to the others, and to the product of any two."""
    design = two_level_design(factors)
    assert (design.T @ design == len(design) * np.eye(factors)).all()
    assert not np.einsum("ri,rj,rk->ijk", design, design, design).any()


def test_the_command_explains_a_plans_file_without_a_search(quaysim, tmp_path):
    """Names that look like numbers stay names, and the report can be written again."""
    (tmp_path / "calls.csv").write_text("vessel,arrival,berth,workload\n007,4,1,300\n08,11,1,100\n")
    ONE_BERTH.to_frame().replace({"A": "007", "B": "08"}).to_csv("plan.csv", index=False)
    few = "--replications", 40, "--jobs", 1, "--buffers", "none", "--weights", "none"
    ended = quaysim(
        "robustness", "calls.csv", "--cranes", 1, "--plan", "plan.csv", *few, "--out", "out"
    )
    assert (ended.code, "Planning" in ended.err) == (0, False), ended.err
    assert "waits for the place of" in " ".join(ended.out.split())
    assert set(pd.read_csv("out/sources.csv")["source"]) == {"arrival", "handling"}
    assert quaysim("report", "out").code == 0
    assert '<td>08</td><td class="text">007</td>' in (tmp_path / "out/report.html").read_text()
