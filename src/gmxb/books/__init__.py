"""A file of policies, valued on shared scenarios."""
