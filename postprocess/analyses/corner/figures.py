"""The corner plot."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import blended_transform_factory

from esm_mpi.spec.quantity import Quantity
from postprocess.analyses.corner.statistics import Corner
from postprocess.analyses.histograms.figures import draw_bars
from postprocess.output import style
from postprocess.output.caveats import split_notes, split_title, withheld_warnings
from postprocess.output.tables import OutputColumn, OutputTable
from postprocess.output.units import axis_unit, heading, median_cell
from postprocess.stats.histograms import OUTLINE_PERCENTS

_SHADES = LinearSegmentedColormap.from_list("shades", ["white", style.SKY, style.BLUE])
_OUTLINE_WIDTHS = dict(zip(OUTLINE_PERCENTS, (0.9, 0.5), strict=True))


@style.journal_style()
def corner_figure(
    corner: Corner, quantities: Mapping[str, Quantity], title: str, name: str = "corner"
) -> style.Plot:
    names = list(corner.marginals)
    units = {n: axis_unit(quantities[n], corner.marginals[n].edges, most_digits=4) for n in names}
    edges = {n: corner.marginals[n].edges / units[n].size for n in names}
    width = style.COLUMN if len(names) == 2 else style.WIDE if len(names) <= 4 else style.PAGE
    labels = {n: style.panel_label(quantities[n], units[n], width / len(names)) for n in names}
    figure = style.new_figure(width, width)
    for row, column, axes in style.triangle(figure, len(names)):
        x, y = names[column], names[row]
        if column == row:
            _marginal(axes, corner, x, units[x].size)
        else:
            axes.pcolormesh(edges[x], edges[y], corner.pairs[x, y].T, cmap=_SHADES, vmin=0, rasterized=True)
            for percent, points in corner.outlines[x, y]:
                scaled = points / (units[x].size, units[y].size)
                axes.plot(*scaled.T, color="black", linewidth=_OUTLINE_WIDTHS[percent])
            axes.set(ylim=edges[y][[0, -1]], ylabel=labels[y] if column == 0 else "")
            axes.tick_params(labelleft=column == 0)
            axes.yaxis.set_major_locator(_few_ticks(5 if len(names) <= 6 else 3))
        axes.set(xlim=edges[x][[0, -1]], xlabel=labels[x] if row == len(names) - 1 else "")
        axes.xaxis.set_major_locator(_few_ticks(3))
        axes.tick_params("x", labelrotation=45)  # or labels like 0.2252 would run together
    figure.align_labels()
    figure.suptitle(style.wrapped(split_title(title, names), width), x=0.02, ha="left")
    key = [
        Line2D([], [], color="black", linewidth=width, label=f"{percent} % of the weight")
        for percent, width in _OUTLINE_WIDTHS.items()
    ]
    drawn = np.isfinite([each.interval for each in corner.statistics.values()])
    if drawn[:, 1].any():
        key.append(Line2D([], [], color="black", linestyle="--", linewidth=0.9, label="Median"))
    if drawn[:, ::2].any():
        key.append(Line2D([], [], color="black", linestyle=":", linewidth=0.9, label="16th, 84th percentile"))
    # The legend goes in the empty half. It belongs to a panel, since a warning moves a figure's legend down.
    first = figure.axes[0]
    frame = blended_transform_factory(figure.axes[-1].transAxes, first.transAxes)
    first.legend(handles=key, loc="upper right", bbox_to_anchor=(1, 1), bbox_transform=frame).set_in_layout(
        False
    )
    caption = (
        f"Every pair of: {', '.join(quantities[n].long_name for n in names)}. Shades are weighted "
        f"histograms, and curves enclose {' and '.join(map(str, OUTLINE_PERCENTS))} % of the weight. Above "
        "each column stands the median, with its distances to the 16th and 84th percentiles."
    )
    if lumped := ", ".join(quantities[n].long_name for n in corner.lumped):
        caption += (
            f" These have no curves, since a bin at their end holds runs of exactly one value: {lumped}."
        )
    caption = " ".join([caption, *split_notes(names)])
    withheld = withheld_warnings((each.withheld for each in corner.statistics.values()), (16, 50, 84))
    return style.Plot(name, figure, caption, _corner_data(name, corner, quantities, caption)).warned(withheld)


def _few_ticks(intervals: int) -> MaxNLocator:
    return MaxNLocator(intervals, steps=[1, 2, 3, 5, 10])


def _marginal(axes: Axes, corner: Corner, name: str, unit: float) -> None:
    bars, (low, median, high) = corner.marginals[name], corner.statistics[name].interval / unit
    draw_bars(axes, bars.shares, bars.edges / unit)
    for value, pattern in ((low, ":"), (median, "--"), (high, ":")):
        axes.axvline(value, color="black", linestyle=pattern, linewidth=0.9)
    if interval := median_cell(corner.statistics[name], unit):
        axes.set_title(interval.latex, size=8)
    axes.set(ylim=(0, 1.1 * bars.shares.max()), yticks=[])


def _corner_data(
    name: str, corner: Corner, quantities: Mapping[str, Quantity], caption: str
) -> tuple[OutputTable, ...]:
    """The tables behind the corner plot. They hold only pairs, since each histogram has its own figure."""
    edges = {n: bars.edges for n, bars in corner.marginals.items()}
    titles = {n: heading(quantities[n]) for n in edges}
    cells = [
        (titles[x], *edges[x][i : i + 2], titles[y], *edges[y][j : j + 2], shares[i, j])
        for (x, y), shares in corner.pairs.items()
        for i, j in np.argwhere(shares > 0)
    ]
    points = [
        (percent, number, titles[x], point[0], titles[y], point[1])
        for (x, y), curves in corner.outlines.items()
        for number, (percent, curve) in enumerate(curves, 1)
        for point in curve
    ]
    of_cells = ("x", "x from", "x to", "y", "y from", "y to", "share of the weight")
    of_points = ("percent enclosed", "curve", "x", "x value", "y", "y value")
    return (
        OutputTable(name, caption, list(map(OutputColumn, of_cells)), cells),
        OutputTable(f"{name}_outlines", caption, list(map(OutputColumn, of_points)), points),
    )
