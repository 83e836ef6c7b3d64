"""Holds all that needs numba's private names: above all, a cache that keeps compiled kernels on disk.

pyproject.toml caps numba's version for this file, and tests/test_private_names.py runs each part of it.

numba's cache misses edits to a callee's file, moves to other folders when its folder is not writable, and trusts
whatever it reads. Ours has a folder for each state of the sources, and in it a checked file for each signature.
Whatever goes wrong with it only costs another compilation.
"""

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.serialize import dumps

from gmxb.support.files import cache_folder, write_atomically
from gmxb.support.sources import changed_since, is_followed, source_hash

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class _KernelCache(NullCache):  # type: ignore[misc]
    """A disk cache of compiled kernels. numba's dispatcher calls its methods before and after it compiles."""

    def __init__(self, folder: Path, name: str) -> None:
        self.folder, self.name = folder, name

    def _file(self, signature: Any, codegen: Any) -> Path:
        processor = codegen.magic_tuple()
        key = repr((signature, processor, sys.version, numba.__version__, np.__version__))
        return self.folder / f"{self.name}-{hashlib.sha256(key.encode()).hexdigest()[:20]}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        try:
            content = self._file(signature, context.codegen()).read_bytes()
        except OSError:
            return None
        checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        # Damaged machine code may still unpickle, and then crash or give wrong numbers.
        if hashlib.sha256(payload).digest() != checksum:
            return None
        saved_signature, compiled = pickle.loads(payload)
        # Different types can print alike, and so share a file.
        return CompileResult._rebuild(context, *compiled) if saved_signature == signature else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.lifted or compiled.library.has_dynamic_globals:
            return  # it holds addresses that are only valid in this process
        payload = dumps((signature, compiled._reduce()))
        with suppress(OSError):
            write_atomically(self._file(signature, compiled.codegen), hashlib.sha256(payload).digest() + payload)


def _cache_for(function: Callable[..., Any], also: tuple[str, ...], loaded_at: float) -> Any:
    root, modules = cache_folder(), (function.__module__, *also)
    # A closure's values are compiled in, and the sources do not show them; nor do they show a notebook's rules.
    if root is None or function.__closure__ or not all(map(is_followed, modules)):
        return NullCache()
    # A session that outlives an edit would file its old code under the new sources' hash.
    if changed_since(loaded_at, *modules):
        return NullCache()
    return _KernelCache(root / source_hash(*modules), f"{function.__module__}.{function.__qualname__}")


def cache_on_disk(dispatcher: Any, function: Callable[..., Any], also: tuple[str, ...], loaded_at: float) -> None:
    """Give the compiled `function` our cache, keyed by the sources of its module and of the modules in `also`."""
    dispatcher._cache = _cache_for(function, also, loaded_at)


def load_compiler() -> None:
    """Load now what numba would load for the first kernel, so that forked processes can share it."""
    cpu_target.target_context.refresh()
