"""Rows that a user's NumPy function gives, traced once into a graph of integer operations.

`tracing` calls the function on `arrays.Traced` bits, which record `operations` in a `graph`. The
result becomes `rows.GraphRows`, or by `expansion` a polynomial if it is one of few terms.
"""
