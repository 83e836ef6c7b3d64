"""Tests what gets installed: the interpreter and the installer that ./run picks, and the files shipped."""

import json
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
import yaml
from helpers import ROOT
from packaging.requirements import Requirement

import gmxb

# Stands in for an interpreter. Its `venv` makes a copy of it, and its `pip` only leaves a trace.
PYTHON = """#!/bin/sh
case "$*" in
  *"-m venv"*)
    for venv; do :; done
    rm -rf "$venv"; mkdir -p "$venv/bin" "$venv/lib/python{version}"; cp "$0" "$venv/bin/python" ;;
  *"config list"*) echo "$PIP_SETTINGS" ;;
  *"-m pip"*) echo "pip $*" >>installs ;;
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
        (folder / "src/gmxb").mkdir(parents=True)
        for name in ("run", "requirements.txt", "pyproject.toml", "src/gmxb/__init__.py"):
            shutil.copy(ROOT / name, folder / name)
        for tool in ("bash", "cat", "cksum", "cp", "dirname", "grep", "mkdir", "rm"):
            (folder / "bin" / tool).symlink_to(shutil.which(tool))
        (folder / "bin/cc").touch(0o755)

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
    launcher.add("bin/python3", "3.15")
    launcher.add("bin/python3.12", "3.12")
    assert launcher.run().stdout == "ran 3.12\n"
    (launcher.folder / "installs").unlink()
    launcher.add("bin/python3", "3.13")
    assert launcher.run().stdout == "ran 3.12\n"
    assert not (launcher.folder / "installs").exists()


def test_run_takes_3_14_only_where_there_is_a_c_compiler(launcher):
    (launcher.folder / "bin/cc").unlink()
    launcher.add("bin/python3", "3.14")
    assert "C compiler" in launcher.run().stderr
    launcher.add("bin/python3.12", "3.12")
    assert launcher.run().stdout == "ran 3.12\n"


@pytest.mark.parametrize("version", ["3.15", "3.14t", None])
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


@pytest.mark.parametrize("version", ["3.14", "3.15"])
def test_run_replaces_an_environment_whose_python_was_upgraded(launcher, version):
    launcher.add("bin/python3", "3.12")
    launcher.run()
    launcher.add(".venv/bin/python", version)
    assert launcher.run().stdout == "ran 3.12\n"


def test_run_installs_again_for_a_new_version_but_not_for_another_edit(launcher):
    launcher.add("bin/python3", "3.12")
    launcher.run()
    module, installs = launcher.folder / "src/gmxb/__init__.py", launcher.folder / "installs"
    installs.unlink()
    module.write_text(module.read_text() + "# a comment\n")
    assert launcher.run().returncode == 0 and not installs.exists()
    module.write_text(module.read_text().replace(gmxb.__version__, "99.0"))
    assert launcher.run().returncode == 0 and "--editable" in installs.read_text()


@pytest.mark.parametrize(
    ("exit_code", "pip_settings", "installers"),
    [
        (0, "", ["uv"]),
        (1, "", ["uv", "pip"]),
        (0, "global.index-url='mirror'", ["pip"]),
        (0, "global.extra-index-url='more'", ["uv"]),
    ],
)
def test_run_installs_with_uv_unless_it_fails_or_pip_has_a_mirror(launcher, exit_code, pip_settings, installers):
    launcher.add("bin/python3", "3.12")
    uv = launcher.folder / "bin/uv"
    uv.write_text(f'#!/bin/sh\necho "uv $*" >>installs; exit {exit_code}')
    uv.chmod(0o755)
    assert launcher.run(PIP_SETTINGS=pip_settings).stdout == "ran 3.12\n"
    calls = (launcher.folder / "installs").read_text().splitlines()
    assert [call.split()[0] for call in calls if "--editable" in call] == installers


def test_the_changelog_starts_with_this_version():
    assert re.findall(r"^## (\S+)", (ROOT / "CHANGELOG.md").read_text(), re.MULTILINE)[0] == gmxb.__version__


SHIPPED = ("Snakefile", "workflow", "profiles", "config", "article", "notebooks", "examples", "docs")
PRIVATE = [
    "config/studies/mine.yaml",
    "config/my_table.csv",
    "config/published/my_table.csv",
    "examples/glwb_mine.yaml",
    "examples/my_table.csv",
    "notebooks/mine.py",
    "profiles/my_site/config.yaml",
    "src/gmxb/mortality/my_table.csv",
    "docs/.notes.md",
    "workflow/__pycache__/x.pyc",
    "my_table.csv",
]
LOOKALIKES = ["docs/notes.md", "workflow/rules/mine.smk", "src/gmxb/mine.py"]  # only git or an sdist's list can tell


def git(folder, *arguments):
    return subprocess.check_output(["git", "-C", folder, *arguments], text=True)


def plant(folder, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("mine")


def build(folder, target):
    command = [sys.executable, "-m", "hatchling", "build", "--target", target]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    [built] = (folder / "dist").iterdir()
    return built


def in_wheel(folder):
    with zipfile.ZipFile(build(folder, "wheel")) as wheel:
        return {name for name in wheel.namelist() if ".dist-info/" not in name}


@pytest.fixture
def archive(tmp_path):
    """The project's files without .git, with two new ones; and what a wheel of them must hold."""
    pytest.importorskip("hatchling")
    if not (ROOT / ".git").exists():
        pytest.skip("only a git checkout knows the project's files")
    folder = tmp_path / "gmxb"
    names = [name for name in git(ROOT, "ls-files", "-z").split("\0") if (ROOT / name).is_file()]
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    new = ["docs/new/größe 1.svg", "workflow/scripts/new.py"]
    plant(folder, new)
    package = {name.removeprefix("src/") for name in names if name.startswith("src/gmxb/")}
    return folder, package | {f"gmxb_workflow/{name}" for name in names + new if name.split("/")[0] in SHIPPED}


@pytest.fixture
def checkout(archive):
    git(archive[0], "init", "--quiet")
    git(archive[0], "add", ".")
    plant(archive[0], PRIVATE + LOOKALIKES)
    return archive


def test_a_wheel_from_a_checkout_holds_only_tracked_files(checkout):
    folder, expected = checkout
    assert in_wheel(folder) == expected


def test_an_sdist_and_its_wheel_hold_only_tracked_files(checkout, tmp_path):
    folder, expected = checkout
    subprocess.run(["tar", "-xf", build(folder, "sdist")], cwd=tmp_path, check=True)
    [unpacked] = tmp_path.glob("gmxb-*")
    assert (unpacked / "CHANGELOG.md").is_file()
    assert not [name for name in PRIVATE + LOOKALIKES if (unpacked / name).exists()]
    plant(unpacked, PRIVATE + LOOKALIKES)
    assert in_wheel(unpacked) == expected


def test_a_wheel_from_an_archive_holds_only_the_projects_files(archive, tmp_path):
    folder, expected = archive
    git(tmp_path, "init", "--quiet")  # a repository around it says nothing about the project
    plant(folder, PRIVATE)
    assert in_wheel(folder) == expected, "ARCHIVE_FILES in hatch_build.py is out of step with git"


def recorded(folder):
    shutil.rmtree(folder / "dist", ignore_errors=True)
    with zipfile.ZipFile(build(folder, "wheel")) as wheel:
        [name] = [name for name in wheel.namelist() if name.endswith(".dist-info/extra_metadata/commit.json")]
        record = json.loads(wheel.read(name))
    return record["commit"], record["clean"]


def test_a_wheel_records_its_commit_also_through_an_sdist(checkout, tmp_path):
    folder, _ = checkout
    git(folder, "-c", "user.name=A", "-c", "user.email=a@example.org", "commit", "--quiet", "--message=All")
    commit = git(folder, "rev-parse", "HEAD").strip()
    subprocess.run(["tar", "-xf", build(folder, "sdist")], cwd=tmp_path, check=True)
    [unpacked] = tmp_path.glob("gmxb-*")
    assert recorded(unpacked) == (commit, True)
    for edited in (folder, unpacked):
        plant(edited, ["src/gmxb/errors.py"])
        assert recorded(edited) == (commit, False)


def test_a_checkout_that_git_cannot_read_is_refused(archive):
    plant(archive[0], [".git"])
    with pytest.raises(AssertionError, match="git cannot list the project's files"):
        build(archive[0], "wheel")
