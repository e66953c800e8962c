"""Promised departures: what a terminal's past teaches, and the one place where they are made."""
