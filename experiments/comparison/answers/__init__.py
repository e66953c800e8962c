"""What an experiment has found, in a few sentences that are computed from its results."""
