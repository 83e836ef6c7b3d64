"""What a report says about the package and the working folder, and the environment that `gmxb init` pins."""

import base64
import errno
import hashlib
import json
import os
import platform
import subprocess
from importlib.metadata import version
from pathlib import Path

import pytest
import yaml

from gmxb import __version__
from gmxb.cli import main, pins
from gmxb.pipeline.config import Config
from gmxb.pipeline.provenance import provenance
from gmxb.support import origin

FOLDER, UNCLEAN, COMMIT = "Working folder's commit", " with uncommitted changes", "0123456789abcdef" * 2 + "01234567"


def git(folder, *arguments):
    command = ["git", "-C", folder, "-c", "user.name=A", "-c", "user.email=a@example.org", *arguments]
    return subprocess.check_output(command, text=True).strip()


def write(path, text="x = 1\n"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def commit(folder):
    git(folder, "init", "--quiet")
    git(folder, "add", ".")
    git(folder, "commit", "--quiet", "--message=All")
    return git(folder, "rev-parse", "HEAD")


def rows(**config):
    return provenance(Config(**config))


def pretend_package(monkeypatch, package, shipped):
    write(package / "model.py")
    write(shipped / "Snakefile")
    for name, path in (("PACKAGE", package), ("SHIPPED", shipped)):
        monkeypatch.setattr(origin, name, path)


@pytest.fixture(autouse=True)
def checkout(tmp_path, monkeypatch):
    pretend_package(monkeypatch, tmp_path / "checkout/src/gmxb", tmp_path / "checkout")
    commit(tmp_path / "checkout")
    return tmp_path / "checkout"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    write(tmp_path / "thesis/work/config/config.yaml")
    monkeypatch.chdir(tmp_path / "thesis/work")
    return Path.cwd()


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(direct, built=None):
        site = tmp_path / "site"
        pretend_package(monkeypatch, site / "gmxb", site / "gmxb_workflow")
        digest = base64.urlsafe_b64encode(hashlib.sha256(b"x = 1\n").digest()).decode().rstrip("=")
        write(site / "gmxb-1.dist-info/RECORD", f"gmxb/model.py,sha256={digest},6\n")
        for name, content in (("direct_url.json", direct), ("extra_metadata/commit.json", built)):
            if content:
                write(site / "gmxb-1.dist-info" / name, json.dumps(content))
        return site

    return install


@pytest.mark.parametrize("root", [".", ".."])
@pytest.mark.parametrize("change", ["config/config.yaml", "config/studies/new.yaml", "kou.py", "data/größe 1.csv"])
def test_an_edited_or_new_file_makes_the_folder_unclean(folder, root, change):
    head = commit(folder / root)[:12]
    write(folder.parent / "chapter.tex")
    assert rows()[FOLDER] == head
    write(folder / change, "new")
    assert rows()[FOLDER] == head + UNCLEAN


@pytest.mark.parametrize("results", ["results", "out/run [1]", "config/out", "link", "."])
def test_what_runs_write_leaves_the_folder_clean(folder, tmp_path, results):
    head = commit(folder)[:12]
    if results == "link":
        (folder / "link").symlink_to(tmp_path)
    for name in (f"{results}/gate.txt", ".snakemake/log/1", "__pycache__/kou.pyc", "old/jobs/1", "old/logs/1"):
        write(folder / name)
    assert rows(results=results)[FOLDER] == head
    write(folder / "config/new.yaml")
    assert rows(results=results)[FOLDER] == head + UNCLEAN


def test_a_folder_without_a_commit_says_why(folder, monkeypatch):
    assert rows()[FOLDER] == "none (not in a git repository)"
    git(folder.parent, "init", "--quiet")
    assert rows()[FOLDER] == "none (not committed yet)"
    write(folder.parent / ".gitignore", "work")
    commit(folder.parent)
    assert rows()[FOLDER] == "none (not committed yet)"
    write(folder / ".git", "damaged")
    assert rows()[FOLDER] == "unknown (git cannot read the repository)"
    monkeypatch.setenv("PATH", "")
    assert rows()[FOLDER] == rows()["Commit"] == "unknown (git is not installed)"


def test_asking_writes_nothing_and_a_git_hook_does_not_mix_up_the_commits(folder, checkout, monkeypatch):
    expected = git(checkout, "rev-parse", "HEAD")[:12], commit(folder)[:12]
    os.utime(folder / "config/config.yaml", (1, 1))  # a plain `git status` would now refresh the index
    index = (folder / ".git/index").read_bytes()
    monkeypatch.setenv("GIT_DIR", str(folder / ".git"))
    assert (rows()["Commit"], rows()[FOLDER]) == expected
    assert (folder / ".git/index").read_bytes() == index


def test_an_unclean_checkout_has_a_checksum_that_follows_code_and_not_comments(checkout):
    head = git(checkout, "rev-parse", "HEAD")
    assert "Source checksum" not in rows()
    assert origin.package_origin().url == f"git+{checkout.as_uri()}@{head}"
    write(checkout / "src/gmxb/new.py", 'colour = "#123"\n')
    before = rows()
    assert before["Commit"] == head[:12] + UNCLEAN
    assert "can change" in pins.shortfall(origin.package_origin())
    write(checkout / "src/gmxb/new.py", 'colour = "#123"  # it\'s blue\n\n# The end\n')
    assert rows() == before
    write(checkout / "src/gmxb/new.py", 'colour = "#124"\n')
    assert rows()["Source checksum"] != before["Source checksum"]


GIT = {"vcs_info": {"vcs": "git", "commit_id": COMMIT}}
WHEEL = {"archive_info": {"hashes": {"sha256": "ab"}}}


@pytest.mark.parametrize(
    ("url", "details", "source", "pinned"),
    [
        ("https://me:secret@example.org/g.git", GIT, "https://example.org/g.git", "git+https://example.org/g.git@{}"),
        ("https://secret@example.org/g?t=secret", GIT, "https://example.org/g", "git+https://example.org/g@{}"),
        ("ssh://git@example.org/g.git", GIT, "ssh://example.org/g.git", "git+ssh://git@example.org/g.git@{}"),
        ("file:///home/me/g", GIT, "a local git repository", "git+file:///home/me/g@{}"),
        ("https://example.org/g.whl?token=secret", WHEEL, "a wheel", "https://example.org/g.whl#sha256=ab"),
        ("file:///home/me/g.tar.gz", WHEEL, "a source archive", "file:///home/me/g.tar.gz#sha256=ab"),
        ("file:///home/me/g", {"dir_info": {}}, "a local folder", "file:///home/me/g"),
    ],
)
def test_an_installed_package_names_its_source_without_secrets(install, url, details, source, pinned):
    install({"url": url} | details, None if details is GIT else {"commit": COMMIT, "clean": True})
    found = rows()
    assert (found["Source"], found["Commit"]) == (source, COMMIT[:12]) and "Source checksum" not in found
    assert origin.package_origin().url == pinned.format(COMMIT)


def test_a_package_installed_from_a_checkout_is_pinned_to_its_commit_and_an_edit_shows(install, checkout):
    site = install({"url": checkout.as_uri(), "dir_info": {}}, {"commit": COMMIT, "clean": True})
    assert origin.package_origin().url == f"git+{checkout.as_uri()}@{COMMIT}"
    write(site / "gmxb/model.py", "x = 2\n")
    assert rows()["Commit"] == COMMIT[:12] + UNCLEAN and "Source checksum" in rows()


def test_init_pins_what_is_installed(checkout):
    assert main(["init", "new"]) == 0
    _, gmxb, *lines = Path("new/requirements.txt").read_text().splitlines()
    assert gmxb == f"git+{checkout.as_uri()}@{git(checkout, 'rev-parse', 'HEAD')}"
    pinned = dict(line.split("==") for line in lines)
    assert all(version(name) == number for name, number in pinned.items())
    # llvmlite comes through numba, and webcolors only through an extra of jsonschema.
    assert {"numba", "llvmlite", "webcolors"} <= pinned.keys() and not {"gmxb", "pytest"} & pinned.keys()
    python, _, pip = yaml.safe_load(Path("new/environment.yml").read_text())["dependencies"]
    assert (python, pip) == (f"python={platform.python_version()}", {"pip": ["--requirement requirements.txt"]})
    git("new", "init", "--quiet")
    assert git("new", "check-ignore", "results/a", ".snakemake/a", "config/a").split() == ["results/a", ".snakemake/a"]


def test_init_never_names_gmxb_without_its_source(install, capsys):
    install(None)
    assert main(["init", "new"]) == 0
    assert not [line for line in Path("new/requirements.txt").read_text().splitlines() if line.startswith("gmxb")]
    assert "gmxb's source is not known" in capsys.readouterr().out


@pytest.mark.parametrize("name", [".gitignore", "requirements.txt", "environment.yml"])
def test_init_leaves_the_users_file_and_says_so(name, capsys):
    write(Path("new", name), "mine")
    assert main(["init", "new"]) == 0
    assert Path("new", name).read_text() == "mine" and Path("new/Snakefile").is_file()
    assert capsys.readouterr().out.splitlines()[:-1] == [f"new/{name}: exists, and was left as it is."]
    if name == "requirements.txt":
        pip = yaml.safe_load(Path("new/environment.yml").read_text())["dependencies"][-1]["pip"]
        assert f"numba=={version('numba')}" in pip


@pytest.mark.parametrize(("code", "advice"), [(errno.ENOSPC, "free some space"), (errno.EROFS, "choose another")])
def test_init_names_the_file_that_it_cannot_write_and_the_cause(monkeypatch, capsys, code, advice):
    def refuse(path, content):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(Path, "write_bytes", refuse)
    assert main(["init", "new"]) == 2
    assert capsys.readouterr().err.startswith(f"new/Snakefile: cannot be written ({os.strerror(code)}); {advice}")


def test_the_report_gives_the_version_of_the_code_that_runs(monkeypatch):
    monkeypatch.setattr("gmxb.pipeline.provenance.version", lambda name: "0.0.1")  # as stale metadata would
    assert rows()["gmxb"] == __version__
