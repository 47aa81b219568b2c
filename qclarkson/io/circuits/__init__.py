"""Circuits as files and drawings."""
