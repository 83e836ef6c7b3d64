"""Find where the running gmxb was installed from, its git commit, and a checksum of its code."""

import base64
import csv
import hashlib
import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import Distribution, distributions
from pathlib import Path
from urllib.parse import unquote, urlsplit

from gmxb.support import git
from gmxb.support.package import PACKAGE, SHIPPED
from gmxb.support.syntax import syntax_of

_BUILT_FROM = "extra_metadata/commit.json"  # written by hatch_build.py


@dataclass(frozen=True)
class Origin:
    """The source from which gmxb was installed, and its git commit if that is known."""

    source: str  # in words that can be published
    url: str | None  # for pip; it may be a local path
    commit: str | None = None
    clean: bool = False  # whether the commit has the code that runs
    why_no_commit: str = "none (not built from a git checkout)"


def without_secrets(url: str) -> str:
    """Remove the user, the password and the query from a URL. Only ssh keeps its user, which is never a token."""
    parts = urlsplit(url)
    user = f"{parts.username}@" if parts.username and parts.scheme == "ssh" else ""
    return f"{parts.scheme}://{user}{parts.netloc.rpartition('@')[2]}{parts.path}"


def _code() -> list[Path]:
    return [PACKAGE, SHIPPED / "workflow", SHIPPED / "Snakefile"]


def checksum() -> str:
    """Hash the package's files and the workflow's rules, ignoring the comments and layout of its Python."""
    digest = hashlib.sha256()
    for place in _code():
        for path in [place, *sorted(place.rglob("*"))]:
            name = path.relative_to(place.parent)
            if not any(part.startswith((".", "__pycache__")) for part in name.parts) and path.is_file():
                content = path.read_bytes()
                if path.suffix == ".py":
                    with suppress(SyntaxError, ValueError):  # such a file counts as it stands
                        content = syntax_of(content).checksum.encode()
                digest.update(name.as_posix().encode() + b"\0" + content.rstrip() + b"\0")
    return digest.hexdigest()[:12]


def _is_as_installed(installed: Distribution) -> bool:
    """Tell whether the package's files still have the hashes that the installer recorded."""
    for name, recorded, _ in csv.reader((installed.read_text("RECORD") or "").splitlines()):
        if recorded and name.startswith(("gmxb/", "gmxb_workflow/")) and "__pycache__" not in name:
            path = PACKAGE.parent / name
            (method, _, expected) = recorded.partition("=")
            digest = hashlib.new(method, path.read_bytes()).digest() if path.is_file() else b""
            if base64.urlsafe_b64encode(digest).decode().rstrip("=") != expected:
                return False
    return True


def _of_installed(installed: Distribution) -> Origin:
    direct = json.loads(installed.read_text("direct_url.json") or "{}")
    built = json.loads(installed.read_text(_BUILT_FROM) or "{}")
    commit, clean = built.get("commit"), built.get("clean", False)
    url = without_secrets(direct["url"]) if direct else None
    if url is None:
        source = "a package index or a folder of wheels"
    elif vcs := direct.get("vcs_info"):
        source = "a local git repository" if url.startswith("file:") else re.sub(r"//[^/]*@", "//", url)
        commit, clean = vcs["commit_id"], True
        url = f"{vcs['vcs']}+{url}@{commit}"
    elif "dir_info" in direct:
        source = "a local folder"
        if clean and Path(unquote(urlsplit(url).path), ".git").exists():
            url = f"git+{url}@{commit}"  # the folder moves on, and its commit stays
    else:
        source = "a wheel" if url.endswith(".whl") else "a source archive"
    fragment = {"sha256": direct.get("archive_info", {}).get("hashes", {}).get("sha256")}
    fragment["subdirectory"] = direct.get("subdirectory")
    if details := "&".join(f"{key}={value}" for key, value in fragment.items() if value):
        url = f"{url}#{details}"
    return Origin(source, url, commit, clean and _is_as_installed(installed))


def _of_checkout(is_output: Callable[[Path], bool]) -> Origin:
    url = SHIPPED.as_uri()
    if not (SHIPPED / ".git").exists():
        return Origin("a local folder", url, why_no_commit="none (not a git checkout)")
    try:
        found = git.status(SHIPPED)
    except git.NoCommitError as reason:
        return Origin("a git checkout", url, why_no_commit=str(reason))
    new_code = [path for path in found.untracked if any(map(path.is_relative_to, _code()))]
    clean = all(map(is_output, found.changed + new_code))
    return Origin("a git checkout", f"git+{url}@{found.commit}" if clean else url, found.commit, clean)


def package_origin(is_output: Callable[[Path], bool] = lambda path: False) -> Origin:
    """Find the package's source and commit. Changed files for which `is_output` is true leave a checkout clean."""
    if SHIPPED.parent != PACKAGE.parent:
        return _of_checkout(is_output)
    installed = next(iter(distributions(name="gmxb", path=[str(PACKAGE.parent)])), None)
    return _of_installed(installed) if installed else Origin("a copy of an installed package", None)
