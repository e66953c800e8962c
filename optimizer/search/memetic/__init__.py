"""Our multi-objective genetic algorithm with local search."""
