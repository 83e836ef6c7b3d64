"""Which source files a module depends on, and a hash of their content. Caches are keyed by it."""

import ast
import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
_IMPORT = re.compile(r"^ *(from gmxb[\w.]* import (?:\([^)]*\)|.*)|import gmxb.*)", re.MULTILINE)


# For each module of an extension, the user's files that came with it, as they were when they were loaded.
EXTENSION_SOURCES: dict[str, dict[Path, bytes]] = {}


@cache
def source_file(module: str) -> Path:
    return PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")


def is_followed(module: str) -> bool:
    return module.startswith("gmxb.") or module in EXTENSION_SOURCES


@cache
def _read(path: Path) -> bytes:
    return path.read_bytes()


@cache
def _imports_in(source: bytes) -> frozenset[str]:
    # Parsing only the import statements keeps a run with nothing to do quick.
    statements = _IMPORT.findall(source.decode())
    names: set[str] = set()
    for node in ast.parse("\n".join(statements)).body:
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            names.add(node.module)
            names.update(f"{node.module}.{alias.name}" for alias in node.names)
    return frozenset(name for name in names if name.startswith("gmxb.") and source_file(name).is_file())


@cache
def _with_data(module: str) -> list[Path]:
    file = source_file(module)
    return list(file.parent.glob(f"{file.stem}.*"))


def files_behind(*modules: str) -> list[Path]:
    """The modules' files and all they import from gmxb, with data files named like a module (x.py, x.json)."""
    found: set[str] = set()
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module not in found:
            found.add(module)
            waiting.extend(_imports_in(_read(source_file(module))))
    return sorted(path for module in found for path in _with_data(module))


def _package_files(modules: tuple[str, ...]) -> list[Path]:
    """An extension counts with all of the interface that it may use."""
    return files_behind(*("gmxb.extend" if module in EXTENSION_SOURCES else module for module in modules))


def changed_since(moment: float, *modules: str) -> bool:
    try:
        return any(path.stat().st_ctime > moment for path in _package_files(modules))
    except OSError:  # one is gone
        return True


@cache
def source_hash(*modules: str) -> str:
    digest = hashlib.sha256()
    for path in _package_files(modules):
        digest.update(path.relative_to(PACKAGE).as_posix().encode() + _read(path))
    for module in modules:
        digest.update(module.encode() + b"".join(EXTENSION_SOURCES.get(module, {}).values()))
    return digest.hexdigest()[:20]


def forget_sources() -> None:
    """So that the next hash is of the files as they are now."""
    for remembered in (_read, _with_data, source_hash):
        remembered.cache_clear()
