"""Made-up terminals, whose daily exports are drawn from no model of quaysim's."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

START = pd.Timestamp("2027-03-01 06:00")
QUAY = {
    "quay.berths": 3,
    "quay.cranes": 12,
    "quay.crane_rate": 28,
    "quay.max_cranes_per_vessel": 3,
    "quay.mooring_minutes": 60,
}
_LISTED_AHEAD, _LISTED_AFTER = 168, 36


class Terminal(NamedTuple):
    """One with three berths, at which about two and a half ships call a day."""

    seed: int = 0
    late_from: float = math.inf
    """The day from which its ships slip, by a quarter of their lead. Until then it is punctual."""
    pace: float = 1
    """How long its work takes, over what `QUAY` says."""
    lists_etas: bool = False
    """Whether it lists ETAs, with ATAs and ATDs, in place of its own berthing times and ETDs."""

    def calls(self, days: int) -> pd.DataFrame:
        """What really happens, in hours from `START`. Ships queue for their own berths."""
        draw, count = np.random.default_rng([self.seed, 4]), int(2.6 * (days + 12))
        moves = draw.integers(300, 2000, count)
        calls = pd.DataFrame(
            {
                "came": draw.gamma(3, 3.2, count).cumsum() - 48,
                "Berth": np.arange(count) % 3 + 1,
                "Moves": moves,
                "listed_stay": 2 + self.pace * moves / 84,
            }
        )
        is_late = calls["came"] > 24 * self.late_from
        calls["slip"] = np.where(is_late, draw.gamma(1.2, 0.21, count) - 0.02, 0)
        calls["off"] = draw.normal(0, 0.6, count)
        overrun = draw.normal(0, 0.6, count) + is_late * draw.exponential(2.5, count)
        free, berthed = dict.fromkeys((1, 2, 3), -math.inf), []
        for came, berth, stay in zip(
            calls["came"], calls["Berth"], calls["listed_stay"] + overrun, strict=True
        ):
            berthed.append(max(came, free[berth]))
            free[berth] = berthed[-1] + stay
        return calls.assign(berthed=berthed, left=berthed + calls["listed_stay"] + overrun)

    def exports(self, days: int) -> dict[pd.Timestamp, pd.DataFrame]:
        """One for each morning."""
        calls = self.calls(days)
        return {_dated(24 * day): self._export(calls, 24 * day) for day in range(days)}

    def _export(self, calls: pd.DataFrame, now: float) -> pd.DataFrame:
        true = calls["came" if self.lists_etas else "berthed"]
        ahead = (true - now).clip(lower=0)
        listed = true - calls["slip"] / (1 + calls["slip"]) * ahead - calls["off"] * (ahead > 2)
        export = calls[["Berth", "Moves"]].assign(
            Vessel=calls.index.map("Ship {}".format), Voyage=calls.index.map("V{}".format)
        )
        if self.lists_etas:
            export["ETA"] = _dated(listed)
            for header, time in (("ATA", true), ("ATD", calls["left"])):
                export[header] = _dated(time).where(time <= now)
        else:
            stay = calls["left"] - true
            unknown = ((calls["left"] - now) / stay).clip(0, 1) ** 0.5
            export["ETB"] = _dated(listed)
            export["ETD"] = _dated(listed + stay - (stay - calls["listed_stay"]) * unknown)
        return export[(listed < now + _LISTED_AHEAD) & (calls["left"] > now - _LISTED_AFTER)]

    def departures(self, days: int) -> "pd.Series[Any]":
        """By voyage, when each ship really leaves."""
        left = self.calls(days)["left"]
        departures: pd.Series[Any] = _dated(left).set_axis(left.index.map("V{}".format))
        return departures


def _dated(hours: Any) -> Any:
    return START + pd.to_timedelta(np.round(hours * 60), "min")
