"""Numerical methods that value a contract, and the search for a fair price."""
