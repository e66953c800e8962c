"""The checks of a future that a user brings: one that is made by hand, or read from actuals."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from scenarios.checks.calls import edition_faults
from scenarios.errors import InputError, listing, raise_faults, shown, suggestion
from scenarios.futures import Failures, Future, as_it_came
from scenarios.limits import MOST_HOURS
from scenarios.model import Scenario
from scenarios.noise.uncertainty import Congestion
from scenarios.schedule.call import Call
from scenarios.schedule.news import why_no_sequel
from scenarios.validation import is_number, require_legal


def _are_updates(updates: Any) -> bool:
    pairs: list[Any] = list(updates) if isinstance(updates, Iterable) else [()]
    if not all(isinstance(one, tuple | list) and len(one) == 2 for one in pairs):
        return False
    times = [time for time, _ in pairs]
    return all(is_number(one) for pair in pairs for one in pair) and times == sorted(times)


def _future_faults(scenario: Scenario, future: Future) -> Iterator[str]:
    def is_factor(call: Call, value: Any) -> bool:
        return is_number(value, 1e-9, max(MOST_HOURS / scenario.fastest_handling(call), 100))

    def are_paces(call: Call, parts: Any) -> bool:
        listed = list(parts) if isinstance(parts, Iterable) else []
        return bool(listed) and all(is_factor(call, one) for one in listed)

    berths = scenario.quay.berths
    rules = {
        "arrival": (lambda _, value: is_number(value), "hours from the scenario's origin"),
        "handling_factor": (is_factor, "a finite number above 0; 1 is as planned"),
        "eta_updates": (lambda _, value: _are_updates(value), "(time, ETA) pairs in order of time"),
        "berth": (lambda _, value: value in berths, f"one of {listing(map(shown, berths))}"),
        "paces": (are_paces, "a number above 0 for each part of its work"),
        "idle": (lambda _, value: is_number(value, 0), "hours, from 0"),
    }
    for field, (holds, mend) in rules.items():
        values = getattr(future, field)
        if not isinstance(values, Mapping):
            yield f"{field} is {shown(values)}. Give a dictionary by vessel."
            continue
        for name, value in values.items():
            if name not in scenario.call and name not in scenario.schedule.dropped:
                hint = suggestion(str(name), scenario.call)
                yield f"{field}: {shown(name)} is not a vessel of the scenario. {hint}"
            elif not holds(scenario.call[name], value):  # type: ignore[no-untyped-call]
                yield f"{field} of vessel {shown(name)} is {shown(value)}. Give {mend}."
        lacking = [name for name in scenario.call if name not in values]
        if lacking and field in ("arrival", "handling_factor"):
            yield (
                f"{field} lacks vessel {listing(map(shown, lacking))}. Give every call one, as "
                "on_schedule(scenario) does."
            )
    if isinstance(future.congestion, Congestion):
        require_legal(future.congestion, "the future: congestion")
    elif future.congestion is not None:
        yield f"congestion is {shown(future.congestion)}. Take it from draw_future."
    for stops in future.stoppages:
        if not (
            isinstance(stops, Failures)
            and is_number(stops.mtbf_hours, 1e-3, math.inf)
            and is_number(stops.mttr_hours, 0, 100 * MOST_HOURS)
            and is_number(stops.since)
        ):
            yield f"{shown(stops)} cannot stop cranes. Take failures and wind from draw_future."


def require_future(scenario: Scenario, future: Any, servable: bool = True) -> None:
    """Refuse a future that is not this scenario's. With `servable`, also one no plan serves."""
    if not isinstance(future, Future):
        raise TypeError("a future is a Future: see draw_future, on_schedule and read_actuals")
    raise_faults("the future", list(edition_faults(future.editions, scenario.quay.berths)))
    if fault := why_no_sequel(scenario.in_the_end.calls, future.editions):
        raise InputError(f"the future's editions: {fault}.")
    raise_faults(
        "the future", list(_future_faults(scenario.in_the_end.after_all(future.editions), future))
    )
    real = as_it_came(scenario, future)
    if (future.berth or future.editions) and real.calls and servable:
        real.require_servable()
