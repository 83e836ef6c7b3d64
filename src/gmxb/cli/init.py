"""`gmxb init`: writes a working folder for a user."""

import os
from pathlib import Path

from gmxb.cli import pins
from gmxb.errors import InputError
from gmxb.support.files import DISK_FULL, read_bytes, write_atomically
from gmxb.support.origin import package_origin
from gmxb.support.package import SHIPPED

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
_GITIGNORE = """\
/results
/examples/*/results/
.snakemake/
.venv/
__pycache__/
.ipynb_checkpoints/
"""


def _workflow_files() -> dict[Path, bytes]:
    files = {Path("Snakefile"): _SNAKEFILE.encode()}
    for path in (path for part in PARTS for path in (SHIPPED / part).rglob("*")):
        if path.is_file() and _LEFT_BY_RUNS.isdisjoint(path.relative_to(SHIPPED).parts):
            files[path.relative_to(SHIPPED)] = read_bytes(path)
    return files


def _is_taken(target: Path, content: str) -> bool:
    """Tell whether the target already exists with other content."""
    try:
        return target.read_bytes() != content.encode()
    except OSError:
        return os.path.lexists(target)


def _project_files(folder: Path) -> tuple[dict[Path, bytes], list[str]]:
    """Gives those of the files for git, pip and conda that the user does not have, and what to tell the user."""

    origin = package_origin()
    lines, warning = pins.requirements(origin), pins.shortfall(origin)
    texts = {".gitignore": _GITIGNORE, "requirements.txt": pins.requirements_txt(lines, warning)}
    has_other_pins = _is_taken(folder / "requirements.txt", texts["requirements.txt"])
    texts["environment.yml"] = pins.environment_yml(lines if has_other_pins else ["--requirement requirements.txt"])
    taken = [name for name, text in texts.items() if _is_taken(folder / name, text)]
    notes = [f"{folder / name}: exists, and was left as it is." for name in taken]
    if warning and (pinned_in := [name for name in ("requirements.txt", "environment.yml") if name not in taken]):
        notes.append(f"{folder / pinned_in[0]}: {warning}")
    return {Path(name): text.encode() for name, text in texts.items() if name not in taken}, notes


def write_workflow(folder: Path) -> list[str]:
    """Writes the folder, and returns what the user should know about it.

    Never overwrites: a file of the workflow that is there with other content stops it before anything is written.
    """
    project_files, notes = _project_files(folder)
    files = {folder / name: content for name, content in (_workflow_files() | project_files).items()}
    for target, content in files.items():
        if os.path.exists(target) and read_bytes(target) != content:  # noqa: PTH110 (Path.exists can raise)
            raise InputError(f"{target}: exists with other content, so nothing was written; choose an empty folder")
    for target, content in files.items():
        try:
            write_atomically(target, content)
        except OSError as error:  # its own file name is the draft's, or none on a full disk
            advice = "free some space and repeat the command" if error.errno in DISK_FULL else "choose another folder"
            raise InputError(f"{target}: cannot be written ({error.strerror}); {advice}") from None
    return notes
