"""A case: one contract, one life, one market, one behaviour, and the question asked about them."""

import os
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import model_validator

from gmxb.behaviour.kinds import AnyBehaviour
from gmxb.contracts.contract import DatedContract
from gmxb.contracts.kinds import AnyContract
from gmxb.errors import InputError
from gmxb.markets.kinds import AnyMarket
from gmxb.mortality.basis import Insured, Mortality, NoMortality
from gmxb.mortality.cohort import death_probabilities
from gmxb.support.arrays import Array
from gmxb.support.files import read_yaml
from gmxb.support.schema import FormatVersion, Parameters, Paths, Seed, validate

EngineName = Literal["auto", "grid", "monte_carlo", "least_squares", "pde"]


class Case(Parameters):
    """The content of a case file. `paths` and `seed` apply to the Monte Carlo engines."""

    format: FormatVersion = 1
    solve: Literal["value", "guarantee_fee", "withdrawal_rate"] = "value"
    contract: AnyContract
    insured: Insured | None = None
    mortality: Mortality = NoMortality()
    market: AnyMarket
    behaviour: AnyBehaviour
    engine: EngineName = "auto"
    paths: Paths = 65_536
    seed: Seed = 1

    @model_validator(mode="after")
    def _parts_fit_together(self) -> Self:
        contract = self.contract
        if self.insured and "mortality" not in self.model_fields_set:
            raise ValueError("mortality: is missing for the insured; name a basis such as dav2004r, or none")
        if self.insured is None and self.mortality.kind != "none":
            raise ValueError("insured: is missing, so the mortality applies to nobody; add it, with at least an age")
        contract.check(self.solve, "mortality" in self.model_fields_set)
        if isinstance(contract, DatedContract):
            for _, behaviour in self.behaviour.mixture:
                behaviour.check(contract)
        return self

    @property
    def years(self) -> int | None:
        """The policy years that the contract touches, or None if it is lifelong."""
        return self.contract.years

    def death_probabilities(self) -> Array:
        """q for each policy year."""
        return death_probabilities(self.mortality, self.insured, self.years)


def load_case(source: str | os.PathLike[str] | dict[str, Any]) -> Case:
    """A case from a YAML file, or from a dict of the same shape. Raises InputError with the key and the remedy."""
    if isinstance(source, dict):
        return validate(Case, source, "case")
    path = Path(source)
    written = read_yaml(path)
    if "title" in written:
        raise InputError(f"{path}: title: only a study has one; remove it, or put the file in config/studies/")
    return validate(Case, written, str(path), path.parent)
