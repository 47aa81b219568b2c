"""Tables for regression."""
