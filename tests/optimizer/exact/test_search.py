"""What the exact solver proves, and what it says when it cannot."""

import sys

import pytest

from optimizer import optimize
from scenarios import InputError, load_scenario
from tests.optimizer.small_cases import tiny
from tests.quays import FRONTS, case, objectives


def test_exact_proves_the_papers_front():
    """The front that a dynamic programme also finds."""
    front = optimize(load_scenario("paper"), "exact")
    assert objectives(front) == FRONTS["paper"]["front"]
    assert {point.status for point in front} == {"proven"}


def test_exact_cut_short_claims_only_what_is_true():
    """No bound is above the true cost, and nothing off the true front is called proven."""
    truth, front = FRONTS["day-2"]["front"], optimize(case("day-2"), "exact", time_limit=1)
    assert any(point.status != "proven" for point in front)
    for point in front:
        assert point.bound <= min(cost for cost, moves in truth if moves <= point.crane_moves)
        assert point.status != "proven" or [point.cost, point.crane_moves] in truth


def test_exact_without_its_extra_says_how_to_install_it(monkeypatch):
    """As it would be without OR-Tools."""
    monkeypatch.setitem(sys.modules, "optimizer.exact.search", None)
    with pytest.raises(InputError, match=r"pip install .*\[exact\]"):
        optimize(load_scenario("paper"), "exact")


def test_a_model_that_cp_sat_refuses_is_not_taken_for_a_time_out(monkeypatch):
    """Its objective is made to overflow."""
    from optimizer.exact.model import QuayModel

    build = QuayModel.__init__

    def overflowing(self, *arguments):
        build(self, *arguments)
        self.cost += 2**61 * self.model.new_int_var(0, 2**20, "")

    monkeypatch.setattr(QuayModel, "__init__", overflowing)
    with pytest.raises(InputError, match="CP-SAT refuses"):
        optimize(tiny(0), "exact")
