"""The public side of rows that are computed from their index: an extension of the paper."""
