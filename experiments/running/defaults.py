"""Defaults that commands and functions share. `--help` shows them, so nothing is imported here."""

DEFAULT_POLICIES = ("fixed", "rolling", "fcfs", "dedicated", "dispatch", "repair")
"""With the strongest baselines, since `rolling` would be flattered without them."""
