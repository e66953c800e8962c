"""The kinds of file that hold a table. Each is read into sheets of cells."""
