"""The distributions of all that may differ from the schedule."""
