"""Searching and sampling the rows through a backend, with every query counted."""
