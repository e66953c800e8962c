"""What is expected from what is known, in a simulated run and at a real quay alike."""
