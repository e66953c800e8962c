"""What is given: the quay, its calls, their uncertainty, and the readers of users' files."""

from scenarios.errors import InputError
from scenarios.futures import Future, draw_future, on_schedule
from scenarios.loading import builtin_names, load_scenario
from scenarios.model import Scenario
from scenarios.quay.model import Quay
from scenarios.quay.terms import Term
from scenarios.reading.actuals import read_actuals
from scenarios.schedule.call import Call
from scenarios.traffic import generate_calls

__all__ = [
    "Call",
    "Future",
    "InputError",
    "Quay",
    "Scenario",
    "Term",
    "builtin_names",
    "draw_future",
    "generate_calls",
    "load_scenario",
    "on_schedule",
    "read_actuals",
]
