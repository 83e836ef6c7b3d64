"""Asks git for a folder's commit and for what differs from it. Nothing is written, not even git's index."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

# A git hook sets these, and they would make git answer for that repository in any folder.
_SET_IN_HOOKS = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR")


class NoCommitError(Exception):
    """There is no commit to name. Its text is what a report says in place of the commit."""


@dataclass(frozen=True)
class Status:
    commit: str
    changed: list[Path]
    untracked: list[Path]


def _git(folder: Path, *arguments: str) -> str | None:
    """Gives what git prints, or None if it fails."""
    environment = {name: value for name, value in os.environ.items() if name not in _SET_IN_HOOKS}
    try:
        done = subprocess.run(
            ["git", "--no-optional-locks", *arguments], cwd=folder, env=environment, capture_output=True, check=False
        )
    except OSError:
        raise NoCommitError("unknown (git is not installed)") from None
    return None if done.returncode else os.fsdecode(done.stdout)


def status(folder: Path) -> Status:
    """Gives the commit, and the absolute paths that differ from it in this folder, which may be a subfolder."""
    folder = folder.resolve()
    root = next((place for place in (folder, *folder.parents) if (place / ".git").exists()), None)
    if root is None:
        raise NoCommitError("none (not in a git repository)")
    listing = _git(folder, "status", "--porcelain", "-z", "--no-renames", "--untracked-files=all", "--", ".")
    if listing is None:
        raise NoCommitError("unknown (git cannot read the repository)")
    # The second name fails for a folder that a repository around it ignores, which would otherwise look clean.
    names = _git(folder, "rev-parse", "HEAD", "HEAD:./")
    if names is None:
        raise NoCommitError("none (not committed yet)")
    entries = [(entry.startswith("??"), root / entry[3:]) for entry in listing.split("\0") if entry]
    return Status(names.split()[0], [path for new, path in entries if not new], [path for new, path in entries if new])
