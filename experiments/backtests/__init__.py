"""The model held against what a real terminal did."""
