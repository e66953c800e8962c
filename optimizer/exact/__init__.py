"""The paper's mixed-integer model, solved by CP-SAT."""
