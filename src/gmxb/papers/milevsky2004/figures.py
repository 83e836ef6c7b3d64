"""Draws example accounts, the surrender boundary and the hedge ratio."""

import pandas as pd
from matplotlib.figure import Figure

from gmxb.support.drawing import COLOURS, curves, legend_below, panels

PROBLEMS = {"any_amount": "any amount (the full problem)", "surrender_only": "guaranteed withdrawals or full surrender"}


def example(data: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(height=2.3)
    axes.plot(data["time"], data["account"], color=COLOURS[0], label="account")
    axes.plot(
        data["time"], data["payment"].cumsum(), color=COLOURS[1], linestyle="--", label="paid by the insurer so far"
    )
    ruined = data["time"][data["payment"] > 0]
    outcome = "never runs out" if ruined.empty else f"runs out after {ruined.min():g} years"
    axes.set(title=f"The account {outcome}", xlabel="Years", ylabel="Amount", xlim=(0, None))
    legend_below(figure, [axes])
    return figure


def boundary(data: pd.DataFrame) -> Figure:
    figure, (axes,) = panels()
    curves(axes, data, "guarantee_level", "account", "problem", PROBLEMS)
    axes.set(xlabel="Guarantee level (% of premium)", ylabel="Account (% of premium)", ylim=(0, None))
    legend_below(figure, [axes])
    return figure


def hedge_ratio(data: pd.DataFrame) -> Figure:
    figure, (axes,) = panels()
    curves(axes, data, "account", "ratio", "problem", PROBLEMS)
    axes.set(xlabel="Account (% of premium)", ylabel="Fund held per unit of account")
    legend_below(figure, [axes])
    return figure
