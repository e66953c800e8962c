"""A front as a user handles it."""

from optimizer import optimize
from scenarios import load_scenario


def test_a_front_is_a_sequence_too():
    """Names still work."""
    front = optimize(load_scenario("paper", {"planning.evaluations": 2000}))
    assert (front[0], front[-1], front[1:]) == (front.points[0], front.points[-1], front.points[1:])
    assert front[front[0].name] == front[0]
