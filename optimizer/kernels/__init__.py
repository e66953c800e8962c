"""The support for compiled code, and the quay's rules as it sees them."""
