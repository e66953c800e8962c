"""The checks of a quay that set one of its settings against another.

The reader of `[quay]` calls the single checks too, so that a message shows what the user typed.
"""

import math
from collections.abc import Sequence
from typing import Any

from scenarios.errors import InputError, listing, shown
from scenarios.limits import MOST_SHIFTS_A_DAY
from scenarios.quay.model import Closure, Gangs, Outage, Prices, Quay, Tide
from scenarios.quay.rail import in_order


def require_times(entry: Outage | Closure | Tide | Gangs, key: str, typed: object) -> None:
    """Refuse an entry that ends before it starts, or that stops the work for ever."""
    if entry.end <= entry.start:
        raise InputError(f"quay.{key}: {shown(typed)} should end after it starts.")
    stops_work = isinstance(entry, Outage) or (isinstance(entry, Closure) and entry.metres == "all")
    if stops_work and entry.end - entry.start >= (entry.every_hours or math.inf):
        raise InputError(f"quay.{key}: {shown(typed)} never ends. Make every_hours longer than it.")


def require_crane(quay: Quay, crane: Any, key: str) -> None:
    """Refuse a number that is no crane's."""
    if crane not in range(1, quay.cranes + 1):
        raise InputError(
            f"quay.{key}: there is no crane {shown(crane)}. Give one from 1 to {quay.cranes}, "
            'a list of them, or "all".'
        )


def require_stretch(quay: Quay, metres: Sequence[float], key: str) -> None:
    """Refuse metres that are no stretch of the quay."""
    low, high = metres
    if not (low < high and low < (quay.length or quay.edges[-1]) and high > 0):
        raise InputError(f"quay.{key}: metres = {list(metres)} should rise, and lie on the quay.")


def require_sizes(quay: Quay) -> None:
    """Refuse lists that do not have a value for each berth or crane, and berths beyond the end."""
    for key, value, count, what in (
        ("berth_length", "length", len(quay.berths), "berths"),
        ("berth_depth", "number", len(quay.berths), "berths"),
        ("crane_factors", "number", quay.cranes, "cranes"),
    ):
        values = getattr(quay, key)
        if len(values) != count and (len(values) or key == "berth_length"):
            raise InputError(
                f"quay.{key} = [{listing(f'{one:g}' for one in values)}]: "
                f"give one {value}, or one for each of the {count} {what}."
            )
    if quay.length and quay.edges[-2] >= quay.length:
        raise InputError(
            f"quay.berth_length puts berth {quay.berths[-1]} beyond quay.length, "
            f"{quay.length:g} m. Mend one of the two."
        )


def _require_start_berths(quay: Quay, berths: Sequence[str]) -> None:
    where = f"quay.start_berths = {shown(list(berths))}"
    if len(berths) != quay.cranes:
        raise InputError(
            f"{where}: give a list with one berth for each of the {quay.cranes} cranes."
        )
    if unknown := [name for name in berths if name not in quay.position]:
        raise InputError(
            f"{where}: {shown(unknown[0])} is not one of the berths {listing(quay.berths)}."
        )
    if not in_order([quay.position[name] for name in berths]):
        raise InputError(f"{where}: cranes cannot cross, so list the berths in quay order.")


def require_a_quay(quay: Quay) -> None:
    """Refuse a quay whose settings, each within its range, do not go together."""
    if not 0 < len(set(quay.berths)) == len(quay.berths):
        raise InputError(f"quay.berths = {shown(quay.berths)}: give one or more different names.")
    require_sizes(quay)
    if not 0 < len(set(quay.shifts)) == len(quay.shifts):
        raise InputError(f"quay.shifts = {shown(quay.shifts)}: give one or more different times.")
    for key in ("outages", "closures", "tides", "gangs"):
        for entry in getattr(quay, key):
            require_times(entry, key, entry)
    for outage in quay.outages:
        require_crane(quay, outage.crane, "outages")
    for reach in quay.crane_reach:
        require_crane(quay, reach.crane, "crane_reach")
        require_stretch(quay, reach.metres, "crane_reach")
    for closure in quay.closures:
        if closure.metres != "all":
            require_stretch(quay, closure.metres, "closures")
    if quay.crane_intensity and quay.cranes_by_size:
        raise InputError(
            "quay.crane_intensity and quay.cranes_by_size both say how many cranes a ship takes. "
            'Set the first to "none", or the second to [].'
        )
    if quay.start_berths is not None:
        _require_start_berths(quay, quay.start_berths)


def require_prices_for(quay: Quay, prices: Prices) -> None:
    """Refuse prices of gangs that do not go with the shifts."""
    if len(quay.shifts) > MOST_SHIFTS_A_DAY:
        raise InputError(f"with [prices], quay.shifts may have {MOST_SHIFTS_A_DAY} times at most.")
    if len(prices.gang_shift) not in (1, len(quay.shifts)):
        raise InputError(
            f"prices.gang_shift = [{listing(f'{one:g}' for one in prices.gang_shift)}]: give one "
            f"price, or one for each of the {len(quay.shifts)} shifts in quay.shifts."
        )
