"""Figures of a composition's profiles: what it is made of, its temperature, and its buoyancy frequency."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.ticker import LogLocator, MultipleLocator, NullFormatter

from esm_mpi.arrays import Floats
from postprocess.analyses.profiles.intervals import against_pressure, band_table, draw_bands, draw_intervals
from postprocess.analyses.profiles.overlays import draw_overlays
from postprocess.output import style
from postprocess.output.caveats import SPLIT_NOTE, split_title
from postprocess.output.units import SHOWN_IN, unit_for
from postprocess.reading.overlays import Overlay
from postprocess.stats.bands import Bands
from postprocess.stats.weighted import PERCENTS, Statistics

_INTERVALS = "median and central intervals"


@style.journal_style()
def heavy_fraction(radius: Floats, heavy: Bands, title: str) -> style.Plot:
    shown = style.drawn_levels(radius)
    figure, axes = style.new_axes(title)
    draw_bands(axes, radius, heavy, shown)
    style.radius_axis(axes)
    axes.set(ylabel=style.HEAVY_FRACTION_LABEL, ylim=(0, 1.02))  # so that a median of 1 shows
    axes.legend(loc="lower left" if heavy.mean[len(radius) // 2] > 0.5 else "upper right")
    caption = f"The fraction of the mass at each radius that is water or rock: {_INTERVALS}."
    table = band_table("heavy_fraction", {"r/R": radius}, heavy, "1")
    return style.Plot("heavy_fraction", figure, caption, (table,))


@style.journal_style()
def materials(radius: Floats, fractions: Mapping[str, Bands], title: str) -> style.Plot:
    figure = style.new_figure(style.PAGE, 58)
    panels = figure.subplots(1, len(fractions), sharey=True)
    for axes, (material, bands) in zip(panels, fractions.items(), strict=True):
        draw_bands(axes, radius, bands)
        style.radius_axis(axes)
        axes.set(title=material.capitalize(), ylim=(0, 1))
        axes.set_xticks([0, 0.5, 1], ["0", "0.5", "1"])
        axes.xaxis.set_minor_locator(MultipleLocator(0.1))
    panels[0].set_ylabel("Fraction of the mass")
    panels[list(fractions).index("helium")].legend(loc="upper left", handlelength=1.4)
    figure.suptitle(style.wrapped(split_title(title, ["rock_share"]), style.PAGE), x=0.01, ha="left")
    caption = (
        f"Each material's fraction of the mass at each radius: {_INTERVALS}. Water stands for all ices. Each "
        f"run's fractions add up to 1, but the medians need not. {SPLIT_NOTE}"
    )
    if "iron" in fractions:
        caption += " Rock is shown without its iron, which the mass of rock includes."
    tables = [
        band_table(f"materials_{material}", {"r/R": radius}, bands, "1")
        for material, bands in fractions.items()
    ]
    return style.Plot("materials", figure, caption, tuple(tables))


@style.journal_style()
def temperature(radius: Floats, bands: Bands, overlays: Sequence[Overlay], title: str) -> style.Plot:
    shown = style.drawn_levels(radius)
    figure, axes = style.new_axes(title)
    draw_bands(axes, radius, bands, shown)
    axes.legend(loc="upper right")
    style.legend_below(figure, draw_overlays(axes, overlays, "radius", "temperature"))
    style.radius_axis(axes)
    axes.set(ylabel=style.TEMPERATURE_LABEL, ylim=(0, 1.15 * axes.get_ylim()[1]))  # with room for the legend
    table = band_table("temperature", {"r/R": radius}, bands, "K")
    return style.Plot("temperature", figure, f"The temperature at each radius: {_INTERVALS}.", (table,))


@style.journal_style()
def temperature_against_pressure(
    grid: Floats, bands: Bands, base: Statistics | None, overlays: Sequence[Overlay], title: str
) -> style.Plot:
    """`base` is of the pressure at which the radiative zone ends, if there is such a zone."""
    unit = SHOWN_IN["bar"] if base else unit_for("Pa")
    plot = against_pressure(
        "temperature", "K", style.TEMPERATURE_LABEL, grid, bands, overlays, title, shown_in=unit
    )
    axes = plot.figure.axes[0]
    axes.yaxis.set(
        major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}", minor_formatter=NullFormatter()
    )
    if not base:
        return plot
    (low, median, high), top = base.interval / unit.size, 0.7  # the legend is above that
    middle = base.mean / unit.size if np.isnan(median) else median
    band = ", 68 % shaded" if np.isfinite(high - low) else ""
    axes.axvline(
        middle,
        0,
        top,
        color=style.VERMILION,
        linestyle="--",
        linewidth=0.9,
        label=f"Radiative zone's base{band}",
    )
    if np.isfinite(high - low):
        axes.axvspan(low, high, 0, top, color=style.VERMILION, alpha=0.15, linewidth=0, zorder=0.5)
    axes.legend(loc="upper left")
    caption = (
        " The dashed line and its band are the median and the 68 % interval of the pressure at which the "
        "deepest radiative zone ends."
    )
    return replace(plot, caption=plot.caption + caption)


@style.journal_style()
def buoyancy_frequency(radius: Floats, bands: Bands, title: str) -> style.Plot:
    """`radius` has the middle of each shell."""
    curves, mean = 1e3 * bands.shown(PERCENTS), 1e3 * bands.mean
    figure, axes = style.new_axes(title)
    draw_intervals(axes, radius, curves, mean)
    style.radius_axis(axes)
    top = 1.45 * float(np.nanmax([*curves, mean])) or 1.0  # with room for the legend
    axes.set(ylabel=style.BUOYANCY_LABEL, ylim=(-0.02 * top, top))  # 0 shows
    axes.legend(loc="upper left")
    caption = (
        f"The buoyancy frequency, as the root mean square over each of {len(radius)} shells: {_INTERVALS}. "
        "Where it is 0 the planet is neutral to convection; the higher it is, the more stable the layering. "
        "A sharp boundary is a spike in its shell, whose height depends on the shells' thickness."
    )
    table = band_table("buoyancy_frequency", {"r/R": radius}, bands, "rad/s")
    return style.Plot("buoyancy_frequency", figure, caption, (table,))
