"""A result after its solve: saved to a file, loaded again, and checked against its problem."""
