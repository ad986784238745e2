"""A catalogue's two figures: the mass-radius diagram, and heavy mass against mass."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogFormatter

from esm_mpi.arrays import Floats
from postprocess.analyses.catalogue.slope import PUBLISHED_SLOPE, Slope, is_fitted
from postprocess.analyses.catalogue.statistics import PlanetSummary
from postprocess.output import style
from postprocess.output.escape import plot_label
from postprocess.output.style import Plot, journal_style

MASS_LABEL = r"Mass $M$ ($M_\oplus$)"
MAX_NAMED = 12  # the names of more planets would hide them
MAX_NAME = 24  # characters
GREY = "0.6"


@journal_style()
def mass_radius_plot(planets: Sequence[PlanetSummary]) -> Plot:
    usable = [planet for planet in planets if planet.mass > 0]
    figure, axes = _new_axes("Masses and radii", r"Radius $R$ ($R_\oplus$)", usable)
    axes.set_ylim(_span([planet.radius for planet in usable], 1.2))
    known = [planet for planet in usable if _has_heavy_mass(planet)]
    for failed, marker, label in ((False, "o", "No heavy mass"), (True, "x", "Failed")):
        if others := [
            each for each in usable if not _has_heavy_mass(each) and (each.state == "failed") == failed
        ]:
            masses, radii = [each.mass for each in others], [each.radius for each in others]
            axes.plot(masses, radii, marker, color=GREY, fillstyle="none", markersize=3, mew=0.6, label=label)
    if known:
        shares = [np.median(each.draws[:, 1] / each.draws[:, 0]) for each in known if each.draws is not None]
        masses, radii = [each.mass for each in known], [each.radius for each in known]
        dots = axes.scatter(masses, radii, c=shares, s=12, vmin=0, vmax=1, linewidths=0, zorder=7)
        figure.colorbar(dots, ax=axes, label="Heavy share of the mass $M_Z / M$")
    if len(known) < len(usable):
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
    _name(axes, [(planet.name, planet.mass, planet.radius) for planet in usable])
    return Plot(
        "mass_radius", figure, "The catalogue's masses and radii, by the median heavy share of the mass."
    )


@journal_style()
def heavy_mass_plot(planets: Sequence[PlanetSummary], slope: Slope | None) -> Plot:
    known = list(filter(_has_heavy_mass, planets))
    figure, axes = _new_axes(
        "Heavy elements: medians and 68 % intervals", r"Heavy mass $M_Z$ ($M_\oplus$)", known
    )
    axes.set_xlim(_span(list(map(_median_mass, known)), 2.0))
    low, high = _span([end for planet in known for end in planet.interval("heavy_mass") if end > 0], 1.5)
    axes.set_ylim(low, 2 * high)  # with room for the legend
    _points(
        axes, [each for each in known if not is_fitted(each)], color=GREY, label="Other planets", zorder=6.5
    )
    _points(axes, fitted := list(filter(is_fitted, known)), color=style.BLUE, label="Cool giants", zorder=7)
    if slope:
        masses = np.geomspace(min(each.mass for each in fitted), max(each.mass for each in fitted))
        line, error = slope.line(masses)
        label = f"Slope {slope.value:.2f} ± {slope.error:.2f} (1 σ, shaded; {slope.planets:,} planets)"
        axes.plot(masses, line, color=style.VERMILION, label=label, zorder=5)
        factor = np.exp(np.minimum(error, 10))
        axes.fill_between(
            masses, line / factor, line * factor, color=style.VERMILION, alpha=0.25, linewidth=0, zorder=4
        )
        published = slope.height * (masses / slope.pivot) ** PUBLISHED_SLOPE
        axes.plot(
            masses, published, "k--", label=f"Slope {PUBLISHED_SLOPE} (Thorngren et al. 2016)", zorder=5
        )
    if known:
        axes.plot(axes.get_xlim(), axes.get_xlim(), "k:", linewidth=0.7, label="$M_Z = M$")
        axes.legend(loc="upper left")
    else:
        axes.text(0.5, 0.5, "No planet has a heavy mass", ha="center", transform=axes.transAxes)
    _name(axes, [(planet.name, _median_mass(planet), planet.interval("heavy_mass")[1]) for planet in known])
    caption = "Each planet's median heavy mass and 68 % interval, against its median mass."
    if slope:
        caption += " The solid line is the fit to the cool giants. Its band and its slope's error are 1 σ."
    return Plot("heavy_mass", figure, caption)


def _new_axes(title: str, label: str, planets: Sequence[PlanetSummary]) -> tuple[Figure, Axes]:
    figure, axes = style.new_axes(title, style.WIDE, 90)
    axes.set(xscale="log", yscale="log", xlabel=MASS_LABEL, ylabel=label)
    axes.set_xlim(_span([planet.mass for planet in planets], 2.0))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(LogFormatter(minor_thresholds=(1.5, 0.5)))
    return figure, axes


def _span(values: Sequence[float], margin: float) -> tuple[float, float]:
    return min(values, default=1.0) / margin, max(values, default=100.0) * margin


def _has_heavy_mass(planet: PlanetSummary) -> bool:
    return planet.state == "done" and planet.interval("heavy_mass")[1] > 0


def _median_mass(planet: PlanetSummary) -> float:
    """The radius may fix the mass far better than it was measured, and the heavy mass goes with that."""
    return planet.mass if planet.draws is None else float(np.median(planet.draws[:, 0]))


def _points(axes: Axes, planets: Sequence[PlanetSummary], **options: Any) -> None:
    if planets:
        low, median, high = np.array([planet.interval("heavy_mass") for planet in planets]).T
        errors: Floats = np.nan_to_num([median - low, high - median])
        masses = list(map(_median_mass, planets))
        axes.errorbar(masses, median, errors, fmt="o", markersize=2.5, elinewidth=0.5, **options)


def _name(axes: Axes, points: Sequence[tuple[str, float, float]]) -> None:
    if len(points) > MAX_NAMED:
        return
    for name, x, y in points:
        # Level with its point, or it could stand beside another planet's.
        text = axes.annotate(plot_label(name[:MAX_NAME]), (x, y), (3, 0), textcoords="offset points", size=6)
        halo = withStroke(linewidth=1.5, foreground="white", alpha=0.7)
        text.set(va="center_baseline", in_layout=False, zorder=6, path_effects=[halo])
