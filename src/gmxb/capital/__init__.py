"""The loss distribution of one contract, with and without a hedge."""
