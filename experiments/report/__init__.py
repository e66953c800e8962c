"""The report: one HTML file made from a result folder."""
