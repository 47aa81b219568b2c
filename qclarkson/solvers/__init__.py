"""The algorithms. They reach the rows only through the search layer."""
