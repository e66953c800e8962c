"""A scenario's settings, from how users write them to what they mean for these calls."""
