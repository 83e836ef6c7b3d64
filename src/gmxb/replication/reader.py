"""The name that format 1's notebooks import."""

from gmxb.article.paper_results import PaperResults

__all__ = ["PaperResults"]
