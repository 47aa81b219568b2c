"""Certificates and their checker, which sees the LP's data and nothing of how it was solved.

It can be read alone. From the rest of the package it takes only the types that hold an LP, the test
for a whole number, the log and the time limit.
"""
