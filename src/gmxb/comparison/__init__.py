"""Compare computed numbers with the published ones and with the baseline."""
