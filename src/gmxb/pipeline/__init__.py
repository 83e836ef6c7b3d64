"""Plans the workflow's jobs, runs them, and tells which are up to date."""
