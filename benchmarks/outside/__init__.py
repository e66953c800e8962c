"""Planners on other people's solvers, as a yardstick for the controller's own search."""
