"""A case: one contract, one life, one market, one behaviour, and the question asked about them."""

import math
import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from gmxb.contracts.behaviour import Behaviour, GuaranteedWithdrawals, Probabilistic, Schedule
from gmxb.contracts.glwb import Glwb
from gmxb.contracts.gmsb import Gmsb
from gmxb.contracts.gmwb import ContinuousGmwb
from gmxb.contracts.gmxb import Gmxb
from gmxb.errors import InputError
from gmxb.markets.models import Market
from gmxb.mortality.basis import Insured, Mortality, NoMortality
from gmxb.mortality.cohort import death_probabilities
from gmxb.support.arrays import Array
from gmxb.support.files import read_yaml
from gmxb.support.schema import FormatVersion, Parameters, Paths, Seed, validate

Contract = Annotated[Gmxb | Glwb | Gmsb | ContinuousGmwb, Field(discriminator="kind")]
EngineName = Literal["auto", "grid", "monte_carlo", "least_squares", "pde"]


class Case(Parameters):
    """The content of a case file. `paths` and `seed` apply to the Monte Carlo engines."""

    format: FormatVersion = 1
    solve: Literal["value", "guarantee_fee", "withdrawal_rate"] = "value"
    contract: Contract
    insured: Insured | None = None
    mortality: Mortality = NoMortality()
    market: Market
    behaviour: Behaviour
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
        if self.solve == "withdrawal_rate" and not isinstance(contract, Glwb):
            raise ValueError("solve: only a glwb has a fair withdrawal_rate; solve for guarantee_fee or value")
        if isinstance(contract, Glwb) and self.solve != "withdrawal_rate":
            if "withdrawal_rate" not in contract.model_fields_set:
                raise ValueError("contract.withdrawal_rate: is missing; add it, or solve for it")
        elif isinstance(contract, Glwb) and contract.guarantee_fee <= 0:
            raise ValueError("contract.guarantee_fee: without one nothing pays for any withdrawal rate; add it")
        elif isinstance(contract, Gmxb):
            if contract.death and "mortality" not in self.model_fields_set:
                raise ValueError("insured: is missing, so the death benefit is never paid; add insured and mortality")
            mixed = self.behaviour.strategies if isinstance(self.behaviour, Probabilistic) else ()
            for behaviour in (self.behaviour, *(strategy.behaviour for strategy in mixed)):
                if isinstance(behaviour, GuaranteedWithdrawals) and not contract.withdrawal:
                    raise ValueError("behaviour: the contract guarantees no withdrawals; add contract.withdrawal")
                if isinstance(behaviour, Schedule) and len(behaviour.amounts) > contract.term:
                    raise ValueError(f"behaviour.amounts: longer than the term of {contract.term} years; shorten it")
        return self

    @property
    def years(self) -> int | None:
        """The policy years that the contract touches, or None if it is lifelong."""
        contract = self.contract
        if isinstance(contract, ContinuousGmwb):
            return math.ceil((contract.term or 1 / contract.withdrawal_rate) - 1e-9)
        return None if isinstance(contract, Glwb) else contract.term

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
