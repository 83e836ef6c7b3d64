"""The loss distribution of a contract: values along paths, the hedge, and risk measures."""
