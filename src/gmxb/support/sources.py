"""Finds every source file that some modules can run, with its checksum. Stamps and compiled kernels are keyed by these.

All imports are followed, within gmxb and within the user's folders, with two exceptions: the kinds that a registry
lists in BUILT_IN, and the readers below. A job adds those that its settings call for, and a test traces that it runs
no others.
"""

import hashlib
import importlib.util
import json
import os
import sys
import sysconfig
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from gmxb.errors import InputError
from gmxb.support.files import digest, read_bytes
from gmxb.support.package import PACKAGE
from gmxb.support.syntax import Syntax, syntax_of

_ABOVE_THE_PACKAGE = PACKAGE.parent

# The readers that a model calls only for settings that name a file.
READERS = {
    "gmxb.cases.case": ("gmxb.readers.yaml_files",),
    "gmxb.markets.curve": ("gmxb.readers.curves",),
    "gmxb.mortality.cohort": ("gmxb.readers.life_tables",),
    "gmxb.mortality.dav2004r": ("gmxb.readers.sheets",),
}

# What a module imports only to word an error, which can move no number.
_FOR_ERRORS = {"gmxb.support.schema": ("gmxb.support.validation",)}

# The folder of each module that was loaded as an extension, or by one.
EXTENSIONS: dict[str, Path] = {}


@dataclass(frozen=True)
class Module:
    """A source file, and the folder from which it is imported."""

    root: Path
    file: Path

    @cached_property
    def name(self) -> str:
        return ".".join(self.file.relative_to(self.root).with_suffix("").parts).removesuffix(".__init__")

    @cached_property
    def is_the_users(self) -> bool:
        return not self.file.is_relative_to(PACKAGE)

    def __hash__(self) -> int:
        return hash(self.file)


def as_named(path: Path) -> Path:
    """Return a path as the user would write it in the working folder."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


@cache
def _syntax(file: Path) -> Syntax:
    source = read_bytes(file)
    if b"\0" in source:
        raise InputError(f"{as_named(file)}: Python cannot read it, as it has null bytes; save it as UTF-8")
    try:
        return syntax_of(source)
    except (SyntaxError, ValueError) as error:
        line = f", line {error.lineno}" if isinstance(error, SyntaxError) and error.lineno else ""
        raise InputError(f"{as_named(file)}{line}: {getattr(error, 'msg', error)}") from None


@cache
def _module_in(root: Path, name: str) -> Module | None:
    path = os.path.join(root, *name.split("."))  # noqa: PTH118  (pathlib is slow for so many tries)
    for file in (f"{path}{os.sep}__init__.py", f"{path}.py"):
        if os.path.isfile(file):  # noqa: PTH113
            return Module(root, Path(file))
    return None


def _folder_outside_libraries(top: str) -> Path | None:
    """Find the folder on Python's path that holds a user's module, as through PYTHONPATH or an editable install."""
    try:
        spec = importlib.util.find_spec(top)
    except (ImportError, ValueError):
        return None
    place = next(iter(spec.submodule_search_locations or ()), spec.origin) if spec else None
    if not place or {"site-packages", "dist-packages"} & set(Path(place).parts):
        return None
    return None if Path(place).is_relative_to(sysconfig.get_path("stdlib")) else Path(place).parent


def _root_of(top: str, importer: Module | None) -> Path | None:
    """Return the folder that holds a top-level module, or None for a library."""
    if top == "gmxb":
        return _ABOVE_THE_PACKAGE
    if top in sys.stdlib_module_names:
        return None
    by_a_user = importer is None or importer.is_the_users
    beside = importer.root if importer and by_a_user else None
    for root in filter(None, (EXTENSIONS.get(top), beside, Path.cwd())):
        if _module_in(root, top) or (by_a_user and any((root / top).rglob("*.py"))):
            return root
    return _folder_outside_libraries(top) if by_a_user else None


def _absolute(target: str, importer: Module) -> str:
    name = target.lstrip(".")
    if name == target:
        return name
    package = importer.file.relative_to(importer.root).parent.parts
    levels = len(target) - len(name)
    return ".".join([*package[: len(package) + 1 - levels], name])


def _modules_behind(name: str, importer: Module | None) -> Iterator[Module]:
    """Yield the modules that importing a dotted name runs.

    These are each package on the way, and what the last one loads on demand.
    """
    parts = name.split(".")
    root = _root_of(parts[0], importer)
    if root is None:
        return
    owner = None
    for length, part in enumerate(parts, 1):
        if found := _module_in(root, ".".join(parts[:length])):
            owner = found
            yield found
        elif owner:
            for offered, target in _syntax(owner.file).on_demand.items():
                if part in (offered, "*"):
                    yield from _modules_behind(_absolute(target, owner), owner)
            owner = None
    if parts[-1] == "*" and parts[0] != "gmxb":  # a package's __all__ may name any of its modules
        yield from (Module(root, file) for file in sorted(root.joinpath(*parts[:-1]).glob("*.py")))


@cache
def _imported_by(module: Module, readers: bool, all_kinds: bool) -> set[Module]:
    syntax = _syntax(module.file)
    names = [_absolute(target, module) for target in syntax.imports]
    if all_kinds or module.is_the_users:
        names += [_absolute(target, module) for target in syntax.kinds]
    names = [name for name in names if not name.startswith(_FOR_ERRORS.get(module.name, ()))]
    if not readers:
        names = [name for name in names if not name.startswith(READERS.get(module.name, ()))]
    found = {imported for name in names for imported in _modules_behind(name, module)}
    if syntax.computes_imports and module.is_the_users:  # it could mean any file beside it
        found |= {Module(module.root, file) for file in module.file.parent.glob("*.py")}
    return found


def _starting_points(name: str) -> list[Module]:
    if name.endswith(".py"):
        return [Module(Path(name).absolute().parent, Path(name).absolute())]
    return list(_modules_behind(name, None))


def _is_beyond_extend(module: Module) -> bool:
    return not module.is_the_users and module.name not in ("gmxb", "gmxb.extend")


def modules_behind(*names: str, readers: bool = False, all_kinds: bool = False) -> set[Module]:
    """Collect the named modules or .py files, and all that they import, directly or not."""
    found: set[Module] = set()
    waiting = [module for name in names for module in _starting_points(name)]
    while waiting:
        module = waiting.pop()
        if module not in found:
            found.add(module)
            imported = _imported_by(module, readers, all_kinds)
            if module.is_the_users and not (readers and all_kinds) and any(map(_is_beyond_extend, imported)):
                return modules_behind(*names, readers=True, all_kinds=True)  # its code may load any case
            waiting.extend(imported)
    return found


def _holds_results(folder: Path) -> bool:
    """Tell whether a folder is within a results folder. What a run writes must not change its own stamps."""
    places = (place for place in (folder, *folder.parents) if not Path.cwd().is_relative_to(place))
    return any((place / "jobs").is_dir() and (place / "logs").is_dir() for place in places)


def _folders_named_in(module: Module) -> list[Path]:
    """List where a user's module may keep data: the folders around it, and those that its source names."""
    around = list(dict.fromkeys([module.file.parent, module.root, Path.cwd()]))
    named = [folder / name for name in _syntax(module.file).folder_names for folder in around]
    return around + [folder for folder in named if os.path.isdir(folder)]  # noqa: PTH112  (never raises for an odd name)


def _files_of(module: Module, users_folders: list[Path]) -> dict[str, Path]:
    """Find a module's file, and the data files that its source names: beside it, or in a folder of the user's."""
    files = {module.file.relative_to(module.root).as_posix(): module.file}
    folders = users_folders if module.is_the_users else [module.file.parent]
    for text in _syntax(module.file).file_names:
        name = module.file.stem + text if text.rfind(".") == 0 else text  # as in Path(__file__).with_suffix(".json")
        for path in (folder / name for folder in folders):
            if not name.endswith(".py") and os.path.isfile(path):  # noqa: PTH113
                shown = path.relative_to(module.root) if path.is_relative_to(PACKAGE) else as_named(path)
                files[shown.as_posix()] = path
    return files


@cache
def _files_of_ours(module: Module) -> dict[str, Path]:
    return _files_of(module, [])


def files_behind(*names: str, readers: bool = False, all_kinds: bool = False) -> dict[str, Path]:
    """Find the source and data files of `modules_behind`, by names that do not depend on where the package lies."""
    modules = sorted(modules_behind(*names, readers=readers, all_kinds=all_kinds), key=lambda module: str(module.file))
    named = (folder for module in modules if module.is_the_users for folder in _folders_named_in(module))
    folders = [folder for folder in dict.fromkeys(named) if not _holds_results(folder)]
    by_module = (_files_of(module, folders) if module.is_the_users else _files_of_ours(module) for module in modules)
    found = {name: file for files in by_module for name, file in files.items()}
    return {name: found[name] for name in sorted(found)}


@cache
def _checksum(file: Path) -> str:
    return _syntax(file).checksum if file.suffix == ".py" else digest(file)


@cache
def checksums(*names: str, readers: bool = False, all_kinds: bool = False) -> dict[str, str]:
    """Compute the checksum of each of `files_behind`."""
    return {name: _checksum(file) for name, file in files_behind(*names, readers=readers, all_kinds=all_kinds).items()}


def source_hash(*names: str, readers: bool = False, all_kinds: bool = False) -> str:
    """Compute one checksum of all `files_behind`."""
    every = checksums(*names, readers=readers, all_kinds=all_kinds)
    return hashlib.sha256(json.dumps(every).encode()).hexdigest()[:20]


def is_followed(module: str) -> bool:
    """Tell whether the module was loaded from a file whose content is known."""
    return module.startswith("gmxb.") or module in EXTENSIONS


def changed_since(moment: float, *names: str) -> bool:
    try:
        return any(path.stat().st_ctime > moment for path in files_behind(*names).values())
    except (OSError, InputError):  # one is gone, or half written
        return True


def forget_sources() -> None:
    """Make the next checksums those of the files as they are now."""
    for remembered in (_syntax, _module_in, _imported_by, _files_of_ours, _checksum, checksums):
        remembered.cache_clear()
