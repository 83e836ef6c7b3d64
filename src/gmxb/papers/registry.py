"""Names the built-in papers, and where each paper's config lies."""

from pathlib import Path
from typing import Literal, get_args

PaperName = Literal["bauer2008", "milevsky2004", "kling2014", "kling2017", "ruez2016"]
PAPERS: tuple[PaperName, ...] = get_args(PaperName)
CONFIG = Path("config")


def paper_config_path(name: str) -> Path:
    return CONFIG / "papers" / f"{name}.yaml"
