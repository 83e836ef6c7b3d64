"""Reads config/config.yaml and the papers' configs, and checks them before anything is computed."""

import importlib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import yaml
from pydantic import AfterValidator, BeforeValidator

from gmxb.errors import InputError
from gmxb.mortality.basis import Dav2004R, Mortality
from gmxb.mortality.cohort import death_probabilities
from gmxb.papers.outline import Outline
from gmxb.papers.registry import CONFIG, PAPERS, paper_config_path
from gmxb.papers.sweeps.names import check_key
from gmxb.readers.text_files import read_text
from gmxb.readers.yaml_files import read_setting, read_yaml
from gmxb.support.schema import FormatVersion, Parameters, Seed, UserPath, suggest
from gmxb.support.validation import validate


def _listed(raw: Any) -> Any:
    return [name.strip() for name in raw.split(",")] if isinstance(raw, str) else raw


def _known_paper(key: str) -> str:
    """Check a paper's key. Any other than the built-in ones is a paper of sweeps, known by its file."""
    if key in PAPERS:
        return key
    path = paper_config_path(check_key(key))
    if not path.is_file():
        files = sorted(path.parent.glob("[!.]*.y*ml"))
        if misnamed := [file for file in files if file.stem.lower() == key]:
            raise ValueError(f"{key} needs the file {path}; rename {misnamed[0].name}")
        known = list(dict.fromkeys([*PAPERS, *(file.stem for file in files)]))
        raise ValueError(f"unknown paper '{key}', with no file {path}; {suggest(key, known)}")
    return key


def _named(raw: Any) -> Any:
    if raw is None or raw == "":
        raise ValueError("is empty; name a folder")
    return raw


def _usable_folder(folder: Path) -> Path:
    if set(str(folder)) & set("{}"):
        raise ValueError(f"Snakemake takes the braces in {folder} for a wildcard; choose a name without them")
    for place in (folder, *folder.parents):
        try:
            if place.exists() and not place.is_dir():
                raise ValueError(f"{place} is a file; name a folder")
        except OSError as error:
            raise ValueError(f"{error.strerror}; name another folder") from None
    return folder


class Config(Parameters):
    format: FormatVersion = 1
    papers: Annotated[tuple[Annotated[str, AfterValidator(_known_paper)], ...], BeforeValidator(_listed)] = PAPERS
    seed: Seed = 1
    mortality: Mortality = Dav2004R()
    results: Annotated[UserPath, BeforeValidator(_named), AfterValidator(_usable_folder)] = Path("results")
    skip_gate: bool = False
    what_if: str | None = None
    extensions: Annotated[tuple[UserPath, ...], BeforeValidator(_listed)] = ()
    user: Any = None  # for rules of the user's own


def checked_config(written: dict[str, Any], source: str) -> Config:
    try:
        return validate(Config, written, source)
    except InputError as error:
        hint = ", or put a key for your own rules under `user:`"
        is_a_strange_key = re.compile(
            rf"{re.escape(source)}: (unknown key .*; use one of|.* is in the wrong place)"
        ).match
        raise InputError(*(line + hint if is_a_strange_key(line) else line for line in error.problems)) from None


def users_settings() -> dict[str, Any]:
    """Read the block `user:` of config/config.yaml as Snakemake would: with numbers, and in its letter case."""
    path = CONFIG / "config.yaml"
    if "user" not in read_yaml(path):
        return {}
    try:
        written = yaml.safe_load(read_text(path).expandtabs(4))
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path}: user: is not plain YAML: {error}") from None
    return {"user": next(value for key, value in written.items() if str(key).strip().lower() == "user")}


def overrides_as_typed(configfiles: Iterable[Path], assignments: Iterable[str]) -> dict[str, Any]:
    """Read --configfile and --config again. Snakemake's reader takes 010 for 8, and a folder 2024 for a number."""
    overrides: dict[str, Any] = {}
    for path in configfiles:
        written = read_yaml(Path(path))
        checked_config(written, str(path))
        overrides |= written
    changes = []
    for assignment in assignments:
        key, _, text = assignment.partition("=")
        quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
        overrides[key] = read_setting(key, text[1:-1] if quoted else text, "--config")
        if key == "what_if":  # several of them add up
            changes.append(overrides[key])
            overrides[key] = ";".join(changes)
    return overrides


def written_config(overrides: dict[str, Any]) -> dict[str, Any]:
    """Read config/config.yaml. Each of the `overrides` replaces a whole top-level key."""
    path = CONFIG / "config.yaml"
    written = read_yaml(path)
    checked_config(written, str(path))
    return written | overrides


@dataclass(frozen=True)
class Paper:
    name: str
    settings: Parameters
    outline: Outline

    @property
    def is_built_in(self) -> bool:
        return self.name in PAPERS

    @property
    def package(self) -> str:
        return f"gmxb.papers.{self.name if self.is_built_in else 'sweeps'}"

    @property
    def has_mortality(self) -> bool:
        """Whether the mortality of config.yaml applies. In a paper of sweeps each case names its mortality."""
        return hasattr(self.settings, "insured")


def load_paper(name: str, config: Config, written: dict[str, Any], source: str, kind: Any = None) -> Paper:
    """Check a paper's settings, and make its outline from them.

    `written` is the paper's config, `source` says in messages where it comes from, and `kind` replaces its class.
    """
    if name not in PAPERS:
        sweeps = importlib.import_module("gmxb.papers.sweeps.outline")  # loads every engine
        sweep_settings = validate(sweeps.Settings, written, source)
        return Paper(name, sweep_settings, sweeps.outline(sweep_settings, config.seed, source))
    module = importlib.import_module(f"gmxb.papers.{name}.outline")
    settings = validate(kind or module.Settings, written, source)
    paper = Paper(name, settings, module.outline(settings, config.mortality, config.seed))
    if paper.has_mortality:
        try:
            death_probabilities(config.mortality, settings.insured, getattr(settings.contract, "term", None))
        except InputError as error:
            raise InputError(f"{source} with the mortality of {CONFIG / 'config.yaml'}: {error}") from None
    return paper
