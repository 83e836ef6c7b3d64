"""The jobs of the workflow, the verdicts and the regression check."""
