"""Certificates and their checker, which sees the LP's data and nothing of how it was solved.

It takes only the types that hold an LP from the rest of the package, so it can be read alone.
"""
