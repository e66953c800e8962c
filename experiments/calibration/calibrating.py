"""Fitting `[uncertainty]` to a terminal's log.

Five distributions are given the sample's mean and sd, and the nearest to its cumulative curve is
taken. If even that is clearly unlike the log (Lilliefors' test, at 5%), the log's own values are
used. A value that is far beyond all others is taken to be mistyped, and is left out and named.
Other outliers are kept, with a warning.
"""

import itertools
import logging
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from scipy import optimize, stats

from experiments.calibration.editions import error_bands, news_of
from experiments.calibration.handling import HandlingModel, fit_handling
from experiments.calibration.lead_times import Band, errors_by_lead, is_a_scenario
from experiments.intervals import Sample
from experiments.promises.history import history_of
from experiments.promises.lessons import changed_settings, learn
from experiments.running.messages import filtered
from experiments.series.histories import Histories
from experiments.series.words import summary
from scenarios import InputError, load_scenario
from scenarios.errors import listing
from scenarios.morning.known import record_of
from scenarios.noise.distributions import Distribution, Family
from scenarios.noise.uncertainty import LeadError
from scenarios.reading.formats.toml import toml_line
from scenarios.reading.logs import read_log
from scenarios.reading.tables.daily_files import daily_files

SMALL_SAMPLE = 30
_LEAST_SAMPLE, _LARGE_SAMPLE = 3, 200
_MOST_VALUES = 500
_LONGEST_ERROR = 10_000
_A_WRONG_MONTH = 25 * 24
"""An arrival this many hours off, in a log whose others are not, has a mistyped date."""
_SHARES = (np.arange(2000) + 0.5) / 2000

log = logging.getLogger("quaysim")


@dataclass(frozen=True, repr=False)
class Fit:
    """One quantity's sample, the candidates with their distances from it, and the one chosen."""

    sample: Sample
    candidates: tuple[tuple[Distribution, float], ...]
    """Nearest first, by the largest gap between the two curves (Kolmogorov-Smirnov)."""
    chosen: Distribution
    warnings: tuple[str, ...]

    @property
    def n(self) -> int:
        """The size of the sample."""
        return len(self.sample)

    @property
    def mean(self) -> float:
        """The sample's mean."""
        return float(self.sample.mean())

    @property
    def sd(self) -> float:
        """The sample's standard deviation."""
        return float(self.sample.std(ddof=1))

    def __repr__(self) -> str:
        return f"n = {self.n}, mean {self.mean:.2f}, sd {self.sd:.2f}: {self.chosen.distribution}"


@dataclass(frozen=True)
class Calibration:
    """The fits that a log allows, by key of `[uncertainty]`: `arrival`, `handling` or both."""

    fits: Mapping[str, Fit]
    notes: tuple[str, ...]
    quay: Mapping[str, float] = field(default_factory=dict)
    """The keys of `[quay]` that the handling variation is measured against."""
    leads: Mapping[str, float] = field(default_factory=dict)
    """For each of `fits` that is of calls announced far ahead, the hours that they were over."""
    news: Mapping[str, Any] = field(default_factory=dict)
    """From a series: `edition_hours`, `dropped`, `added` and `workload`."""
    _learnt: Mapping[str, Any] = field(default_factory=dict)
    """From a series: the keys that stand for those of `fits`."""

    def _settings(self) -> dict[str, Any]:
        tables: dict[str, Any] = {name: asdict(fit.chosen) for name, fit in self.fits.items()}
        bands = [{"over_hours": over, "error": tables.pop(key)} for key, over in self.leads.items()]
        return tables | ({"arrival_by_lead": bands} if bands else {})

    def to_toml(self) -> str:
        """The `[uncertainty]` block, to paste into a scenario."""
        settings = {**(self._learnt if self.news else self._settings()), **self.news}
        lines = ["[uncertainty]", *itertools.starmap(toml_line, settings.items())]
        if "arrival_by_lead" in settings:
            lines += [
                "# Hours ahead count from hour 0, unless as_of says when your schedule was made:",
                '# as_of = "2026-07-24 12:00"',
            ]
        if self.quay:
            lines.append("# The handling variation is what is left with these under [quay]:")
            lines += [f"#   {key} = {value:g}" for key, value in self.quay.items()]
        return "\n".join(lines) + "\n"


def curve(distribution: Distribution) -> tuple[Sample, Sample]:
    """Points of the cumulative distribution, as the simulation draws from it."""
    return np.array([distribution.quantile(share) for share in _SHARES]), _SHARES


def _distance(sample: Sample, distribution: Distribution) -> float:
    """The largest gap between the curves, at the foot and at the top of each of the log's steps."""
    values, counts = np.unique(sample, return_counts=True)
    tops, fitted = counts.cumsum(), np.interp(values, *curve(distribution), left=0, right=1)
    gaps = np.abs(np.array([tops, tops - counts]) / len(sample) - fitted)
    return float(gaps.max()) if len(values) > 1 else 0.0


def _is_rejected(sample: Sample, distribution: Distribution, distance: float, factor: bool) -> bool:
    """Whether the log is too unlike a distribution to have come from it."""
    # The distance's 5% point where parameters come from the same sample (Lilliefors, 1967).
    if distance > max(0.886 / math.sqrt(len(sample)), 0.02):
        return True
    early = float((curve(distribution)[0] < 0).mean())
    return not factor and sample.min() >= 0 and (1 - early) ** len(sample) < 0.05


def _candidates(sample: Sample, factor: bool) -> list[Distribution]:
    """Each family with the sample's mean and sd. Skewed ones are shifted to match its skewness."""
    mean, sd = round(float(sample.mean()), 4), round(float(sample.std(ddof=1)), 4)
    symmetric: tuple[Family, ...] = ("normal", "triangular", "uniform")
    found = [Distribution(family, mean, sd) for family in symmetric]
    if sd and factor:
        found += [Distribution("lognormal", mean, sd), Distribution("gamma", mean, sd)]
    elif sd and (skew := float(stats.skew(sample))) > 0.05:
        ratio = optimize.brentq(lambda ratio: ratio**3 + 3 * ratio - skew, 0, skew)
        reaches: dict[Family, float] = {"lognormal": sd / ratio, "gamma": 2 * sd / skew}
        found += [
            Distribution(family, mean, sd, low=round(mean - reach - 1e-4, 4))
            for family, reach in reaches.items()
        ]
    return found


def _outliers(values: Mapping[int, float]) -> list[int]:
    """The rows whose values are over three interquartile ranges beyond the quartiles."""
    sample = np.array(list(values.values()))
    first, third = np.quantile(sample, [0.25, 0.75])
    reach = 3 * ((third - first) or float(sample.std())) + 1e-9
    return [row for row, value in values.items() if not first - reach <= value <= third + reach]


def _mistyped(errors: Mapping[int, float]) -> list[int]:
    """The rows whose arrival is weeks off, and ten times as far as that of three ships in four."""
    usual = float(np.quantile(np.abs(list(errors.values())), 0.75, method="lower"))
    return [row for row, error in errors.items() if abs(error) > max(_A_WRONG_MONTH, 10 * usual)]


def _warnings(what: str, values: Mapping[int, float], by_row: bool) -> list[str]:
    warnings = []
    if by_row and len(values) < SMALL_SAMPLE:
        warnings.append(
            f"The sample of {what} is too small to trust: it has {len(values)} calls. "
            f"Use {SMALL_SAMPLE} or more."
        )
    if by_row and (far := _outliers(values)):
        warnings.append(
            f"The {what} has outliers, over three interquartile ranges beyond the quartiles, in "
            f"row {listing(far)}. "
            "They are kept and widen the fit: mend or drop any that are mistakes."
        )
    return warnings


def _fit(
    what: str, values: Mapping[int, float], name: str, factor: bool, by_row: bool = True
) -> Fit:
    """Unless the values are `by_row`, outliers are no slips to be looked into."""
    furthest, warnings = max(values, key=lambda row: abs(values[row])), []
    if not factor and abs(values[furthest]) > _LONGEST_ERROR:
        raise InputError(
            f"{name}, row {furthest}: the arrival is {values[furthest]:,.0f} hours from its plan. "
            "Check both dates."
        )
    if slips := [row for row, value in values.items() if math.isnan(value)]:
        values = {row: value for row, value in values.items() if row not in slips}
        warnings.append(
            f"Left out of the {what}, as outliers that took over twice or under half their time "
            f"and seem mistyped: row {listing(slips)}."
        )
    if by_row and not factor and (slips := _mistyped(values)):
        values = {row: value for row, value in values.items() if row not in slips}
        warnings.append(
            f"Left out of the {what}, as outliers whose month or year seems mistyped: row "
            f"{listing(slips)}."
        )
    sample = np.array(list(values.values()))
    if sample.std() < 1e-4:
        sample[:] = sample.mean()
    if factor:
        sample /= sample.mean()
    warnings += _warnings(what, dict(zip(values, sample.tolist(), strict=True)), by_row)
    ranked = sorted(
        ((one, _distance(sample, one)) for one in _candidates(sample, factor)),
        key=lambda pair: pair[1],
    )
    chosen = ranked[0][0]
    if _is_rejected(sample, *ranked[0], factor):
        # A long log is cut into equal shares, each kept as its mean, so the mean stays exact.
        count, totals = min(len(sample), _MOST_VALUES), np.cumsum([0, *np.sort(sample)])
        cuts = np.interp(np.linspace(0, len(sample), count + 1), range(len(totals)), totals)
        kept = np.diff(cuts) * count / len(sample)
        chosen = Distribution(
            "empirical",
            values=tuple(np.maximum(kept.round(4), 1e-4 if factor else -np.inf).tolist()),
        )
    for warning in warnings:
        log.warning(warning)
    return Fit(
        sample,
        tuple(ranked),
        replace(chosen, source=f"fitted to {name}, n = {len(sample)}"),
        tuple(warnings),
    )


def _quay_keys(model: HandlingModel, has_cranes: bool) -> dict[str, float]:
    """A fixed time a call is spent half in mooring, and half in unmooring."""
    keys = {"crane_rate": round(model.crane_rate, 2), "interference": round(model.interference, 3)}
    fixed = round(model.fixed_hours * 30)
    return (keys if has_cranes else {}) | ({"mooring_minutes": fixed} if fixed else {})


def _described(model: HandlingModel, has_cranes: bool) -> str:
    rate = f"{model.crane_rate:.1f} units " + (
        f"a crane-hour, with interference {model.interference:.2f}" if has_cranes else "an hour"
    )
    return f"Handling takes a fixed {model.fixed_hours:.1f} h a call, and does {rate}."


def source_name(source: Any) -> str:
    """What a table is called in a note."""
    return Path(source).name if isinstance(source, str | os.PathLike) else "a DataFrame"


def _keys(bands: Sequence[Band]) -> list[str]:
    return ["arrival", *(f"arrival {band.words}" for band in bands[1:])]


def _by_lead(bands: Sequence[Band], notes: tuple[str, ...], name: str) -> Calibration:
    named = dict(zip(_keys(bands), bands, strict=True))
    fits = {
        key: _fit(f"arrival error {band.words}", band.errors, name, factor=False)
        for key, band in named.items()
    }
    leads = {key: band.over_hours for key, band in named.items() if band.over_hours}
    return Calibration(fits, notes, leads=leads)


def _is_a_series(source: Any, settings: Mapping[str, Any]) -> bool:
    return is_a_scenario(source) or "columns.as_of" in settings or bool(daily_files(source))


def _of_a_series(source: Any, settings: Mapping[str, Any]) -> Calibration:
    """A table alone needs no quay for this."""
    with filtered(lambda record: "quay." not in record.getMessage()):
        series = load_scenario(source, settings, cranes=None if is_a_scenario(source) else 10)
    if len(series.editions) < 2:
        raise InputError(
            f"{series.name} is one list of calls, and says nothing of what became of them. Give a "
            "series of editions (set columns.as_of), a log, or a later table as --actuals."
        )
    histories, source = Histories(series), f"fitted to {series.name}"
    bands = error_bands(histories)
    history = history_of(record_of(series, math.inf), series, is_true=True)
    noise = learn(series, history, series.name).noise
    fits, errors = {}, []
    for key, band in zip(_keys(bands), bands, strict=True):
        error = replace(noise, as_of=None).error_at(band.over_hours + 1)
        if len(band.errors) >= _LEAST_SAMPLE:
            fits[key] = _fit(key, band.errors, series.name, factor=False, by_row=False)
            if len(band.errors) >= _LARGE_SAMPLE or not error:
                error = fits[key].chosen
            fits[key] = replace(fits[key], chosen=error)
        if error:
            errors.append(LeadError(band.over_hours, error))
    if errors:
        noise = replace(noise, arrival=errors[0].error, arrival_by_lead=tuple(errors[1:]))
    notes = (
        *summary(series),
        "Each edition that lists a call ahead gives an error. The block is what a replan would "
        f"learn from them, but a lead with {_LARGE_SAMPLE} errors or more goes by its own alone.",
        f"`arrival` is the error {bands[0].words}.",
    )
    leads = {key: band.over_hours for key, band in zip(_keys(bands), bands, strict=True)}
    del leads["arrival"]
    learnt = changed_settings(series.uncertainty, noise)
    return Calibration(fits, notes, {}, leads, news_of(series, histories, source), learnt)


def calibrate(
    source: Any,
    settings: Mapping[str, Any] | None = None,
    *,
    actuals: Any = None,
    actuals_settings: Mapping[str, Any] | None = None,
    as_of: float | str | datetime | None = None,
) -> Calibration:
    """Fit arrival error, and handling variation where it can be seen, to a log file or DataFrame.

    `settings` are `columns.*` and `input.*` keys, as for a table of calls. With `actuals`, a second
    table, `source` is a schedule or a scenario that was made at the time `as_of`, and the arrival
    error is fitted by how far ahead each call then was. A series of editions needs no second
    table, and also gives its drops, additions and revisions of workload.

    A log gives the arrival error by the fields `planned` and `actual`. It gives the handling
    variation by `workload`, with `work_start` and `work_end` or `work_hours`, and if possible
    `cranes`.
    """
    if actuals is not None:
        bands, told = errors_by_lead(source, settings or {}, actuals, actuals_settings or {}, as_of)
        return _by_lead(bands, told, source_name(actuals))
    if as_of is not None or actuals_settings:
        raise InputError("--as-of and --actuals-set are for two tables. Give --actuals FILE too.")
    if _is_a_series(source, settings or {}):
        return _of_a_series(source, settings or {})
    found, name = read_log(source, settings), source_name(source)
    factors, quay, notes = dict.fromkeys(found.handling, 1.0), {}, found.notes
    if len(factors) >= _LEAST_SAMPLE:
        model, sample = fit_handling(list(found.handling.values()))
        factors = dict(zip(factors, sample.tolist(), strict=True))
        quay = _quay_keys(model, found.has_cranes)
        notes += (_described(model, found.has_cranes),)
    samples = {
        "arrival": ("arrival error", found.arrival_errors),
        "handling": ("handling time", factors),
    }
    fits = {
        key: _fit(what, values, name, key == "handling")
        for key, (what, values) in samples.items()
        if len(values) >= _LEAST_SAMPLE
    }
    if not fits:
        most = max(len(values) for _, values in samples.values())
        raise InputError(
            f"{name} has {most} usable rows, a sample too small to fit. "
            f"Give {SMALL_SAMPLE} or more."
        )
    for key, (what, values) in samples.items():
        if values and key not in fits:
            log.warning(f"The sample of {what}, {len(values)} calls, is too small to fit.")
    return Calibration(fits, notes, quay)
