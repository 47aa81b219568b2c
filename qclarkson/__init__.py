"""Tall linear programs by adaptive sparsification and quantum search."""
