"""The parts that oracles are made of: lookups, adders, comparators and the Fourier sum."""
