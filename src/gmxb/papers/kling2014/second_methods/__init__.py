"""Methods written from the paper alone, which share neither surfaces nor accounting with the first."""
