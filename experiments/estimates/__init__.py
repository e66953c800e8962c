"""From the outcomes of runs to estimates with intervals, and their tables."""
