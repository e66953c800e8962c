"""What a user builds in Python is held to the same rules as what comes from a file."""

import dataclasses
import math
import numbers
import weakref
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from scenarios.errors import InputError, listing, raise_faults, shown, suggestion
from scenarios.futures import Failures, Future, as_it_came
from scenarios.limits import MOST_HOURS
from scenarios.model import Control, Scenario
from scenarios.noise.uncertainty import Congestion, Uncertainty
from scenarios.quay.model import Planning, Quay
from scenarios.reading.options import InputOptions
from scenarios.reading.validation import build
from scenarios.schedule.call import Call
from scenarios.schedule.news import Edition, why_no_sequel
from scenarios.settings.quay import build_quay
from scenarios.settings.whole import check_whole

_SOUND: "weakref.WeakValueDictionary[int, Scenario]" = weakref.WeakValueDictionary()
"""By `id`. A scenario cannot be changed, so it is checked once."""


def vouch_for(scenario: Scenario) -> None:
    """Note that a scenario has passed every check."""
    _SOUND[id(scenario)] = scenario


def is_number(value: Any, low: float = -MOST_HOURS, high: float = MOST_HOURS) -> bool:
    """Whether a value is a number within limits; by default, those of a time. NaN is not."""
    is_real = type(value) in (float, int) or isinstance(value, numbers.Real)  # The first is quick.
    return is_real and low <= float(value) <= high


def _require_legal(section: Any, where: str) -> None:
    """Hold a dataclass to its annotations. A file may have a number in quotes, but this may not."""
    given = dataclasses.asdict(section)
    for key, value in vars(build(type(section), given, where)).items():
        is_whole = type(value) is not int or isinstance(given[key], numbers.Integral)
        if isinstance(given[key], str) != isinstance(value, str) or not is_whole:
            raise InputError(
                f"{where}.{key} = {shown(given[key])} has the wrong type. Give {value!r}."
            )


def _call_faults(scenario: Scenario, calls: Sequence[Call]) -> Iterator[str]:
    berths = scenario.quay.berths
    for call in calls:
        if not isinstance(call, Call):
            yield f"{shown(call)} is not a Call."
            continue
        try:
            _require_legal(call, f"vessel {shown(call.vessel)}: Call")
        except InputError as error:
            yield str(error)
            continue
        if not call.vessel.strip():
            yield f"the call of hour {call.arrival:g} names no vessel. Give it a name."
        if unknown := [one for one in (call.berth, *call.allowed) if one and one not in berths]:
            yield (
                f"vessel {shown(call.vessel)}: {shown(unknown[0])} is not one of the berths "
                f"{listing(berths)}."
            )
    names = Counter(call.vessel for call in calls if isinstance(call, Call))
    for name in (name for name, count in names.items() if count > 1):
        yield f"vessel {shown(name)} has several calls. Name a later one {f'{name} (2)'!r}."


def _edition_faults(scenario: Scenario, editions: Any) -> Iterator[str]:
    for edition in editions if isinstance(editions, Sequence) else [editions]:
        if isinstance(edition, Edition) and is_number(
            edition.as_of, -2 * MOST_HOURS, 2 * MOST_HOURS
        ):
            yield from _call_faults(scenario, edition.calls)
        else:
            yield (
                f"{shown(edition)} is no edition. Take editions from load_scenario or draw_future."
            )


def _require_a_quay(scenario: Scenario) -> None:
    """It is built again as from a file, which checks its lists against its berths and cranes."""
    quay = scenario.quay
    if not 0 < len(set(quay.berths)) == len(quay.berths):
        raise InputError(f"quay.berths = {shown(quay.berths)}: give one or more different names.")
    build_quay(dataclasses.asdict(quay), tuple(quay.berths), scenario.clock)


def require_scenario(scenario: Any, taker: str, servable: bool = True) -> None:
    """Refuse what `load_scenario` would. With `servable`, also calls that no plan could serve."""
    if not isinstance(scenario, Scenario):
        raise TypeError(f"{taker} takes a Scenario: call load_scenario first")
    if id(scenario) in _SOUND:
        return
    if not isinstance(scenario.origin, datetime | None):
        raise InputError(f"origin = {shown(scenario.origin)} is no datetime. Give one, or None.")
    for kind in (Quay, Planning, Control, Uncertainty):
        if not isinstance(getattr(scenario, name := kind.__name__.lower()), kind):
            raise InputError(
                f"{name} = {shown(getattr(scenario, name))} is no {kind.__name__}. Set it through "
                f'load_scenario(scenario, {{"{name}": ...}}).'
            )
        _require_legal(getattr(scenario, name), name)
    build(InputOptions, {"time_zone": scenario.time_zone}, "the scenario")
    if scenario.time_zone and not (scenario.origin and scenario.origin.tzinfo):
        raise InputError("a scenario with a time_zone needs an origin with its offset from UTC.")
    _require_a_quay(scenario)
    if not len(scenario.calls) and (servable or not scenario.schedule.dropped):
        raise InputError("the scenario has no calls. Give it at least one.")
    raise_faults("the list of calls", list(_call_faults(scenario, scenario.calls)))
    raise_faults("the editions", list(_edition_faults(scenario, scenario.editions)))
    if servable:
        check_whole(scenario)
        vouch_for(scenario)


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
        _require_legal(future.congestion, "the future: congestion")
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
    """Refuse a future that is not one of this scenario. `servable` is as for a scenario."""
    if not isinstance(future, Future):
        raise TypeError("a future is a Future: see draw_future, on_schedule and read_actuals")
    raise_faults("the future", list(_edition_faults(scenario, future.editions)))
    if future.editions and scenario.editions:
        raise InputError("the future has news, but a series has its own. Draw one from the series.")
    if fault := why_no_sequel(scenario.calls, future.editions):
        raise InputError(f"the future's editions: {fault}.")
    raise_faults(
        "the future", list(_future_faults(scenario.in_the_end.after_all(future.editions), future))
    )
    real = as_it_came(scenario, future)
    if (future.berth or future.editions) and real.calls and servable:
        check_whole(replace(real, uncertainty=Uncertainty()))
