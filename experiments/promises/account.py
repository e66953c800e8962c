"""What goes with a replan's promises, and its files."""

from pathlib import Path
from typing import NamedTuple

from experiments.promises.track_record import Kept
from experiments.storage.files import timed_csv, write_file
from experiments.storage.names import LEARNT
from scenarios import Scenario

_TIMES = ("as_of", "departure_p50", "departure_p90", "departed")


class Account(NamedTuple):
    """What the promises assume, what has been learnt, and how earlier ones have held."""

    policy: str = ""
    sentences: tuple[tuple[str, str], ...] = ()
    track_record: tuple[Kept, ...] = ()
    learnt: str = ""
    """An `[uncertainty]` block."""


def write_account(path: Path, scenario: Scenario, account: Account) -> None:
    """Write a folder's track record, and the settings that were learnt."""
    write_file(
        path / "track_record.csv", timed_csv(scenario, Kept._fields, account.track_record, _TIMES)
    )
    write_file(path / LEARNT, account.learnt)
