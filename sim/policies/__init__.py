"""The built-in policies. Each sees the same view as a user's own."""
