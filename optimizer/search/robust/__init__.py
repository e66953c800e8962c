"""Planning for the mean or the tail of the cost over sampled futures."""
