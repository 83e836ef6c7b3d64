"""Define the contracts: their terms, their state, and what a date does to it."""
