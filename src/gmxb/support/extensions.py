"""Loads a user's module, and tells which modules some parameters need. Only a config or an option leads here."""

import importlib.util
import inspect
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gmxb.errors import GmxbError, InputError
from gmxb.support.files import read_bytes
from gmxb.support.kinds import descendants
from gmxb.support.schema import Parameters
from gmxb.support.sources import EXTENSIONS, as_named, forget_sources, modules_behind

# The file that was loaded for each kind, such as ("model", "kou"), as the user named it.
_FILE_OF: dict[tuple[str, str], Path] = {}
_USERS_FILES: set[str] = set()


@contextmanager
def faults_of_extensions() -> Iterator[None]:
    """Turn an exception that passed through a user's file into one line, with the place in that file."""
    try:
        yield
    except (GmxbError, MemoryError):
        raise
    except Exception as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in _USERS_FILES]
        if not frames:
            raise
        place = f"{as_named(Path(frames[-1].filename))}, line {frames[-1].lineno}"
        if "truth value of an array" in str(error):
            raise InputError(
                f"{place}: a rule also runs on arrays; use choose, above, larger or smaller in place of if, max or min"
            ) from None
        raise InputError(f"{place}: {type(error).__name__}: {error}") from None


def _run(file: Path, source: bytes) -> None:
    """Run a module from its source. Python's cache misses an edit within a second, and would litter the folder."""
    spec = importlib.util.spec_from_file_location(file.stem, file)
    assert spec
    module = sys.modules[file.stem] = importlib.util.module_from_spec(spec)
    wrote_none, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        with faults_of_extensions():
            exec(compile(source, file, "exec", dont_inherit=True), vars(module))
    except BaseException:
        del sys.modules[file.stem]
        raise
    finally:
        sys.dont_write_bytecode = wrote_none


def _kinds_in(modules: set[str], path: Path) -> list[tuple[str, str]]:
    kinds: list[tuple[str, str]] = []
    for kind in descendants(Parameters):
        for tag in ("model", "kind"):
            if kind.__module__ in modules and tag in inspect.get_annotations(kind):
                if not isinstance(name := kind.model_fields[tag].default, str):
                    raise InputError(
                        f'{path}: {kind.__name__} has no name; write {tag}: Literal["my_name"] = "my_name"'
                    )
                if missing := sorted(kind.__abstractmethods__):
                    raise InputError(f"{path}: {kind.__name__} lacks {' and '.join(missing)}; see docs/extensions.md")
                kinds.append((tag, name.lower()))
    return kinds


def _register(file: Path) -> set[str]:
    """Note an extension's module and those of the user's that it imports, and give their names."""
    modules = [module for module in modules_behind(str(file)) if module.is_the_users]
    for module in modules:
        EXTENSIONS.setdefault(module.name, module.root)
        _USERS_FILES.add(str(module.file))
    return {module.name for module in modules}


def load_extension(path: Path) -> None:
    """Runs the module once. It can import its neighbours, which then count as part of it."""
    file = path.absolute()
    if path.suffix != ".py" or not path.stem.isidentifier():
        raise InputError(f"{path}: an extension is a Python module; give a file with a name like my_model.py")
    source = read_bytes(path)  # says, with the name as it was given, if the file cannot be read
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))  # last, so that the user's files hide no library
    importlib.invalidate_caches()
    found = importlib.util.find_spec(file.stem)
    if found and not (found.origin and Path(found.origin).resolve() == file.resolve()):
        raise InputError(f"{path}: another module is already called {file.stem}; rename the file")
    if file.stem not in sys.modules:
        forget_sources()  # an earlier try may have failed, and the user has fixed the file since
        _register(file)
        _run(file, source)
        forget_sources()  # it may have added folders to the path, in which more of its imports are found
    if not (kinds := _kinds_in(_register(file), path)):
        raise InputError(f"{path}: it defines no market, contract or behaviour with a name; see docs/extensions.md")
    for kind in kinds:
        _FILE_OF.setdefault(kind, path)


def extensions_named_in(written: object) -> list[Path]:
    """Find the loaded files that define any kind in these plain values."""
    if not _FILE_OF or not isinstance(written, dict | list | tuple):
        return []
    pairs = written.items() if isinstance(written, dict) else enumerate(written)
    files = set()
    for key, value in pairs:
        named = isinstance(value, str) and _FILE_OF.get((str(key), value.lower()))
        files.update([named] if named else extensions_named_in(value))
    return sorted(files)
