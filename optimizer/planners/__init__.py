"""Other people's planners: what they are given, how they are found, and how they are run."""
