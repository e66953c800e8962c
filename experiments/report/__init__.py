"""What every report shares: its frame, its words and its list of assumptions."""
