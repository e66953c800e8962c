"""The miss of a backtest, split into waiting, work and idle time.

A log has only whole stays. The real waits follow from it if it shows a queue, and are none if it
does not. The rest of each stay is shared between work and idle time by how likely each share is.
"""

import math

import numpy as np
import pandas as pd

from experiments.intervals import Sample
from experiments.promises.stays import Terms, idle_edges, idle_pieces
from scenarios import Scenario
from sim.replaying import Replayed

PARTS = ("waiting", "work", "idle")


def _spread(cv: float) -> float:
    return math.sqrt(math.log1p(cv**2))


def _real_idle(scenario: Scenario, rest: Sample, work: Sample) -> Sample:
    """The idle hours to be expected of calls whose work and idle time took `rest` together.

    A quay that has no idle time is granted a little, so that a very long stay is put down to it.
    """
    noise, plain = scenario.uncertainty, Terms()
    median, tail = np.median(work) * math.exp(plain.idle) / 4, 1.5
    if noise.idle and noise.scale and noise.idle.spread and noise.idle.expected:
        tail = _spread(noise.idle.spread / noise.idle.expected)
        median = noise.scale * noise.idle.expected * math.exp(-(tail**2) / 2)
    cv = noise.scale * noise.handling.spread if noise.handling else 0
    edges = idle_edges(median, tail)
    pieces = idle_pieces(rest, work, max(_spread(cv), 0.02), median, tail)
    weights = pieces.sum(axis=1)
    expected = pieces @ (edges[1:] + edges[:-1]) / 2 / np.maximum(weights, 1e-300)
    return np.asarray(np.where(weights > 1e-300, expected, np.maximum(rest - work, 0)))


def split(
    scenario: Scenario, replayed: Replayed, simulated: Sample, real: Sample, waits: Sample
) -> pd.DataFrame:
    """By call, the simulated and the real hours of each part. They add up to the two stays.

    `simulated` are the stays that were predicted, and `waits` the real ones.
    """
    fixed = 2 * scenario.quay.mooring_hours
    work = np.maximum((replayed.stays - replayed.waits - replayed.idle).mean(axis=0) - fixed, 1e-6)
    waiting = np.median(replayed.waits, axis=0)
    table: dict[str, Sample] = {}
    for side, stays, wait in (("simulated", simulated, waiting), ("real", real, waits)):
        at_quay = stays - wait
        idle = np.minimum(fixed + _real_idle(scenario, at_quay - fixed, work), at_quay)
        parts = wait, at_quay - idle, idle
        table |= {f"{side}_{name}": own for name, own in zip(PARTS, parts, strict=True)}
    return pd.DataFrame(table)


def summary(calls: pd.DataFrame) -> pd.DataFrame:
    """By part: its mean simulated and real hours, and the hours that it adds to the mean miss.

    A call's miss is shared among the parts that err the way that the whole stay does.
    """
    simulated, real = (
        calls[[f"{side}_{name}" for name in PARTS]].to_numpy() for side in ("simulated", "real")
    )
    misses = (simulated - real).sum(axis=1, keepdims=True)
    blame = np.maximum((simulated - real) * np.sign(misses), 0)
    shares = blame / np.maximum(blame.sum(axis=1, keepdims=True), 1e-12) * abs(misses)
    means = {"simulated": simulated, "real": real, "miss": shares}
    return pd.DataFrame({name: own.mean(axis=0) for name, own in means.items()}, list(PARTS))
