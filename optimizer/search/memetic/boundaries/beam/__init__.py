"""A beam search that rebuilds the berths' orders and the crane moves together, step by step."""
