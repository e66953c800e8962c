"""What every figure shares, and the charts of the quay over time."""
