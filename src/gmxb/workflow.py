"""All that a folder made by `gmxb init` imports. The rules come with the package, so the two always fit."""

from typing import TYPE_CHECKING

from gmxb.support.package import SHIPPED

if TYPE_CHECKING:
    from gmxb.article.paper_results import PaperResults

__all__ = ["SNAKEFILE", "paper_results"]

SNAKEFILE = str(SHIPPED / "Snakefile")


def paper_results(results: str, paper: str) -> "PaperResults":
    """A paper's settings, numbers and exhibits in a results folder, for a notebook. See docs/article.md."""
    from gmxb.article.paper_results import PaperResults  # loads pandas and IPython, which a Snakefile does not need

    return PaperResults(results, paper)


def __dir__() -> list[str]:
    """List the public names."""
    return list(__all__)
