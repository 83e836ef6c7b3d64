"""Read the files that users bring: YAML, sheets, life tables, yield curves, scenarios and policies."""
