"""Lay out a `Risk` as the rows of measures.csv, and plot its losses."""

import numpy as np
from matplotlib.figure import Figure

from gmxb.risk.loss import Risk
from gmxb.support.drawing import COLOURS, DASHES, legend_below, panels

_BINS = 80


def rows_of(risk: Risk) -> list[list[object]]:
    """Return a header, and then a row for each measure with its values and errors."""
    columns = {"loss": risk.measures, "unhedged": risk.unhedged, "effectiveness": risk.effectiveness}
    columns = {name: numbers for name, numbers in columns.items() if numbers}
    rows: list[list[object]] = [["measure", *(f"{name}{ending}" for name in columns for ending in ("", "_error"))]]
    for measure in risk.measures:
        pairs = [
            (column[measure].value, column[measure].error) if measure in column else ("", "")
            for column in columns.values()
        ]
        rows.append([measure, *(number for pair in pairs for number in pair)])
    return rows


def plot_losses(risk: Risk) -> Figure:
    """Plot the density of the loss beside the chance of a larger loss."""
    figure, (body, tail) = panels(1, 2, height=3.2)
    names = {"loss": "hedged" if risk.unhedged else "unhedged", "unhedged": "unhedged"}
    for index, (name, losses) in enumerate(risk.losses.items()):
        style = {"color": COLOURS[index], "linestyle": DASHES[index]}
        low, high = np.quantile(losses, [0.001, 0.999])
        density, edges = np.histogram(losses, _BINS, (low - 1e-9, high + 1e-9), density=True)
        body.stairs(density, edges, label=names[name], **style)
        beyond = np.geomspace(1, min(10 / losses.size, 0.005), 300)
        tail.plot(np.quantile(losses, 1 - beyond), beyond, **style)
    tail.axhline(0.005, color=COLOURS[-1], linewidth=0.6, label="99.5% level")
    body.set(title="Distribution", xlabel="discounted loss", ylabel="density", yticks=[])
    tail.set(title="Chance of a larger loss", xlabel="discounted loss", yscale="log")
    tail.yaxis.set_major_formatter(lambda chance, _: f"{100 * chance:g}%")
    for axes in (body, tail):
        axes.xaxis.set_major_formatter("{x:,.7g}")
        axes.locator_params(axis="x", nbins=5)
    legend_below(figure, [body, tail])
    return figure
