"""Helpers that know nothing of annuities: files, checked parameters, compilation, results and figures."""
