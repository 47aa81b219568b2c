"""Tables for regression: their header, their records, and the columns of a fit."""
