"""Annealing on a rough, quick model of a quay with berths, for plans to start from."""
