"""The memetic search, and the robust one that goes on from it."""
