"""The support for compiled code."""
