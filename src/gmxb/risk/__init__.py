"""Simulate a contract's loss: values along paths, the hedge, and risk measures. Start reading at loss.py."""
