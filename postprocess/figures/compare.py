"""The density bands of several results, and how they differ."""

from itertools import cycle

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from postprocess.compare import Comparison
from postprocess.figures.style import (
    COLOURS,
    DENSITY_LABEL,
    WIDE,
    Plot,
    journal_style,
    new_figure,
    radius_axis,
    wrapped,
)
from postprocess.tables import Table
from postprocess.weighted import PERCENTS


@journal_style()
def comparison_plot(comparison: Comparison) -> Plot:
    figure = new_figure(WIDE, 135)
    density, shift, width = figure.subplots(3, sharex=True, height_ratios=(2.4, 1, 1))
    radius, first = comparison.radius, comparison.sides[0]
    first_width = first.bands[3] - first.bands[1]
    columns = {"r/R": radius}
    handles = []
    for side, colour in zip(comparison.sides, cycle(COLOURS)):
        lowest, low, median, high, highest = side.bands
        density.fill_between(radius, low, high, color=colour, alpha=0.22, linewidth=0)
        density.plot(radius, lowest, radius, highest, color=colour, linewidth=0.6, linestyle="--")
        handles += density.plot(radius, median, color=colour, label=wrapped(side.label, WIDE / 1.8, 8))
        columns |= {
            f"{side.label}: {p:g} % (kg/m3)": band for p, band in zip(PERCENTS, side.bands, strict=True)
        }
        if side is first:
            shift.axhline(0, color=colour, linewidth=0.7)
            width.axhline(1, color=colour, linewidth=0.7)
            continue
        difference, error = median - first.bands[2], np.hypot(side.median_error, first.median_error)
        shift.fill_between(
            radius, difference - error, difference + error, color=colour, alpha=0.3, linewidth=0
        )
        shift.plot(radius, difference, color=colour, linewidth=0.9)
        ratio = np.divide(high - low, first_width, out=np.full(len(radius), np.nan), where=first_width > 0)
        width.plot(radius, ratio, color=colour, linewidth=0.9)
        columns[f"{side.label}: difference of medians (kg/m3)"] = difference
        columns[f"{side.label}: its error (kg/m3)"] = error
        columns[f"{side.label}: ratio of 68 % widths"] = ratio
    key = [
        Line2D([], [], color="0.3", label="median"),
        Patch(color="0.3", alpha=0.22, linewidth=0, label="68 % interval"),
        Line2D([], [], color="0.3", linewidth=0.6, linestyle="--", label="95 % interval"),
    ]
    density.legend(handles=handles + key, loc="upper right")
    planets = dict.fromkeys(side.config.planet.name for side in comparison.sides)
    density.set_title(wrapped(", ".join(planets), WIDE), loc="left")
    density.set(ylabel=DENSITY_LABEL, ylim=(0, None))
    shift.set_ylabel("Difference of\nmedians (kg m$^{-3}$)")
    width.set_ylabel("Ratio of\n68 % widths")
    # Near the surface the widths vanish, and their ratio may be anything.
    low_limit, high_limit = width.get_ylim()
    width.set_ylim(max(low_limit, 0), min(high_limit, 4))
    radius_axis(width)
    figure.align_ylabels()
    caption = (
        "Top: the weighted median and central intervals of density. Middle: each median less that of "
        f"{first.label}, shaded by the Monte Carlo error for independent runs. Bottom: the width of each "
        f"68 % interval over that of {first.label}."
    )
    return Plot("compare", figure, caption, (Table.from_columns("compare", caption, columns),))
