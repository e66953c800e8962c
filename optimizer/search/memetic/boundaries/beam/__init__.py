"""A beam search that rebuilds the berths' vessels and the crane moves together, step by step."""
