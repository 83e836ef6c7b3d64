"""Parses one Python file for its imports, and for a checksum that ignores comments, layout and wording."""

import ast
import hashlib
import json
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from gmxb.support.files import cache_folder, write_atomically

_JOINS = ("join", "joinpath", "Path")
_FOLDER_NAME = re.compile(r"[\w./ -]{1,200}")
_FILE_NAME = re.compile(r"[^\n\0*?]{0,200}\.\w{1,8}")


class Syntax(NamedTuple):
    """What a stamp needs to know of a module.

    An import is a dotted name, which is relative if it starts with dots. `from a import b` gives "a.b", and `import a`
    gives "a.*", since all of `a` is then within reach.
    """

    checksum: str
    imports: list[str]
    kinds: list[str]  # imports that the module lists in BUILT_IN, for case files to choose from
    on_demand: dict[str, str]  # imports under TYPE_CHECKING by name, which a package's __getattr__ may load
    computes_imports: bool
    file_names: list[str]  # any text that may name a data file
    folder_names: list[str]


def _does_nothing(node: object) -> bool:
    """Tell whether a statement does nothing: a docstring, `...` or `pass`."""
    return isinstance(node, ast.Pass) or (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant))


def _without_text(arguments: list[ast.expr]) -> list[ast.expr]:
    def is_text(node: ast.expr) -> bool:
        return isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Constant) and isinstance(node.value, str))

    return [argument for argument in arguments if not is_text(argument)]


def _strip_wording(tree: ast.AST) -> None:
    """Remove docstrings and the messages of errors, which can move no number."""
    for node in ast.walk(tree):
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [statement for statement in body if not _does_nothing(statement)]
        if isinstance(node, ast.Raise) and isinstance(node.exc, ast.Call):
            node.exc.args = _without_text(node.exc.args)
        elif isinstance(node, ast.Assert):
            node.msg = None


def _imports(nodes: Iterable[ast.AST]) -> Iterator[tuple[str, str]]:
    """Yield each import statement's names, with what they stand for."""
    for node in nodes:
        if isinstance(node, ast.Import):
            for alias in node.names:
                top = alias.name.partition(".")[0]
                yield from ((alias.asname or top, f"{name}.*") for name in (alias.name, top))
        elif isinstance(node, ast.ImportFrom):
            prefix = "." * node.level + (f"{node.module}." if node.module else "")
            yield from ((alias.asname or alias.name, prefix + alias.name) for alias in node.names)


def _imported_by_calls(nodes: Iterable[ast.AST]) -> Iterator[str | None]:
    """Yield what `import_module` and `__import__` are asked for, or None where the name is computed."""
    for node in nodes:
        called = getattr(node.func, "attr", getattr(node.func, "id", "")) if isinstance(node, ast.Call) else ""
        if isinstance(node, ast.Call) and called in ("import_module", "__import__"):
            name = node.args[0] if node.args else None
            yield f"{name.value!s}.*" if isinstance(name, ast.Constant) else None


def _path_in(node: ast.AST) -> str:
    """Return the text of a string, or the known end of a path such as `folder / "data" / "rates.csv"`."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        return node.value
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div):
        parts = [node.left, node.right]
    elif isinstance(node, ast.Call) and getattr(node.func, "attr", getattr(node.func, "id", "")) in _JOINS:
        parts = node.args
    else:
        return ""
    return "/".join(filter(None, map(_path_in, parts)))


def _parse(source: bytes) -> Syntax:
    tree = ast.parse(source)
    _strip_wording(tree)
    checksum = hashlib.sha256(ast.dump(tree).encode()).hexdigest()[:20]
    on_demand: dict[str, str] = {}
    built_in: set[str] = set()
    for node in tree.body:
        if isinstance(node, ast.If) and ast.unparse(node.test).endswith("TYPE_CHECKING"):
            on_demand |= dict(_imports(node.body))
            node.body = []
        elif isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "BUILT_IN":
            built_in = {name.id for name in ast.walk(node.value) if isinstance(name, ast.Name)}
    nodes = [node for node in ast.walk(tree) if not isinstance(node, ast.Name | ast.expr_context)]
    imports, by_calls = list(_imports(nodes)), list(_imported_by_calls(nodes))
    texts = set(map(_path_in, nodes))
    return Syntax(
        checksum,
        imports=[target for name, target in imports if name not in built_in] + list(filter(None, by_calls)),
        kinds=[target for name, target in imports if name in built_in],
        on_demand=on_demand,
        computes_imports=None in by_calls,
        file_names=sorted(filter(_FILE_NAME.fullmatch, texts)),
        folder_names=sorted(filter(_FOLDER_NAME.fullmatch, texts)),
    )


@cache
def _parser_version() -> bytes:
    return sys.version.encode() + Path(__file__).read_bytes()


def syntax_of(source: bytes) -> Syntax:
    """Parse a module, or look it up by its content: parsing all of gmxb would double an idle run's time."""
    folder = cache_folder()
    if folder is None:
        return _parse(source)
    file = folder / "syntax" / hashlib.sha256(_parser_version() + source).hexdigest()[:32]
    with suppress(OSError, ValueError, TypeError):
        return Syntax(**json.loads(file.read_bytes()))
    syntax = _parse(source)
    with suppress(OSError):
        write_atomically(file, json.dumps(syntax._asdict()))
    return syntax
