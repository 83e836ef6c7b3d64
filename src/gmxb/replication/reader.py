"""Re-export `PaperResults`, which the notebooks in working folders of format 1 import."""

from gmxb.article.paper_results import PaperResults

__all__ = ["PaperResults"]
