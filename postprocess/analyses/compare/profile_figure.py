"""Every profile of several results, of which at least one has a composition."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from postprocess.analyses.compare.figures import band_key, band_words, draw_result, looks_of, result_key
from postprocess.analyses.compare.profiles import BUOYANCY, CONVECTION
from postprocess.analyses.compare.statistics import Comparison
from postprocess.analyses.composition.figures import ZONED
from postprocess.output import style
from postprocess.output.caveats import withheld_warnings

NAME = "compare_profiles"
PANELS = {  # each with its label, and the size in SI of that label's unit
    "density": (style.DENSITY_LABEL, 1.0),
    "pressure": (style.PRESSURE_LABEL, 1e9),
    "heavy_fraction": (style.HEAVY_FRACTION_LABEL, 1.0),
    "temperature": (style.TEMPERATURE_LABEL, 1.0),
    BUOYANCY: (style.BUOYANCY_LABEL.replace(" (", "\n("), 1e-3),
    CONVECTION: (ZONED[CONVECTION].label, 1.0),
}
COLUMNS = 2
ROW_HEIGHT = 46  # mm
_MEANINGS = {
    "heavy_fraction": "The heavy fraction is the share of the mass that is water or rock.",
    BUOYANCY: "The buoyancy frequency is the root mean square over shells, and 0 where the planet is neutral "
    "to convection.",
    CONVECTION: "A level counts as convective where its composition is uniform, outside helium's rain and "
    "any radiative zone. That probability is shaded by its Monte Carlo error, which is no central interval.",
}


def left_out_lines(comparison: Comparison) -> list[str]:
    """What the figure lacks, and why."""
    if not _has_composition(comparison):
        return []
    lines = []
    for side in comparison.sides:
        for why in dict.fromkeys(side.left_out.values()):
            names = ", ".join(name.replace("_", " ") for name, each in side.left_out.items() if each == why)
            lines.append(f"Not drawn for {side.label}: {names}, because {why}.")
    return lines


def _has_composition(comparison: Comparison) -> bool:
    return any(side.config.traits.has_materials for side in comparison.sides)


@style.journal_style()
def profile_plot(comparison: Comparison) -> style.Plot | None:
    if not _has_composition(comparison):
        return None
    sides = comparison.sides
    names = [name for name in PANELS if any(name not in side.left_out for side in sides)]
    rows = math.ceil(len(names) / COLUMNS)
    figure = style.new_figure(style.PAGE, 12 + ROW_HEIGHT * rows)
    for place, name in enumerate(names):
        axes = figure.add_subplot(rows, COLUMNS, place + 1)
        if name == CONVECTION:
            _draw_convection(axes, comparison)
        else:
            _draw_profile(axes, comparison, name)
        style.radius_axis(axes)
        axes.set_ylabel(PANELS[name][0])
        if place < len(names) - COLUMNS:
            axes.set_xlabel("")
    densities = np.hstack([side.profiles["density"].percentiles for side in sides])
    figure.axes[0].legend(handles=band_key(len(sides), densities), loc="upper right")
    figure.suptitle(style.wrapped(comparison.title, style.PAGE), x=0.01, ha="left")
    figure.align_ylabels()
    style.legend_below(figure, result_key(sides))
    caption = [
        f"The profiles of {', '.join(side.label for side in sides)}, each against its own relative radius.",
        band_words(sides),
        *(_MEANINGS[name] for name in names if name in _MEANINGS),
        *left_out_lines(comparison),
    ]
    withheld = withheld_warnings(each.withheld for side in sides for each in side.profiles.values())
    return style.Plot(NAME, figure, " ".join(caption)).warned(withheld)


def _draw_profile(axes: Axes, comparison: Comparison, name: str) -> None:
    for place, side in enumerate(comparison.sides):
        if curves := side.profiles.get(name):
            shown = style.drawn_levels(curves.radius)
            values = curves.percentiles[:, shown] / PANELS[name][1]
            draw_result(axes, curves.radius[shown], values, place, len(comparison.sides))
    top = 1.02 if name == "heavy_fraction" else axes.get_ylim()[1]
    axes.set_ylim(-0.02 * top if name == BUOYANCY else 0, top)  # so that an N of 0 shows


def _draw_convection(axes: Axes, comparison: Comparison) -> None:
    for side, look in zip(comparison.sides, looks_of(len(comparison.sides)), strict=True):
        if found := side.convection:
            shown = style.drawn_levels(found.radius)
            x, chance, error = found.radius[shown], found.probability[shown], found.error[shown]
            ends = (chance - error).clip(0, 1), (chance + error).clip(0, 1)
            axes.fill_between(x, *ends, color=look["color"], alpha=0.2, linewidth=0)
            axes.plot(x, chance, zorder=3, **look)
    axes.set(ylim=(-0.03, 1.22), yticks=np.linspace(0, 1, 6))  # with room for the legend
    axes.legend(handles=[Patch(facecolor="0.85", label="Monte Carlo error (1 σ)")], loc="upper left")
