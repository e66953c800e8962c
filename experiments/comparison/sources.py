"""Which kind of noise matters most to a plan: a two-level factorial design, in the same futures.

A source's main effect is the mean score with it, less that without, while each of the others is on
in half of the runs. Up to four sources are tried in all combinations, and more in a design of
resolution IV.
"""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import hadamard

from experiments.comparison.tables import metric
from experiments.intervals import Sample, mean_interval
from experiments.report.words import Sentence, figure, how_sure
from experiments.running.arms import Arm
from experiments.running.fingerprint import loaded_extensions
from experiments.running.montecarlo import MonteCarlo
from scenarios import Future, Scenario, on_schedule
from scenarios.errors import listing
from scenarios.noise.distributions import Distribution
from scenarios.noise.uncertainty import Uncertainty, VesselNoise

_OF_ANY_LIST = ("handling", "pace", "idle", "congestion", "breakdowns", "wind")
_OF_ONE_LIST = ("arrival", "shared_delay", "dropped", "added", "workload", "edition_hours")
"""A series has its own arrivals and news, so these draw nothing for it."""
_NO_ERROR = {"arrival": Distribution(mean=0, sd=0), "handling": Distribution(mean=1, sd=0)}
"""Unlike None, these do not also spare a vessel from shared delays, or from a varying pace."""
_OF_A_FUTURE = {
    "arrival": "arrival",
    "handling": "handling_factor",
    "pace": "paces",
    "idle": "idle",
    "congestion": "congestion",
    "breakdowns": "failures",
    "wind": "wind",
}
_MOST_IN_FULL = 4
_WORDS = {
    "arrival": "ships' early and late arrivals",
    "handling": "the noise in handling times",
    "pace": "the changing pace of work",
    "idle": "idle time after work",
    "congestion": "congestion in the yard",
    "breakdowns": "breakdowns",
    "wind": "gales",
    "shared_delay": "shared delays",
    "dropped": "dropped calls",
    "added": "added calls",
    "workload": "revised workloads",
    "edition_hours": "revised ETAs",
}


def _drawn_kinds(scenario: Scenario) -> list[str]:
    noise = scenario.uncertainty

    def is_on(kind: str) -> bool:
        own = (getattr(one, kind, None) for one in noise.vessels.values())
        return bool(getattr(noise, kind)) or any(isinstance(one, Distribution) for one in own)

    kinds = _OF_ANY_LIST if scenario.editions else (*_OF_ONE_LIST, *_OF_ANY_LIST)
    return list(filter(is_on, kinds)) if noise.scale else []


def _noise_without(noise: Uncertainty, off: Collection[str]) -> Uncertainty:
    def own_without(own: VesselNoise) -> VesselNoise:
        kinds = (kind for kind in _NO_ERROR if isinstance(getattr(own, kind), Distribution))
        return replace(own, **{kind: _NO_ERROR[kind] for kind in kinds if kind in off})

    changes: dict[str, Any] = {kind: getattr(noise, kind) and _NO_ERROR.get(kind) for kind in off}
    if "arrival" in off:
        changes["arrival_by_lead"] = ()
    vessels = {name: own_without(own) for name, own in noise.vessels.items()}
    return replace(noise, vessels=vessels, **changes)


def _future_without(future: Future, calm: Future, off: Collection[str]) -> Future:
    changes = {_OF_A_FUTURE[kind]: getattr(calm, _OF_A_FUTURE[kind]) for kind in off}
    for field in changes.keys() & {"arrival", "handling_factor"}:  # It may have calls of its own.
        changes[field] = getattr(future, field) | changes[field]
    return replace(future, **changes)


def _kinds_of(arm: Arm) -> list[str]:
    if not arm.futures:
        return _drawn_kinds(arm.scenario)
    calm = on_schedule(arm.scenario)
    return [
        kind
        for kind in _OF_A_FUTURE
        if any(_future_without(one, calm, [kind]) != one for one in arm.futures)
    ]


def two_level_design(factors: int) -> Sample:
    """By row, 1 for each factor that is on and -1 for each that is off.

    Many factors get a Hadamard design with its mirror image. That has resolution IV: no interaction
    of two factors is mixed up with a main effect.
    """
    if factors <= _MOST_IN_FULL:
        return np.array(list(itertools.product((1, -1), repeat=factors)))
    half = hadamard(2 ** (factors - 1).bit_length())[:, :factors]
    return np.vstack([half, -half])


def _arm_without(base: Arm, kinds: Sequence[str], signs: Sequence[int]) -> Arm:
    """The signs are those of the kinds of noise, and then those of the extensions."""
    off = [kind for kind, sign in zip(kinds, signs, strict=False) if sign < 0]
    pairs = zip(base.extensions, signs[len(kinds) :], strict=True)
    name = "".join("+" if sign > 0 else "0" for sign in signs)
    arm = replace(
        base,
        name=f"{base.name}-{name}" if "0" in name else base.name,
        extensions=tuple(one for one, sign in pairs if sign > 0),
        replay=(
            *base.replay,
            *(word for kind in off for word in ("--set", f"uncertainty.{kind}=none")),
        ),
    )
    if base.futures:
        calm = on_schedule(base.scenario)
        return replace(arm, futures=tuple(_future_without(one, calm, off) for one in base.futures))
    noise = _noise_without(base.scenario.uncertainty, off)
    return replace(arm, scenario=base.scenario.derived(uncertainty=noise))


def sources_table(runner: MonteCarlo, base: Arm, count: int) -> pd.DataFrame:
    """Each source's main effect: the mean score with it, less that without, over all the others.

    An extension counts as a source.
    """
    kinds, rows = _kinds_of(base), []
    names = [*kinds, *(f"extension {name}" for name in loaded_extensions(base.extensions))]
    if names:
        design = two_level_design(len(names))
        outcomes = runner.run(
            [_arm_without(base, kinds, signs) for signs in design.tolist()], count
        )
        scores = np.array([metric(own, "score") for own in outcomes])
        effects = design.T @ scores / (len(design) / 2)
        rows = [
            (name, *mean_interval(own, certain=True), count)
            for name, own in zip(names, effects, strict=True)
        ]
    table = pd.DataFrame(rows, columns=["source", "effect", "ci_low", "ci_high", "replications"])
    return table.sort_values("effect", ascending=False, kind="stable", ignore_index=True)


def source_in_words(source: str) -> str:
    """What a row of `sources.csv` is about."""
    return _WORDS.get(source, f"the {source}")


def largest_sources(sources: pd.DataFrame, unit: str) -> list[Sentence]:
    """Those that clearly raise the score."""
    if sources.empty:
        return []
    clear = sources[sources["ci_low"] > 0].to_dict("records")
    if not clear:
        return [("Noise", "No one kind of noise clearly raises the score.")]
    first, *others = clear
    text = (
        f"The score suffers most from {source_in_words(first['source'])}, by "
        f"{figure(first['effect'])} {unit}{how_sure(first['ci_low'], first['ci_high'])}."
    )
    rest = listing(f"{source_in_words(one['source'])} ({figure(one['effect'])})" for one in others)
    return [("Noise", f"{text} Next: {rest}." if others else text)]
