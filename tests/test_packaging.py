"""What gets installed: the versions allowed, the interpreter that ./run picks, and the files shipped."""

import re
import shutil
import subprocess
import sys

import pytest
import yaml
from packaging.requirements import Requirement
from pydantic_core import SchemaSerializer, to_jsonable_python
from support import ROOT

from gmxb.schema import Fee, Parameters


def test_parameters_are_built_only_when_serialised():
    class Inner(Parameters):
        fee: Fee

    class Outer(Parameters):
        inner: Inner

    inner = Outer(inner={"fee": "1%"}).inner
    assert not Inner.__pydantic_complete__
    # Before pydantic 2.14, to_jsonable_python takes nothing else.
    assert isinstance(inner.__pydantic_serializer__, SchemaSerializer)
    assert to_jsonable_python({"cases": [inner]}) == {"cases": [{"fee": 0.01}]}


# Stands in for an interpreter. Its `venv` makes a copy of it, and its `pip` only leaves a trace.
PYTHON = """#!/bin/sh
case "$*" in
  *"-m venv"*)
    for venv; do :; done
    rm -rf "$venv"; mkdir -p "$venv/bin" "$venv/lib/python{version}"; cp "$0" "$venv/bin/python" ;;
  *"-m pip"*) echo {version} >>installs ;;
  *"-c "*)
    for code; do :; done
    exec "{real}" -S -c "import sys; sys.version_info, sys.abiflags = (3, {minor}, 0), '{flags}'; $code" ;;
  *) echo ran {version} ;;
esac
"""


class Launcher:
    """./run on a PATH whose only interpreters are stand-ins."""

    def __init__(self, folder):
        self.folder = folder
        (folder / "bin").mkdir()
        for name in ("run", "requirements.txt", "pyproject.toml"):
            shutil.copy(ROOT / name, folder)
        for tool in ("bash", "cat", "cksum", "cp", "dirname", "mkdir", "rm"):
            (folder / "bin" / tool).symlink_to(shutil.which(tool))

    def add(self, name, version):
        minor, flags = re.fullmatch(r"3\.(\d+)(t?)", version).groups()
        (self.folder / name).write_text(PYTHON.format(version=version, minor=minor, flags=flags, real=sys.executable))
        (self.folder / name).chmod(0o755)

    def run(self, **variables):
        environment = {"PATH": str(self.folder / "bin"), **variables}
        return subprocess.run(["./run", "python"], cwd=self.folder, env=environment, capture_output=True, text=True)


@pytest.fixture
def launcher(tmp_path):
    return Launcher(tmp_path)


@pytest.mark.parametrize("minor", range(9, 17))
def test_run_accepts_the_same_pythons_as_the_conda_environment(launcher, minor):
    wanted = Requirement(yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"][0])
    launcher.add("bin/python3", f"3.{minor}")
    done = launcher.run()
    if f"3.{minor}" in wanted.specifier:
        assert done.stdout == f"ran 3.{minor}\n"
    else:
        assert done.returncode == 1 and re.fullmatch(r"gmxb needs Python 3\.\d+ to 3\.\d+; .*\n", done.stderr)
        assert not (launcher.folder / ".venv").exists()


def test_run_passes_over_a_python_that_is_too_new_and_installs_once(launcher):
    launcher.add("bin/python3", "3.14")
    launcher.add("bin/python3.12", "3.12")
    assert launcher.run().stdout == "ran 3.12\n"
    (launcher.folder / "installs").unlink()
    launcher.add("bin/python3", "3.13")
    assert launcher.run().stdout == "ran 3.12\n"
    assert not (launcher.folder / "installs").exists()


@pytest.mark.parametrize("version", ["3.14", "3.13t", None])
def test_run_refuses_an_unfit_python_that_was_asked_for(launcher, version):
    launcher.add("bin/python3", "3.12")
    if version:
        launcher.add("mine", version)
    done = launcher.run(PYTHON="./mine")
    assert done.returncode == 1 and re.fullmatch(r"gmxb needs .*PYTHON=\./mine.*\n", done.stderr)


def test_run_moves_to_the_python_that_is_asked_for_and_stays_there(launcher):
    launcher.add("bin/python3", "3.12")
    launcher.add("mine", "3.11")
    outputs = [launcher.run().stdout, launcher.run(PYTHON="./mine").stdout, launcher.run().stdout]
    assert outputs == ["ran 3.12\n", "ran 3.11\n", "ran 3.11\n"]


@pytest.mark.parametrize("version", ["3.13", "3.14"])
def test_run_replaces_an_environment_whose_python_was_upgraded(launcher, version):
    launcher.add("bin/python3", "3.12")
    launcher.run()
    launcher.add(".venv/bin/python", version)
    assert launcher.run().stdout == "ran 3.12\n"
