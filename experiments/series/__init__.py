"""What a series of editions shows: how its calls moved, and what each policy made of that."""
