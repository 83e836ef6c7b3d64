"""Holds computed numbers against the published ones and against the baseline."""
