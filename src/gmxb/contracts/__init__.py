"""Contract terms, what happens at an anniversary, and policyholder behaviour."""
