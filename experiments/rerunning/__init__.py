"""Making a result folder again from what it holds, and comparing the two."""
