"""How uncertain are arrivals and handling? Distributions fitted to a log."""
