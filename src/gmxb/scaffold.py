"""Writes a working folder for a user."""

from pathlib import Path

from gmxb.errors import InputError
from gmxb.support.files import write_atomically
from gmxb.support.sources import PACKAGE

# The workflow and its config: beside an installed package, or in the checkout.
_INSTALLED = PACKAGE.parent / "gmxb_workflow"
SHIPPED = _INSTALLED if _INSTALLED.is_dir() else PACKAGE.parents[1]

PARTS = ("profiles", "config", "article", "notebooks", "examples", "docs")
_LEFT_BY_RUNS = {"__pycache__", "results", ".snakemake"}
_SNAKEFILE = '''\
"""The gmxb workflow on this folder's config. Rules of your own can follow.

`snakemake --list-target-rules` lists what to ask for, and docs/workflow.md explains the rules.
"""

import gmxb.workflow


include: gmxb.workflow.SNAKEFILE


rule default:
    input:
        rules.all.input,
'''


def write_workflow(folder: Path) -> None:
    """Never overwrites: a file that is there with other content stops it before anything is written."""
    try:
        files = {folder / "Snakefile": _SNAKEFILE.encode()}
        for path in (path for part in PARTS for path in (SHIPPED / part).rglob("*")):
            if path.is_file() and _LEFT_BY_RUNS.isdisjoint(path.relative_to(SHIPPED).parts):
                files[folder / path.relative_to(SHIPPED)] = path.read_bytes()
        for target, content in files.items():
            if target.exists() and target.read_bytes() != content:
                raise InputError(f"{target}: exists with other content, so nothing was written; choose an empty folder")
        for target, content in files.items():
            write_atomically(target, content)
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}; choose another folder") from None
