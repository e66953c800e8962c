"""What should the quay do now? A new plan from a real present."""
