"""Milevsky and Salisbury (2004): static and dynamic valuation of withdrawal benefits."""
