"""Papers of the user's own, whose tables are sweeps of cases: one YAML file and no Python (docs/own-paper.md)."""
