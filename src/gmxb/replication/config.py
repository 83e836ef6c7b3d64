"""config/config.yaml and the papers' configs, all checked before anything is computed."""

import importlib
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator

from gmxb.errors import InputError
from gmxb.files import read_yaml
from gmxb.mortality.basis import Dav2004R, Mortality
from gmxb.mortality.cohort import death_probabilities
from gmxb.papers.outline import Outline
from gmxb.schema import FormatVersion, Parameters, Seed, validate

PaperName = Literal["bauer2008", "milevsky2004", "kling2014", "kling2017", "ruez2016"]
PAPERS: tuple[PaperName, ...] = get_args(PaperName)
CONFIG = Path("config")


def _listed(raw: Any) -> Any:
    return [name.strip() for name in raw.split(",")] if isinstance(raw, str) else raw


class Config(Parameters):
    format: FormatVersion = 1
    papers: Annotated[tuple[PaperName, ...], BeforeValidator(_listed)] = PAPERS
    seed: Seed = 1
    mortality: Mortality = Dav2004R()
    results: Path = Path("results")
    skip_gate: bool = False


def load_config(overrides: dict[str, Any]) -> Config:
    """`overrides` are what Snakemake got by --config or --configfile; each replaces a whole top-level key."""
    path = CONFIG / "config.yaml"
    written = read_yaml(path)
    validate(Config, written, str(path))
    return validate(Config, written | overrides, "--config")


@dataclass(frozen=True)
class Paper:
    name: str
    settings: Parameters
    outline: Outline

    @property
    def has_mortality(self) -> bool:
        return hasattr(self.settings, "insured")


def load_paper(name: str, config: Config) -> Paper:
    path = CONFIG / "papers" / f"{name}.yaml"
    module = importlib.import_module(f"gmxb.papers.{name}.outline")
    settings = validate(module.Settings, read_yaml(path), str(path))
    paper = Paper(name, settings, module.outline(settings, config.mortality, config.seed))
    if paper.has_mortality:
        try:
            death_probabilities(config.mortality, settings.insured, getattr(settings.contract, "term", None))
        except InputError as error:
            raise InputError(f"{path} with the mortality of {CONFIG / 'config.yaml'}: {error}") from None
    return paper
