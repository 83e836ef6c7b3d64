"""Ruez (2016): risk-based capital for lifetime withdrawal benefits."""
