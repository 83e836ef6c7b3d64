"""List the short rates that a case can name, and tell from its keys which one it means."""

from typing import Annotated, Any

from pydantic import Discriminator, Tag

from gmxb.markets.cir import Cir
from gmxb.markets.curve import Curve
from gmxb.markets.hull_white import HullWhite
from gmxb.support.schema import InterestRate, Parameters

BUILT_IN = (Curve, Cir, HullWhite)


def _model_of(raw: Any) -> str:
    if isinstance(raw, Parameters):
        return str(dict(raw)["model"])
    if not isinstance(raw, dict):
        return "constant"
    is_a_curve = any(key in ("zero_rates", "file") or str(key)[:1].isdigit() for key in raw)
    implied = "hull_white" if "curve" in raw else "curve" if is_a_curve else "cir"
    return str(raw.get("model", implied)).lower()


ShortRate = Annotated[
    Annotated[InterestRate, Tag("constant")]
    | Annotated[Curve, Tag("curve")]
    | Annotated[Cir, Tag("cir")]
    | Annotated[HullWhite, Tag("hull_white")],
    Discriminator(_model_of),
]
