"""Define a case's blocks `risk` and `book`, which hold the settings of `gmxb risk` and `gmxb book`."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import WrapValidator

from gmxb.behaviour.kinds import AnyBehaviour
from gmxb.support.schema import MAX_YEARS, Parameters, UserPath, brief, checker, number, whole


def _or_lifetime(raw: Any, check: Callable[[Any], Any]) -> Any:
    try:
        return raw if raw == "lifetime" else checker(0.01, MAX_YEARS)(raw)
    except ValueError:
        raise ValueError(f"{brief(raw)} will not do; give a number of years, or lifetime") from None


class RiskSettings(Parameters):
    """The fund's real-world drift over the short rate, the hedge, and what policyholders really do."""

    equity_premium: Annotated[float, number(-0.2, 0.3, percentage=True)] = 0.0
    horizon: Annotated[float | Literal["lifetime"], WrapValidator(_or_lifetime)] = 1.0
    hedge: Literal["none", "delta", "delta_rho", "delta_rho_vega"] = "none"
    trades_per_year: Annotated[int, whole(1, 365)] = 12
    actual: AnyBehaviour | None = None
    bond_term: Annotated[float, number(1.5, 50)] = 10.0
    put_term: Annotated[float, number(0.1, 5)] = 0.25


class BookSettings(Parameters):
    """The book's file of `policies`, and what to compute. A stress is a set of dotted keys to set or change."""

    policies: UserPath | None = None
    sheet: str | None = None
    greeks: bool = False
    cash_flows: bool = False
    cte: bool = False
    stresses: dict[str, dict[str, Any]] | None = None
    shards: Annotated[int, whole(1, 1000)] | None = None
