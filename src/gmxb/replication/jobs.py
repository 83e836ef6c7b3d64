"""The name that format 1's rules import."""

from gmxb.pipeline.jobs import receipt_path

__all__ = ["receipt_path"]
