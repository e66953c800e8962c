"""Which plan and which policy are best, and how surely? Comparisons, sweeps and robustness."""
