"""Finds the article's source files. One that the working folder lacks comes from the package."""

from pathlib import Path

from gmxb.support.package import SHIPPED

ARTICLE = Path("article")
_KINDS = (".md", ".yaml", ".png", ".svg", ".jpg", ".jpeg")


def _files_in(folder: Path) -> dict[str, Path]:
    paths = (path for path in sorted(folder.rglob("[!.]*")) if path.suffix.lower() in _KINDS and path.is_file())
    return {path.relative_to(folder).as_posix(): path for path in paths}


def article_files() -> tuple[dict[str, Path], dict[str, Path]]:
    """Give the working folder's files and the package's, by their names within article/."""
    in_folder = _files_in(ARTICLE)
    return in_folder, {name: path for name, path in _files_in(SHIPPED / ARTICLE).items() if name not in in_folder}
