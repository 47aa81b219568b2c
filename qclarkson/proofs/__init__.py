"""Certificates and their checker, which sees the LP's data and nothing of how it was solved."""
