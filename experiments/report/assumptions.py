"""What a result rests on, and where each figure came from."""

import math

from scenarios import Quay, Scenario
from scenarios.distributions import ASSUMED, SET_BY_USER
from scenarios.errors import listing

Row = tuple[str, str, str]
"""What, its value, and its source."""


def _source(scenario: Scenario, *keys: str) -> str:
    at_default = all(getattr(scenario.quay, key) == getattr(Quay, key) for key in keys)
    return ASSUMED if at_default else SET_BY_USER


def uncertainty_rows(scenario: Scenario) -> list[Row]:
    """Each uncertainty, and whether it was fitted, set by the user, or is a default assumption."""
    noise = scenario.uncertainty
    parts = {
        "Arrival error (hours)": noise.arrival,
        "Handling time (factor)": noise.handling,
        "Breakdowns": noise.breakdowns,
        "Shared delay": noise.shared_delay,
    }
    off = {"Breakdowns": ASSUMED, "Shared delay": ASSUMED}
    rows = [
        (name, str(part), part.source) if part else (name, "none", off.get(name, SET_BY_USER))
        for name, part in parts.items()
    ]
    if noise.scale != 1:
        rows.append(("All of these, scaled by", f"{noise.scale:g}", SET_BY_USER))
    if noise.vessels:
        rows.append(("Vessels with their own", listing(noise.vessels), SET_BY_USER))
    return rows


def quay_rows(scenario: Scenario) -> list[Row]:
    """The quay's figures."""
    quay = scenario.quay
    speed = (
        "no travel time" if math.isinf(quay.gantry_speed) else f"{quay.gantry_speed:g} m a minute"
    )
    lengths = listing(
        f"{length:g}"
        for length in (
            quay.berth_length if len(set(quay.berth_length)) > 1 else quay.berth_length[:1]
        )
    )
    rows = [
        ("Berths, in quay order", f"{listing(quay.berths)} ({lengths} m)", ""),
        ("Cranes", f"{quay.cranes}", SET_BY_USER),
        ("Crane rate", f"{quay.crane_rate:g} units an hour", _source(scenario, "crane_rate")),
        ("Interference exponent", f"{quay.interference:g}", _source(scenario, "interference")),
        (
            "Move set-up",
            f"{quay.move_setup_minutes:g} minutes",
            _source(scenario, "move_setup_minutes"),
        ),
        ("Gantry speed", speed, _source(scenario, "gantry_speed")),
        (
            "Mooring and unmooring",
            f"{quay.mooring_minutes:g} minutes each",
            _source(scenario, "mooring_minutes"),
        ),
    ]
    if quay.outages:
        stops = listing(
            f"crane {outage.crane} from {outage.start:g} to {outage.end:g} h"
            for outage in quay.outages
        )
        rows.append(("Planned outages", stops, SET_BY_USER))
    return rows


def planning_rows(scenario: Scenario) -> list[Row]:
    """How plans were made and valued."""
    planning, control = scenario.planning, scenario.control
    triggers = [
        f"every {control.batch_size} arrivals" if control.batch_size > 1 else "each arrival"
    ] * bool(control.batch_size)
    triggers += [f"{control.batch_window_hours:g} h after a batch opens"] * bool(
        control.batch_window_hours
    )
    triggers += [f"every {control.interval_hours:g} h"] * bool(control.interval_hours)
    triggers += [f"a change from plan ({', '.join(control.replan_on)})"] * bool(control.replan_on)
    return [
        (
            "Planning period",
            f"{planning.period_minutes:g} minutes"
            + ", with instant moves" * planning.instant_moves,
            "",
        ),
        (
            "Plans minimise",
            {
                "nominal": "cost on schedule",
                "mean": "mean cost",
                "cvar": "the cost of the worst 5%",
            }[planning.objective],
            "",
        ),
        ("An hour late costs", f"{planning.late_weight:g} hours", ""),
        ("A crane move costs", f"{planning.move_weight:g} hours", ""),
        ("Notice of arrival", f"{control.notice_hours:g} hours", ""),
        ("Rolling replans on", "; ".join(triggers) or "nothing", ""),
    ]
