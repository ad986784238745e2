"""Central intervals of the profiles: density, its width, enclosed mass, and density against pressure."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap

from esm_mpi.arrays import Floats, Integers
from postprocess.analyses.profiles.overlays import draw_overlays
from postprocess.output import style
from postprocess.output.caveats import withheld_warnings
from postprocess.output.tables import OutputTable
from postprocess.output.units import Unit, unit_for
from postprocess.reading.overlays import Overlay
from postprocess.stats.bands import Bands
from postprocess.stats.weighted import PERCENTS

CONTOURS = (10, 20, 30, 40, 50, 60, 70, 80, 90, 95)  # percent of the weight in each central interval


def band_table(
    name: str, axis: dict[str, Floats], bands: Bands, units: str, percents: Sequence[float] = PERCENTS
) -> OutputTable:
    """The mean and percentiles at every level, after the columns of `axis`."""
    unit = "" if units == "1" else f" [{units}]"
    columns = {**axis, f"mean{unit}": bands.mean}
    for percent, values in zip(percents, bands.shown(percents), strict=True):
        columns[f"percentile {percent:g}{unit}"] = values
    table = OutputTable.from_columns(name, "Weighted mean and percentiles", columns)
    return table.warned(withheld_warnings([bands.withheld(percents)]))


@style.journal_style()
def density_contours(radius: Floats, density: Bands, overlays: Sequence[Overlay], title: str) -> style.Plot:
    percents = sorted({*PERCENTS, *(50 + side * share / 2 for share in CONTOURS for side in (-1, 1))})
    shown = style.drawn_levels(radius)
    curves = dict(zip(percents, density.shown(percents)[:, shown], strict=True))
    shares = [share for share in CONTOURS if np.isfinite(curves[50 - share / 2]).any()]
    colours = colormaps["Blues"](np.linspace(0.85, 0.14, len(CONTOURS)))[: len(shares)]
    figure, axes = style.new_axes(title, style.WIDE, 88)
    for share, colour in zip(shares[::-1], colours[::-1], strict=True):
        axes.fill_between(radius[shown], curves[50 - share / 2], curves[50 + share / 2], color=colour, lw=0)
    middle, label = centre(curves[50], density.mean[shown])
    axes.plot(radius[shown], middle, color="black", label=label)
    if np.isfinite(curves[16]).any():
        axes.plot(radius[shown], curves[16], "k--", linewidth=0.7, label="16th, 84th percentile")
        axes.plot(radius[shown], curves[84], "k--", linewidth=0.7)
    axes.legend(loc="upper right")
    style.legend_below(figure, draw_overlays(axes, overlays, "radius", "density"))
    style.radius_axis(axes)
    axes.set(ylabel=style.DENSITY_LABEL, ylim=(0, None))
    caption = f"The density at each radius. The solid line is its {label.lower()}."
    if np.isfinite(curves[16]).any():
        caption += " The dashed lines are its 16th and 84th percentiles."
    if shares:
        scale = ScalarMappable(BoundaryNorm((0, *shares), len(shares)), ListedColormap(colours))
        figure.colorbar(scale, ax=axes, ticks=shares, label="Central interval (%)", pad=0.02, aspect=30)
        caption += f" The shades are central intervals; the widest holds {shares[-1]} % of the weight."
    caption += " None of these curves is itself a solution."
    table = band_table("density_contours", {"r/R": radius}, density, "kg/m3", percents)
    return style.Plot("density_contours", figure, caption, (table,))


@style.journal_style()
def interval_width(radius: Floats, density: Bands, title: str) -> style.Plot:
    lowest, low, _, high, highest = density.shown(PERCENTS)
    figure, axes = style.new_axes(title)
    lines = [
        *axes.plot(radius, highest - lowest, color=style.BLUE, label="95 % interval"),
        *axes.plot(radius, high - low, color=style.VERMILION, linestyle="--", label="68 % interval"),
    ]
    style.radius_axis(axes)
    top = np.fmax.reduce([1, *(1.08 * np.fmax(highest - lowest, high - low))])
    axes.set(ylabel=r"Width in density (kg m$^{-3}$)", ylim=(0, top))
    axes.legend(handles=style.visible(lines), loc="upper right")
    caption = "The width of the density's central intervals at each radius."
    columns = {"r/R": radius, "68 % width [kg/m3]": high - low, "95 % width [kg/m3]": highest - lowest}
    table = OutputTable.from_columns("interval_width", caption, columns)
    withheld = withheld_warnings([density.withheld(PERCENTS)])
    return style.Plot("interval_width", figure, caption, (table.warned(withheld),))


@style.journal_style()
def enclosed_mass(radius: Floats, mass: Bands, title: str) -> style.Plot:
    shown = style.drawn_levels(radius)
    figure, axes = style.new_axes(title)
    draw_bands(axes, radius, mass, shown)
    style.radius_axis(axes)
    axes.set(ylabel="Enclosed mass $m(r)/M$", ylim=(0, 1.03))
    axes.legend(loc="upper left")
    caption = "The share of the planet's mass inside each level surface: median and central intervals."
    table = band_table("enclosed_mass", {"r/R": radius}, mass, "M")
    return style.Plot("enclosed_mass", figure, caption, (table,))


def density_against_pressure(
    grid: Floats, density: Bands, pressure: Bands, overlays: Sequence[Overlay], title: str
) -> style.Plot:
    """`density` is by the pressures of `grid`, and `pressure` by level."""
    # Above the first level below the surface there is only interpolation.
    least = pressure.percentiles([50])[0, 1]
    return against_pressure("density", "kg/m3", style.DENSITY_LABEL, grid, density, overlays, title, least)


@style.journal_style()
def against_pressure(
    name: str,
    units: str,
    label: str,
    grid: Floats,
    bands: Bands,
    overlays: Sequence[Overlay],
    title: str,
    least: float = 0.0,
    shown_in: Unit | None = None,
) -> style.Plot:
    """A profile whose `bands` are by the pressures of `grid`, drawn from the pressure `least` on."""
    shown_in = shown_in or unit_for("Pa")
    unit, reached = shown_in.size, bands.weight / bands.weight.max()
    shown = (grid >= least) & (reached >= 0.5)  # up to the median central pressure
    figure, axes = style.new_axes(title, height=72)
    draw_bands(axes, grid / unit, bands, np.flatnonzero(shown))
    axes.set(xscale="log", yscale="log", xlabel=f"Pressure $P$ ({shown_in.tex})", ylabel=label)
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())  # a model's own atmosphere does not stretch them
    axes.legend(loc="upper left")
    style.legend_below(figure, draw_overlays(axes, overlays, "pressure", name, (unit, 1)))
    caption = (
        f"{name.capitalize()} at each pressure, among the runs that reach it: median and central intervals. "
        "The curves end at the median central pressure."
    )
    axis = {"pressure [Pa]": grid, "share of the weight with this pressure": reached}
    return style.Plot(
        f"{name}_pressure", figure, caption, (band_table(f"{name}_pressure", axis, bands, units),)
    )


def centre(median: Floats, mean: Floats) -> tuple[Floats, str]:
    """The line to draw in the middle of a band, and its label: the mean if the median is withheld."""
    return (median, "Median") if np.isfinite(median).any() else (mean, "Mean")


def draw_bands(
    axes: Axes, x: Floats, bands: Bands, levels: Integers | slice = slice(None), unit: float = 1.0
) -> None:
    draw_intervals(axes, x[levels], bands.shown(PERCENTS)[:, levels] / unit, bands.mean[levels] / unit)


def draw_intervals(axes: Axes, x: Floats, curves: Floats, mean: Floats) -> None:
    """`curves` has a row for each of PERCENTS, with NaN for what is withheld."""
    lowest, low, median, high, highest = curves
    middle, label = centre(median, mean)
    axes.plot(x, middle, color="black", label=label)
    if np.isfinite(high - low).any():
        axes.fill_between(x, low, high, color="#6BAED6", linewidth=0, label="68 % interval", zorder=1.1)
    if np.isfinite(highest - lowest).any():
        axes.fill_between(x, lowest, highest, color="#C6DBEF", linewidth=0, label="95 % interval")
