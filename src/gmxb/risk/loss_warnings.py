"""Warn of a case's keys that have no effect on its loss, and of a loss that is too rough to use."""

from gmxb.markets.scenarios import has_heavy_tail
from gmxb.risk.mark_to_model import BY_GRID, BY_REGRESSION
from gmxb.risk.projection import Losses, Projection

_ROUGHEST = 0.2  # of the spread


def _about_the_hedge(projection: Projection) -> list[str]:
    settings, programme = projection.settings, projection.programme
    given, found = settings.model_fields_set, []
    if "trades_per_year" in given and not programme.trades:
        found.append("risk.trades_per_year: has no effect without a hedge; add risk.hedge")
    instruments = (
        ("bond", programme.bond_term, "delta_rho", "rate"),
        ("put", programme.put_term, "delta_rho_vega", "volatility"),
    )
    for instrument, is_held, hedge, factor in instruments:
        if f"{instrument}_term" in given and not is_held:
            remedy = f"the {factor} is not random" if settings.hedge.startswith(hedge) else f"set risk.hedge: {hedge}"
            found.append(f"risk.{instrument}_term: has no effect, since the hedge holds no {instrument}; {remedy}")
    if "put_term" in given and programme.put_term and programme.put_term > settings.put_term:
        found.append(
            f"risk.put_term: is raised to {programme.put_term:.3g} years, since the put must last for two trades;"
            " for a shorter one raise risk.trades_per_year"
        )
    return found


def about_keys(projection: Projection, method: str) -> list[str]:
    """List the keys that a projection by this method did not take as they were written."""
    case, horizon = projection.case, projection.settings.horizon
    found, years_left = _about_the_hedge(projection), projection.dates_left / projection.per_year
    if horizon != "lifetime" and round(horizon * projection.per_year) > projection.dates_left:
        found.append(
            f"risk.horizon: {horizon:g} is past the contract's end, so the loss is that of its last {years_left:.4g}"
            " years; write horizon: lifetime"
        )
    if method == BY_GRID and case.engine not in ("auto", "grid"):
        found.append(f"engine: {case.engine} gives only today's value; the best amounts need marks from the grid")
    if method == BY_REGRESSION and case.engine == "grid":
        found.append("engine: grid gives only today's value; no grid for the marks fits, so a regression gives them")
    if case.book and (keys := sorted(case.book.model_fields_set)):
        found.append(f"book: has no effect on one contract's loss; only gmxb book takes {', '.join(keys)}")
    return found


def about_accuracy(projection: Projection, losses: Losses) -> list[str]:
    """List what makes the measures too rough to use, or their errors too small."""
    found = []
    if losses.method in (BY_GRID, BY_REGRESSION) and losses.roughness > _ROUGHEST:
        found.append(
            f"risk: the marks are too rough for this loss, and leave its spread uncertain by {losses.roughness:.0%};"
            " more paths will not help, but a simpler contract, market or hedge may"
        )
    market, years = projection.case.market, projection.horizon / projection.per_year
    if market.is_a_model and has_heavy_tail(market, years):
        found.append(
            "risk.horizon: by then much of the fund's mean comes from paths too rare to draw, so the loss's mean and"
            " spread may be off by more than their errors; rely on its quantiles, or shorten the horizon"
        )
    return found
