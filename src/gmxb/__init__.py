"""Valuation of variable annuity guarantees."""
