"""A case file, the choice of its engine, its value and workings, and sweeps of it."""
