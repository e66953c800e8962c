"""In a notebook, figures take the objects that one has in hand."""

import pytest

from experiments import compare, figures, robustness
from experiments.drawing.style import render
from optimizer import optimize
from scenarios import load_scenario
from sim import simulate

SETTINGS = {"planning.evaluations": 300, "uncertainty.dropped": {"chance": 0.3}}


def texts(figure):
    """All that is written in a figure."""
    return sorted(text.get_text() for text in figure.findobj(lambda one: hasattr(one, "get_text")))


def test_a_chart_of_a_run_a_front_or_a_point_is_that_of_its_plan():
    """The run lacks some of the plan's calls."""
    scenario = load_scenario("paper", SETTINGS)
    front = optimize(scenario)
    point = front.cheapest
    run = simulate(scenario, "fixed", point.plan)
    assert len(run.visits) < len(scenario.calls)
    for chart in (figures.berth_chart, figures.crane_chart):
        assert texts(chart(front)) == texts(chart(point)) == texts(chart(scenario, point.plan))
        assert texts(chart(run)) == texts(chart(run.scenario, None, run.trace))
        assert "Simulated (lower)" in " ".join(texts(figures.berth_chart(run, point)))
        with pytest.raises(TypeError, match="takes a Run"):
            chart(point.plan)
    assert render(figures.berth_chart(run, point.plan), "png").startswith(b"\x89PNG")


def test_a_figure_of_a_result_is_that_of_its_table():
    """Only a plan that was asked about has links to draw."""
    scenario = load_scenario("paper", {"planning.evaluations": 300})
    result = compare(scenario, ["fcfs", "dedicated"], 5, jobs=1)
    assert texts(figures.differences(result)) == texts(figures.differences(result.differences))
    tried = robustness(scenario, 5, scales=[2], plan="cheapest", buffers=[], weights=[], jobs=1)
    assert texts(figures.noise_curves(tried)) == texts(figures.noise_curves(tried.noise))
    assert "Waits for the place" in texts(figures.link_chart(tried))
    with pytest.raises(TypeError, match="has no table noise"):
        figures.noise_curves(result)


def test_a_scenarios_frame_loads_as_the_same_calls():
    """It leaves out the fields that no call sets."""
    scenario = load_scenario("paper")
    table = scenario.to_frame()
    assert list(table) == ["vessel", "arrival", "berth", "workload", "max_cranes", "due"]
    assert load_scenario(table, cranes=10).calls == scenario.calls
