"""Re-export `receipt_path`, which the rules in working folders of format 1 import."""

from gmxb.pipeline.jobs import receipt_path

__all__ = ["receipt_path"]
