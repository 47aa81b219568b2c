"""Whole circuits on qblaze's sparse state vector, which stores only the nonzero amplitudes."""
