"""Readers of the files that people bring: YAML, sheets, life tables, yield curves, scenarios and policies."""
