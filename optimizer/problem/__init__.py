"""The problem to be solved, and what can be said of it without a search."""
