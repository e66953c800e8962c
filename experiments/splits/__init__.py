"""One ship's crane split: its files and its page."""
