"""Planners side by side: the command `benchmark`."""
