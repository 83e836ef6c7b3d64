"""The short rates that a case can name."""

from typing import Annotated, Any

from pydantic import Discriminator, Tag

from gmxb.markets.cir import Cir
from gmxb.markets.curve import Curve
from gmxb.markets.hull_white import HullWhite
from gmxb.support.schema import InterestRate, Parameters


def _model_of(raw: Any) -> str:
    if isinstance(raw, Parameters):
        return str(dict(raw)["model"])
    if not isinstance(raw, dict):
        return "constant"
    implied = "hull_white" if "curve" in raw else "curve" if {"zero_rates", "file"} & set(raw) else "cir"
    return str(raw.get("model", implied))


ShortRate = Annotated[
    Annotated[InterestRate, Tag("constant")]
    | Annotated[Curve, Tag("curve")]
    | Annotated[Cir, Tag("cir")]
    | Annotated[HullWhite, Tag("hull_white")],
    Discriminator(_model_of),
]
