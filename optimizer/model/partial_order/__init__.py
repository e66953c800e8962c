"""Partial-order schedules: plans freed from the clock, and how they are followed."""
