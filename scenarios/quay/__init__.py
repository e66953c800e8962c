"""The quay and its rules of place and time. They take a call, and know no list of calls."""
