"""Answers in the terms of their input, saved and checked."""
