"""A profile's bands before and after the data, and how far they have narrowed."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.patches import Patch

from esm_mpi.arrays import Floats
from postprocess.analyses.prior.statistics import PriorBands
from postprocess.analyses.profiles.intervals import centre
from postprocess.output import style
from postprocess.output.caveats import withheld_warnings
from postprocess.output.tables import OutputTable
from postprocess.stats.bands import Bands
from postprocess.stats.weighted import PERCENTS

LABELS = {
    "density": style.DENSITY_LABEL,
    "heavy_fraction": style.HEAVY_FRACTION_LABEL,
    "temperature": style.TEMPERATURE_LABEL,
}
_PRIOR_68, _PRIOR_95 = "0.76", "0.9"


@style.journal_style()
def prior_figure(
    name: str, units: str, radius: Floats, posterior: Bands, prior: PriorBands, title: str
) -> style.Plot:
    before, after = prior.bands[name].shown(PERCENTS), posterior.shown(PERCENTS)
    ratio = _width_ratio(before, after)
    shown = style.drawn_levels(radius)
    x, (lowest, low, median, high, highest) = radius[shown], before[:, shown]
    figure = style.new_figure(style.WIDE, 105)
    axes, width = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    axes.fill_between(x, lowest, highest, color=_PRIOR_95, linewidth=0)
    axes.fill_between(x, low, high, color=_PRIOR_68, linewidth=0)
    # The posterior may cover the prior's shades, so their edges show through it.
    (edge,), _ = (axes.plot(x, end, color="0.3", linewidth=0.5, linestyle=":") for end in (low, high))
    (dashed,) = axes.plot(x, median, color="0.2", linestyle="--", linewidth=0.9)
    lowest, low, median, high, highest = after[:, shown]
    outer = axes.fill_between(x, lowest, highest, color=style.SKY, alpha=0.35, linewidth=0)
    inner = axes.fill_between(x, low, high, color=style.BLUE, alpha=0.45, linewidth=0)
    middle, label = centre(median, posterior.mean[shown])
    (line,) = axes.plot(x, middle, color="#003A5C")
    axes.set(ylabel=LABELS[name], ylim=(0, 1 if name == "heavy_fraction" else None))
    axes.set_title(style.wrapped(title, style.WIDE), loc="left")
    width.axhline(1, color="0.5", linewidth=0.6)
    width.plot(x, ratio[shown], color=style.BLUE)
    top = np.clip(1.1 * np.nan_to_num(ratio).max(), 1.15, 3)
    width.set(ylabel="68 % width:\nposterior / prior", ylim=(0, top))
    style.radius_axis(width)
    figure.align_ylabels()
    shade = Patch(facecolor=_PRIOR_68, edgecolor=edge.get_color(), linestyle=":", linewidth=0.5)
    key: list[tuple[Artist, str]] = [(line, f"Posterior: {label.lower()}"), (dashed, "Prior: median")]
    for words, row, *shades in (("68 %", 1, inner, shade), ("95 %", 0, outer, Patch(color=_PRIOR_95, lw=0))):
        drawn = [np.isfinite(curves[row]).any() for curves in (after, before)]
        if any(drawn):  # a blank keeps the posterior and the prior in their rows
            key += [(each, words) if has else _blank() for each, has in zip(shades, drawn, strict=True)]
    figure.legend(*zip(*key, strict=True), loc="outside lower center", ncols=len(key) // 2)
    caption = (
        f"The {name.replace('_', ' ')} before and after the data: medians and central intervals. The prior "
        "has the input's mass, radius, spin and bounds, but none of its observations; it is shown by "
        f"{prior.effective_draws:,.0f} effective draws. Bottom: the width of the posterior's 68 % interval "
        "over the prior's."
    )
    if prior.bands[name].withheld(PERCENTS):
        caption += " Those draws are too few for the prior's outermost percentiles, which are left out."
    unit, columns = "" if units == "1" else f" [{units}]", {"r/R": radius}
    for kind, curves in (("prior", before), ("posterior", after)):
        columns |= {f"{kind} percentile {p:g}{unit}": row for p, row in zip(PERCENTS, curves, strict=True)}
    columns["ratio of 68 % widths"] = ratio
    table = OutputTable.from_columns(f"{name}_prior", caption, columns)
    return style.Plot(
        f"{name}_prior", figure, caption, (table.warned(withheld_warnings([posterior.withheld(PERCENTS)])),)
    )


def _blank() -> tuple[Artist, str]:
    return Patch(visible=False), ""


def _width_ratio(before: Floats, after: Floats) -> Floats:
    """The posterior's width over the prior's. NaN where the input fixes the value, as at the surface."""
    width = before[3] - before[1]
    return np.divide(
        after[3] - after[1], width, out=np.full(len(width), np.nan), where=width > 1e-3 * before[2]
    )
