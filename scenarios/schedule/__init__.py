"""The calls, and which call is which."""
