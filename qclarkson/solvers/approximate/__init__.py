"""The methods that stop within eps: low-precision LPs, and packing and covering."""
