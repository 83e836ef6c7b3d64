"""Contracts: their terms, their state, and what a date does to it. One file per contract."""
