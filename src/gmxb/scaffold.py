"""Writes the workflow into a folder of the user's."""

from pathlib import Path

from gmxb.errors import InputError
from gmxb.files import write_atomically
from gmxb.sources import PACKAGE

PARTS = ("Snakefile", "workflow", "profiles", "config", "notebooks", "examples", "docs")


def write_workflow(folder: Path) -> None:
    """Never overwrites: a file that is there with other content stops it before anything is written."""
    shipped = PACKAGE.parent / "gmxb_workflow"
    source = shipped if shipped.is_dir() else PACKAGE.parents[1]
    paths = [path for part in PARTS for path in (source / part, *(source / part).rglob("*"))]
    files = {
        folder / path.relative_to(source): path for path in paths if path.is_file() and "__pycache__" not in path.parts
    }
    try:
        for target, path in files.items():
            if target.exists() and target.read_bytes() != path.read_bytes():
                raise InputError(f"{target}: exists with other content, so nothing was written; choose an empty folder")
        for target, path in files.items():
            write_atomically(target, path.read_bytes())
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}; choose another folder") from None
