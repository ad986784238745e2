"""The probabilities of convection and of a dynamo against radius."""

from itertools import cycle
from typing import NamedTuple

from matplotlib.artist import Artist

from esm_mpi.arrays import Floats
from esm_mpi.physics.materials.convection import IONIC_PRESSURE, IONIC_TEMPERATURE, METALLIC_PRESSURE
from postprocess.analyses.composition.statistics import Convection
from postprocess.output import style
from postprocess.output.tables import OutputTable


class Zoned(NamedTuple):
    profile: str  # for `computed_profile`
    label: str
    caption: str


ZONED = {
    "convection": Zoned(
        "convective",
        "Probability of convection",
        "The probability that each radius is convective, shaded by its Monte Carlo error. A level counts "
        "as convective where its composition is uniform but for clouds, as in an envelope, a mantle or a "
        "core, and outside the layer of helium's rain and any radiative zone. Whether it is fluid, or "
        "carries any heat, is not asked.",
    ),
    "dynamo": Zoned(
        "dynamo",
        "Probability that it convects\nand conducts",
        "The probability that each radius both convects and conducts, shaded by its Monte Carlo error. "
        f"Hydrogen conducts from {METALLIC_PRESSURE / 1e9:g} GPa, and water from {IONIC_PRESSURE / 1e9:g} "
        f"GPa and {IONIC_TEMPERATURE:,g} K. A dynamo needs both and more, so this is an upper limit.",
    ),
}


@style.journal_style()
def convection_figure(name: str, radius: Floats, found: Convection, title: str) -> style.Plot:
    figure, axes = style.new_axes(title)
    shown, probability, error = style.drawn_levels(radius), found.probability, found.error
    x, low, high = radius[shown], (probability - error)[shown], (probability + error)[shown]
    band = axes.fill_between(x, low.clip(0, 1), high.clip(0, 1), color="0.8", linewidth=0)
    (line,) = axes.plot(x, probability[shown], color="black", zorder=3)
    columns = {"r/R": radius, "probability": probability, "error": error}
    caption = ZONED[name].caption
    several = len(found.by_structure) > 1
    key: list[tuple[Artist, str]] = [
        (line, "All structures" if several else "Probability"),
        (band, "MC error (1 σ)"),
    ]
    if several:
        looks = zip(cycle(style.COLOURS), cycle(style.LINE_STYLES[1:]))
        for (structure, own), (colour, pattern) in zip(found.by_structure.items(), looks, strict=False):
            key.append(
                (axes.plot(x, own[shown], color=colour, linestyle=pattern, linewidth=0.8)[0], structure)
            )
            columns[f"probability given {structure}"] = own
        caption += " The thin curves take one structure as given."
    style.legend_below(figure, key)
    style.radius_axis(axes)
    axes.set(ylabel=ZONED[name].label, ylim=(-0.03, 1.03))
    table = OutputTable.from_columns(name, caption, columns)
    return style.Plot(name, figure, caption, (table,))
