"""The methods that end with a certificate: the active set and Quantum Clarkson."""
