"""The quantities and the evidence against the key that was swept."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator

from esm_mpi.arrays import Floats
from esm_mpi.physics.quantities import degree_of
from postprocess.analyses.compare.inputs import SweptKey
from postprocess.analyses.compare.statistics import Comparison
from postprocess.output import style
from postprocess.output.caveats import split_notes, split_title
from postprocess.output.units import axis_unit, short_words
from postprocess.reading.quantities import LEADING
from postprocess.stats.weighted import UNKNOWN

COLUMNS = 3
PANEL_HEIGHT = 38  # mm
MOST_PANELS = 8  # of quantities, unless the user chooses them. With the evidence's, they make three rows
LOGARITHMIC_SPAN = 20  # a key whose values span this factor gets a logarithmic axis
# By percentile: a label, and its marker's shape, size and width. Bars are upright, unlike the medians' line.
_KEY = {50: ("Median", "o", 3.5, 1), 16: ("68 % interval", "|", 8, 2), 2.5: ("95 % interval", "|", 8, 0.6)}


@style.journal_style()
def sweep_plot(comparison: Comparison) -> style.Plot | None:
    if not (swept := comparison.swept):
        return None
    sides, names = comparison.sides, _drawn(comparison)
    x = np.array(swept.values or range(len(sides)), float)
    line = "-" if swept.values else ""  # nothing lies between two names
    count = len(names) + 1
    columns = 2 if count in (2, 4) else min(count, COLUMNS)
    rows = math.ceil(count / columns)
    figure = style.new_figure(style.PAGE, (PANEL_HEIGHT + (4 if swept.values else 10)) * rows + 16)
    panels = [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
    _draw_evidence(panels[0], x, comparison, line)
    for axes, name in zip(panels[1:], names, strict=True):
        _draw_quantity(axes, x, comparison, name, line)
    for place, axes in enumerate(panels):
        _key_axis(axes, x, comparison, swept, labelled=place >= count - columns)
    planets = ", ".join(dict.fromkeys(side.config.planet.name for side in sides))
    figure.suptitle(style.wrapped(split_title(planets, names), style.PAGE), x=0.01, ha="left")
    figure.align_ylabels()
    found = [side.quantities.get(name, UNKNOWN).percentiles for side in sides for name in names]
    key = [
        (Line2D([], [], color=style.BLUE, linestyle="", marker=marker, markersize=size, mew=width), label)
        for percent, (label, marker, size, width) in _KEY.items()
        if not all(math.isnan(each[percent] + each[100 - percent]) for each in found)
    ]
    if any(side.log_evidence_ratio for side in sides):
        square = Line2D([], [], color=style.VERMILION, marker="s", markersize=3, linestyle="")
        key.append((square, "Evidence, ± MC error"))
    style.legend_below(figure, key)
    shown = "; ".join(comparison.quantities[name].long_name for name in names)
    caption = (
        f"The evidence over that of {sides[0].label}, with its 1 σ Monte Carlo error, and these quantities "
        f"against {swept.words}: {shown}. A dot is the weighted median, a thick bar the central 68 % "
        "interval, and a thin bar the central 95 %, unless it is withheld."
    )
    caption = " ".join([caption, *split_notes(names)])
    return style.Plot("sweep", figure, caption).warned(comparison.withheld_warnings())


def _drawn(comparison: Comparison) -> list[str]:
    """The user's choice, or else the few that say most."""
    sides = comparison.sides
    known = [n for n in comparison.names if any(s.quantities.get(n, UNKNOWN) is not UNKNOWN for s in sides)]
    if comparison.chosen:
        return known
    observed = {name for side in sides for name in side.config.observations.names}
    predicted = [name for name in known if degree_of(name) and name not in observed]
    derived = [name for name in known if not comparison.quantities[name].symbol]
    leading = [name for name in known if name in LEADING]
    wanted = list(dict.fromkeys([*derived, *leading, "k2", *predicted[:1], *known]))
    kept = [name for name in wanted if name in known][:MOST_PANELS]
    return [name for name in known if name in kept]


def _draw_quantity(axes: Axes, x: Floats, comparison: Comparison, name: str, line: str) -> None:
    quantity, order = comparison.quantities[name], np.argsort(x)
    found = [list(side.quantities.get(name, UNKNOWN).percentiles.values()) for side in comparison.sides]
    unit = axis_unit(
        quantity, np.array([s.quantities.get(name, UNKNOWN).rough.interval for s in comparison.sides])
    )
    lowest, low, median, high, highest = np.array(found).T / unit.size
    axes.vlines(x, lowest, highest, color=style.BLUE, linewidth=0.6)
    axes.vlines(x, low, high, color=style.BLUE, linewidth=2)
    axes.plot(x[order], median[order], f"o{line}", color=style.BLUE, linewidth=0.5, markersize=3.5)
    axes.set_ylabel(style.panel_label(quantity, unit, PANEL_HEIGHT - 4))
    title = short_words(quantity) if quantity.symbol else "Derived"
    if holders := [side.holders[name].names for side in comparison.sides if name in side.holders]:
        title += f", given {' or '.join(dict.fromkeys(filter(None, holders)))}"
    if {side.verdicts[name].verdict for side in comparison.sides if name in side.verdicts} == {"prior"}:
        title += "; prior decides"
    axes.set_title(style.wrapped(title, 66, 8), size=8)
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], min_n_ticks=2))


def _draw_evidence(axes: Axes, x: Floats, comparison: Comparison, line: str) -> None:
    first, *others = comparison.sides
    ratios = [side.log_evidence_ratio for side in others]
    axes.set_ylabel("ln (evidence ratio)")
    if not any(ratios):
        reason = style.wrapped(f"No ratio: {others[0].why_no_ratio}.", 56, 7)
        axes.text(0.5, 0.5, reason, size=7, ha="center", va="center", transform=axes.transAxes)
        axes.set_yticks([])
        axes.tick_params(length=0)
        return
    estimates = [(0, 0), *((each.value, each.error) if each else (np.nan, np.nan) for each in ratios)]
    value, error = np.array(estimates)[np.argsort(x)].T
    axes.axhline(0, color="0.6", linewidth=0.6, zorder=0)
    axes.errorbar(
        np.sort(x),
        value,
        error,
        fmt=f"s{line}",
        color=style.VERMILION,
        linewidth=0.5,
        markersize=3,
        elinewidth=1.1,
    )
    axes.set_title(style.wrapped(f"Evidence over that of {first.label}", 66, 8), size=8)


def _key_axis(axes: Axes, x: Floats, comparison: Comparison, swept: SweptKey, labelled: bool) -> None:
    if swept.values is None:
        labels = [style.wrapped(side.label, 45) for side in comparison.sides]
        axes.set_xticks(x, labels, rotation=30, ha="right", rotation_mode="anchor")
        axes.set_xlim(-0.5, len(x) - 0.5)
    elif x.min() > 0 and x.max() >= LOGARITHMIC_SPAN * x.min():
        margin = (x.max() / x.min()) ** 0.08
        axes.set(xscale="log", xlim=(x.min() / margin, x.max() * margin))
        axes.xaxis.set_minor_locator(NullLocator())
    else:
        axes.set_xlim(x.min() - 0.08 * np.ptp(x), x.max() + 0.08 * np.ptp(x))
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], min_n_ticks=2))
    if labelled:
        axes.set_xlabel(swept.axis_label)
