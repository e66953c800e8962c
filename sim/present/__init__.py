"""The controller at a real quay, which is told the present by a status table."""
