"""The density bands of several results, and how they differ."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from esm_mpi.arrays import Floats
from postprocess.analyses.compare.differences import difference_interval
from postprocess.analyses.compare.statistics import Comparison, Side
from postprocess.output import style
from postprocess.output.caveats import NO_INTERVAL, withheld_warnings
from postprocess.output.tables import OutputTable
from postprocess.stats.weighted import PERCENTS

MOST_SHADED = 2  # with more results than this, shaded bands would hide each other


@style.journal_style()
def comparison_plot(comparison: Comparison) -> style.Plot:
    figure = style.new_figure(style.WIDE, 135)
    density, shift, width = figure.subplots(3, sharex=True, height_ratios=(2.2, 1, 1))
    radius, sides, first = comparison.radius, comparison.sides, comparison.sides[0]
    few, first_width = len(sides) <= MOST_SHADED, first.bands[3] - first.bands[1]
    columns, looks = {"r/R": radius}, looks_of(len(sides))
    for place, (side, look) in enumerate(zip(sides, looks, strict=True)):
        draw_result(density, radius, side.bands, place, len(sides))
        columns |= {
            f"{side.label}: {p:g} % (kg/m3)": band for p, band in zip(PERCENTS, side.bands, strict=True)
        }
        if side is first:
            shift.axhline(0, linewidth=0.7, **look)
            width.axhline(1, linewidth=0.7, **look)
            continue
        difference, own_width = side.bands[2] - first.bands[2], side.bands[3] - side.bands[1]
        ends = difference_interval(side.even_bands, first.even_bands)
        low, high = np.where(np.isnan(own_width + first_width), np.nan, ends)
        shift.fill_between(radius, low, high, color=look["color"], alpha=0.22 if few else 0.1, linewidth=0)
        shift.plot(radius, difference, linewidth=0.9, **look)
        ratio = np.divide(own_width, first_width, out=np.full(len(radius), np.nan), where=first_width > 0)
        width.plot(radius, ratio, linewidth=0.9, **look)
        columns[f"{side.label}: difference of medians (kg/m3)"] = difference
        columns[f"{side.label}: difference, 16 % (kg/m3)"] = low
        columns[f"{side.label}: difference, 84 % (kg/m3)"] = high
        columns[f"{side.label}: ratio of 68 % widths"] = ratio
    density.legend(handles=band_key(len(sides), np.hstack([side.bands for side in sides])), loc="upper right")
    if np.isfinite(first_width).any():
        shading = Patch(facecolor="0.85", label="68 % interval of the difference")
        shift.legend(handles=[shading], loc="upper right", borderaxespad=0.3)
        bottom, top = shift.get_ylim()
        shift.set_ylim(bottom, top + 0.3 * (top - bottom))  # with room for the legend
    density.set_title(style.wrapped(comparison.title, style.WIDE), loc="left")
    density.set(ylabel=style.DENSITY_LABEL, ylim=(0, None))
    shift.set_ylabel("Difference of\nmedians (kg m$^{-3}$)")
    width.set_ylabel("Ratio of\n68 % widths")
    # Near the surface the widths vanish, and their ratio may be anything.
    low_limit, high_limit = width.get_ylim()
    width.set_ylim(max(low_limit, 0), min(high_limit, 4))
    style.radius_axis(width)
    figure.align_ylabels()
    style.legend_below(figure, result_key(sides))
    caption = (
        f"Top: the density of each result. {band_words(sides)} Middle: each median less that of "
        f"{first.label}, shaded by the 68 % interval of the difference between the two posteriors. Bottom: "
        f"the width of each 68 % interval over that of {first.label}."
    )
    table = OutputTable.from_columns("compare", caption, columns)
    return style.Plot(
        "compare", figure, caption, (table.warned(withheld_warnings(s.withheld for s in sides)),)
    )


def looks_of(count: int) -> list[dict[str, Any]]:
    """The line style of each result. Dashes differ as well as colours, so that lines which overlap show."""
    colours: Any = style.COLOURS[:count]
    if count > len(style.COLOURS):
        colours = colormaps["viridis"](np.linspace(0, 0.9, count))
    return [{"color": colour, "linestyle": each} for colour, each in zip(colours, cycle(style.LINE_STYLES))]


def result_key(sides: Sequence[Side]) -> list[tuple[Artist, str]]:
    return [
        (Line2D([], [], **look), side.label + f" ({NO_INTERVAL})" * (16 in side.withheld))
        for side, look in zip(sides, looks_of(len(sides)), strict=True)
    ]


def band_key(count: int, curves: Floats) -> list[Artist]:
    """What `draw_result` shows of `count` results, but for what is withheld in all of their `curves`."""
    few = count <= MOST_SHADED
    lowest, low, median, _, _ = (bool(np.isfinite(row).any()) for row in curves)
    inner = "68 % interval" if few else "68 % interval (thin lines)"
    key = [
        median and Line2D([], [], color="0.3", label="Median"),
        low and Patch(facecolor="0.85", edgecolor="0.3", linewidth=0 if few else 0.45, label=inner),
        lowest and few and Line2D([], [], color="0.3", linewidth=0.6, linestyle=":", label="95 % interval"),
    ]
    return [each for each in key if each]


def band_words(sides: Sequence[Side]) -> str:
    """The same for a caption."""
    if len(sides) <= MOST_SHADED:
        return (
            "A thick line is the weighted median at each radius. Its shading is the central 68 % interval, "
            "and dotted lines enclose the central 95 %, unless they are withheld."
        )
    return (
        "A thick line is the weighted median at each radius, and thin lines enclose the central 68 % "
        f"interval, which is shaded for {sides[0].label}."
    )


def draw_result(axes: Axes, radius: Floats, curves: Floats, place: int, count: int) -> None:
    """The bands of one of `count` results. `curves` has a row for each of PERCENTS."""
    lowest, low, median, high, highest = curves
    look, few = looks_of(count)[place], count <= MOST_SHADED
    if few or place == 0:
        axes.fill_between(radius, low, high, color=look["color"], alpha=0.2, linewidth=0)
    if few:
        axes.plot(radius, lowest, radius, highest, color=look["color"], linewidth=0.6, linestyle=":")
    else:
        axes.plot(radius, low, radius, high, color=look["color"], linewidth=0.45)
    axes.plot(radius, median, zorder=3, **look)
