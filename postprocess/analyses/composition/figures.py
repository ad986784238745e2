"""The probability of convection against radius."""

from itertools import cycle

from esm_mpi.arrays import Floats
from postprocess.analyses.composition.statistics import Convection
from postprocess.output import style
from postprocess.output.tables import OutputTable


@style.journal_style()
def convection_figure(radius: Floats, found: Convection, title: str) -> style.Plot:
    figure, axes = style.new_axes(title)
    shown, probability, error = style.drawn_levels(radius), found.probability, found.error
    x, low, high = radius[shown], (probability - error)[shown], (probability + error)[shown]
    axes.fill_between(x, low.clip(0, 1), high.clip(0, 1), color="0.8", linewidth=0)
    (line,) = axes.plot(x, probability[shown], color="black", zorder=3)
    columns = {"r/R": radius, "probability": probability, "error": error}
    caption = (
        "The probability that each radius is convective, shaded by its Monte Carlo error. A level counts "
        "as convective where its composition is uniform, as in an envelope, a mantle or a core, and outside "
        "the layer of helium's rain. Whether it is fluid, or carries any heat, is not asked."
    )
    if len(found.by_structure) > 1:
        key, looks = [(line, "All structures")], zip(cycle(style.COLOURS), cycle(style.LINE_STYLES[1:]))
        for (name, own), (colour, pattern) in zip(found.by_structure.items(), looks, strict=False):
            key.append((axes.plot(x, own[shown], color=colour, linestyle=pattern, linewidth=0.8)[0], name))
            columns[f"probability given {name}"] = own
        style.legend_below(figure, key)
        caption += " The thin curves take one structure as given."
    style.radius_axis(axes)
    axes.set(ylabel="Probability of convection", ylim=(-0.03, 1.03))
    table = OutputTable.from_columns("convection", caption, columns)
    return style.Plot("convection", figure, caption, (table,))
