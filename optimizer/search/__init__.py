"""What every search needs: a budget, non-dominated sorting, and a way to be stopped."""
