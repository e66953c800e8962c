"""What an answer says of its promises: what they assume, what was learnt, and how they held."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from experiments.promises.account import Account
from experiments.promises.lessons import changed_settings
from experiments.promises.promising import Promises
from experiments.promises.track_record import BANDS, Kept
from experiments.report.words import Sentence
from scenarios import Scenario
from scenarios.errors import counted, listing
from scenarios.reading.formats.toml import toml_line
from scenarios.schedule.promised import Departures
from sim.forecast.etds import has_own_plan

NOTHING_LEARNT = (
    "Nothing yet, so the promises rest on the scenario's uncertainty. Exports teach once they show "
    "when ships really came and left."
)
_EXAMPLE_LEAD = 60
_WORTH_SAYING = 0.15
"""A correction of the margin by a smaller share is not mentioned."""
_HOW = {
    "fixed": "keeps to the plan's berths, order and cranes",
    "repair": "keeps to the plan's berths, and lets a ship that is there pass one that is late",
}


def policy_in_words(policy: str) -> str:
    """How the quay is taken to be run."""
    if not policy:  # An earlier format did not say.
        return "replanning"
    name = f"the policy {policy}"
    return f"a rule that {_HOW[policy]} ({name})" if policy in _HOW else name


def just_in_time(scenario: Scenario, departures: Departures) -> list[Sentence]:
    """The hours at anchor that ships would save by coming no sooner than they need to."""
    waits = [
        told.arrive_by - scenario.call[name].arrival
        for name, told in departures.items()
        if told.arrive_by is not None
    ]
    if not waits:
        return []
    if sum(waits) < 0.05:
        return [("Just in time", "No ship that is still to come is planned to wait at anchor.")]
    text = (
        f"{counted(sum(wait > 1 / 120 for wait in waits), 'ship')} could come later and start no "
        f"later, which would save {sum(waits):,.1f} hours at anchor. The timetable's arrive_by "
        "has the times."
    )
    return [("Just in time", text)]


def _late(hours: float) -> str:
    return f"{abs(hours):.1f} h {'late' if hours >= 0 else 'early'}"


def _lessons(given: Scenario, promises: Promises) -> Iterator[str]:
    noise, arrivals, stays, etds = promises.learnt
    if promises.rates:
        yield (
            "ships are worked faster than quay.crane_rate = {:g} allows, so the plan is made "
            "at {:g}".format(*promises.rates)
        )
    if arrivals and noise.arrival == given.uncertainty.arrival:
        yield f"{counted(arrivals, 'call')} give no reason to doubt the scenario's arrival error"
    elif arrivals and (error := replace(noise, as_of=0).error_at(_EXAMPLE_LEAD)):
        typical, most = (noise.scale * error.quantile(share) for share in (0.5, 0.9))
        yield (
            f"a ship that is listed two to three days ahead typically "
            f"{'berths' if has_own_plan(given) else 'comes'} {_late(typical)}, and one in ten over "
            f"{_late(most)} ({counted(arrivals, 'call')})"
        )
    if stays and noise.handling and noise.idle:
        yield (
            f"work takes {noise.handling.expected:.2f} times as long as planned, and a ship then "
            f"lies idle for {noise.idle.expected:.1f} h ({counted(stays, 'call')})"
        )
    if etds and noise.etd_error:
        yield (
            f"a day's stay typically ends {_late(noise.etd_error.quantile(0.5))} by the terminal's "
            f"ETD, which counts for {noise.etd_weight:.0%} of a promise ({counted(etds, 'call')})"
        )


def _learnt(given: Scenario, promises: Promises) -> str:
    lessons = "; ".join(_lessons(given, promises))
    if not lessons:
        return NOTHING_LEARNT
    return f"{lessons[0].upper()}{lessons[1:]}. The settings are in learnt.toml."


def miss_of(rows: Sequence[Kept]) -> tuple[float, float] | None:
    """By how much our typical departure and the terminal's ETD missed, where there was an ETD."""
    both = [(row.departure_p50, row.etd, row.departed) for row in rows if row.etd is not None]
    if not both:
        return None
    return fmean(abs(one[0] - one[2]) for one in both), fmean(abs(one[1] - one[2]) for one in both)


def _track_record(promises: Promises) -> str:
    rows = promises.track_record
    if not rows:
        return "No ship that was given a promise is yet known to have left."
    held, ships = sum(row.held for row in rows), len({row.vessel for row in rows})
    text = (
        f"{held} of {counted(len(rows), 'past promise')} held ({held / len(rows):.0%}), for "
        f"{counted(ships, 'ship')} that left."
    )
    if misses := miss_of(rows):
        text += (
            f" The typical departure missed by {misses[0]:.1f} h, and the terminal's own ETD by "
            f"{misses[1]:.1f} h."
        )
    if kept := [row.sailed_by for row in rows if row.sailed_by is not None]:
        text += f" For ships there by arrive_by, sail_by held {sum(kept)} of {len(kept)}."
    changes = ((band, promises.corrections[band].promised - 1) for band in BANDS)
    said = [f"{change:+.0%} ({band})" for band, change in changes if abs(change) > _WORTH_SAYING]
    return text + (f" So today's margins are corrected by {listing(said)}." if said else "")


def account_of(scenario: Scenario, promises: Promises) -> Account:
    """For the calls that are left."""
    assumes = f"They are of this plan, run by {policy_in_words(promises.policy)}."
    if has_own_plan(scenario):
        assumes += " A listed berthing time that slips moves its ship's whole stay."
    sentences = (
        ("Promises", assumes),
        ("Learnt", _learnt(scenario, promises)),
        ("Track record", _track_record(promises)),
        *just_in_time(scenario, promises.departures),
    )
    settings = changed_settings(scenario.uncertainty, promises.learnt.noise)
    lines = [
        "# What the terminal's record has taught. Each replan learns it anew, so it need not be",
        "# pasted anywhere. Put it in a scenario to give it to other commands, such as run.",
        "[uncertainty]",
        *itertools.starmap(toml_line, settings.items()),
    ]
    if promises.rates:
        lines += ["", "[quay]", toml_line("crane_rate", promises.rates[1])]
    return Account(
        promises.policy, sentences, tuple(promises.track_record), "\n".join(lines) + "\n"
    )


class BandRow(NamedTuple):
    """The track record of one band of lead, for a page."""

    band: str
    promises: int
    held: float
    misses: tuple[float, float] | None


def by_band(rows: Sequence[Kept]) -> list[BandRow]:
    """Those bands that have any promise."""
    groups = ((band, [row for row in rows if row.band == band]) for band in BANDS)
    return [
        BandRow(band, len(own), fmean(row.held for row in own), miss_of(own))
        for band, own in groups
        if own
    ]
