"""Draws Figures 1 to 12: the liability and its Greeks, scatter plots of the year's outcomes, and their distribution."""

from functools import partial
from itertools import product

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gmxb.support.drawing import COLOURS, curves, legend_below, panels

DESIGNS = {"ratchet": "With ratchet", "no_ratchet": "Without ratchet"}
QUANTITIES = {
    "value": "Value (%)",
    "delta": "Delta × fund price (%)",
    "rho": "Rho (% per unit)",
    "vega": "Vega (% per unit)",
}
DRIVERS = {
    "fund_return": "Fund return (%)",
    "short_rate": "Short rate at year end (%)",
    "volatility": "Volatility at year end (%)",
}
HEDGES = {"weekly": "weekly hedge", "monthly": "monthly hedge", "none": "no hedge"}
SHOCK = "Shock to the account (%)"
CHANGE = "Change in liability (%)"


def _by_design(data: pd.DataFrame, x: str, y: str, by: str, x_name: str, y_name: str) -> Figure:
    figure, both = panels(1, 2, 2.7, sharey=True)
    for axes, (design, title) in zip(both, DESIGNS.items(), strict=True):
        curves(axes, data[data["design"] == design], x, y, by)
        axes.set(title=title, xlabel=x_name)
    both[0].set_ylabel(y_name)
    if by != "design":
        legend_below(figure, both)
    return figure


trigger_time = partial(
    _by_design, x="shock", y="years", by="design", x_name=SHOCK, y_name="Expected trigger time (years)"
)
by_withdrawal_rate = partial(
    _by_design, x="withdrawal_rate", y="value", by="component", x_name="Withdrawal rate (%)", y_name="Value (%)"
)


def greeks(data: pd.DataFrame) -> Figure:
    figure, all_axes = panels(4, 2, 6.3, sharex=True, sharey="row")
    for axes, (quantity, design) in zip(all_axes, product(QUANTITIES, DESIGNS), strict=True):
        curves(axes, data[(data["quantity"] == quantity) & (data["design"] == design)], "shock", "value", "component")
        axes.set(title=DESIGNS[design] if quantity == "value" else "", xlabel=SHOCK, ylabel=QUANTITIES[quantity])
        axes.label_outer()
    legend_below(figure, all_axes)
    return figure


def _dots(axes: Axes, data: pd.DataFrame, driver: str, outcome: str) -> None:
    axes.plot(data[driver], data[outcome], ".", color=COLOURS[0], markersize=2.5, alpha=0.5, markeredgewidth=0)
    axes.set_xlabel(DRIVERS[driver])


def liability_change(data: pd.DataFrame) -> Figure:
    figure, all_axes = panels(1, 3, 2.5, sharey=True)
    for axes, driver in zip(all_axes, DRIVERS, strict=True):
        _dots(axes, data, driver, "liability_change")
    all_axes[0].set_ylabel(CHANGE)
    return figure


def hedge_performance(data: pd.DataFrame) -> Figure:
    figure, all_axes = panels(2, 3, 4.4, sharex="col", sharey="row")
    outcomes = {"hedge_change": "Change in hedge portfolio (%)", "profit": "Net profit (%)"}
    for axes, (outcome, driver) in zip(all_axes, product(outcomes, DRIVERS), strict=True):
        _dots(axes, data, driver, outcome)
        axes.set_ylabel(outcomes[outcome])
        axes.label_outer()
    return figure


def _variations(data: pd.DataFrame, driver: str) -> Figure:
    figure, all_axes = panels(2, 2, 4.4, sharex=True, sharey=True)
    for axes, (variation, panel) in zip(
        all_axes, data[data["variation"] != "base"].groupby("variation", sort=False), strict=True
    ):
        _dots(axes, panel, driver, "liability_change")
        axes.set(title=str(variation).replace("_", " ").capitalize(), ylabel=CHANGE)
        axes.label_outer()
    return figure


variations_by_fund = partial(_variations, driver="fund_return")
variations_by_rate = partial(_variations, driver="short_rate")
variations_by_volatility = partial(_variations, driver="volatility")


def _distributions(data: pd.DataFrame, variations: tuple[str, ...]) -> Figure:
    figure, all_axes = panels(1, len(variations), sharey=True)
    for axes, variation in zip(all_axes, variations, strict=True):
        curves(axes, data[data["variation"] == variation], "profit", "probability", "hedge", HEDGES)
        axes.set(title=variation.replace("_", " ").capitalize(), xlabel="One-year profit (% of investment)")
    all_axes[0].set_ylabel("Probability")
    legend_below(figure, all_axes)
    return figure


base_distribution = partial(_distributions, variations=("base",))
rate_distributions = partial(_distributions, variations=("lower_rate", "higher_rate"))
volatility_distributions = partial(_distributions, variations=("lower_volatility", "higher_volatility"))
