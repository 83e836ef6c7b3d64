"""The cache of compiled kernels never serves an old or a damaged one."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gmxb.support.jit import compiled
from gmxb.support.package import PACKAGE
from gmxb.support.rule_arithmetic import larger


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def python(code, folder, **variables):
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def call_afresh():
    """Whether a kernel that is new to this process came from the cache."""
    kernel = compiled(larger)
    assert kernel(2.0, 3.0) == 3.0
    return bool(kernel.stats.cache_hits)


DAMAGE = {
    "emptied": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    # This still unpickles, as damage to the machine code would.
    "altered": lambda content: content.replace(b"NumbaEnv", b"NumbaEnw"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cache_is_compiled_again_and_repaired(tmp_path, monkeypatch, damage):
    monkeypatch.setenv("GMXB_CACHE", str(tmp_path))
    assert not call_afresh()
    for file in filter(Path.is_file, tmp_path.rglob("*")):
        file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert not call_afresh()
    assert call_afresh()


def test_each_signature_has_its_own_cached_kernel(tmp_path, monkeypatch):
    monkeypatch.setenv("GMXB_CACHE", str(tmp_path))
    for hits in (0, 2):
        kernel = compiled(larger)
        assert [repr(kernel(2, 3)), repr(kernel(2.0, 3.5))] == ["3", "3.5"]
        assert sum(kernel.stats.cache_hits.values()) == hits


def test_kernels_run_for_a_user_without_a_home(monkeypatch):
    def unknown_user(uid):
        raise KeyError(uid)

    for name in ("GMXB_CACHE", "XDG_CACHE_HOME", "HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("pwd.getpwuid", unknown_user)
    assert not call_afresh()


CALLEE = "from gmxb.support.jit import rule\n@rule\ndef inner():\n    return {}\n"
CALLER = """
from gmxb.callee import inner
from gmxb.support.jit import kernel
@kernel
def outer():
    return inner()
"""
CALLS = """
import os
from gmxb import with_cache, without_cache
from gmxb.read_only import nowhere_to_write
print(with_cache.outer())
os.environ["GMXB_CACHE"] = os.environ["HOME"]
print(without_cache.outer(), nowhere_to_write.outer())
"""


def test_kernels_follow_edits_to_a_callee_whatever_is_writable(tmp_path):
    package = shutil.copytree(PACKAGE, tmp_path / "gmxb", ignore=shutil.ignore_patterns("__pycache__"))
    for caller in ("with_cache.py", "without_cache.py", "read_only/nowhere_to_write.py"):
        write(package / caller, CALLER)
    # Not even root can make a folder where a file is.
    blocked = write(package / "read_only/__pycache__", "") / "folder"
    folders = {"GMXB_CACHE": tmp_path / "cache", "HOME": blocked, "XDG_CACHE_HOME": blocked, "PYTHONPATH": tmp_path}
    for answer in ("1", "22"):
        write(package / "callee.py", CALLEE.format(answer))
        assert python(CALLS, tmp_path, **folders).split() == [answer] * 3


def test_a_session_that_outlives_an_edit_leaves_no_old_kernel_behind(tmp_path):
    package = shutil.copytree(PACKAGE, tmp_path / "gmxb", ignore=shutil.ignore_patterns("__pycache__"))
    write(package / "caller.py", CALLER)
    write(package / "callee.py", CALLEE.format(1))
    folders = {"GMXB_CACHE": tmp_path / "cache", "PYTHONPATH": tmp_path}
    edit = f"import pathlib; pathlib.Path('gmxb/callee.py').write_text({CALLEE.format(22)!r})"
    assert python(f"from gmxb import caller; {edit}; print(caller.outer())", tmp_path, **folders) == "1"
    assert python("from gmxb import caller; print(caller.outer())", tmp_path, **folders) == "22"
