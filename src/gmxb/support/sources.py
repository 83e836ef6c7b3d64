"""Which source files a module depends on, and a hash of their content. Caches are keyed by it."""

import ast
import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
_IMPORT = re.compile(r"^ *(from gmxb[\w.]* import (?:\([^)]*\)|.*)|import gmxb.*)", re.MULTILINE)


def source_file(module: str) -> Path:
    return PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")


@cache
def _imports(module: str) -> frozenset[str]:
    # Parsing only the import statements keeps a run with nothing to do quick.
    statements = _IMPORT.findall(source_file(module).read_text(encoding="utf-8"))
    names: set[str] = set()
    for node in ast.parse("\n".join(statements)).body:
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            names.add(node.module)
            names.update(f"{node.module}.{alias.name}" for alias in node.names)
    return frozenset(name for name in names if name.startswith("gmxb.") and source_file(name).is_file())


def files_behind(*modules: str) -> list[Path]:
    """The modules' files and all they import from gmxb, with data files named like a module (x.py, x.json)."""
    found: set[str] = set()
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module not in found:
            found.add(module)
            waiting.extend(_imports(module))
    files = [source_file(module) for module in found]
    return sorted(path for file in files for path in file.parent.glob(f"{file.stem}.*"))


@cache
def source_hash(*modules: str) -> str:
    digest = hashlib.sha256()
    for path in files_behind(*modules):
        digest.update(path.relative_to(PACKAGE).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:20]
