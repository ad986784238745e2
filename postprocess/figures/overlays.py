"""Users' models as lines on top of a figure."""

from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from postprocess.figures.style import GREEN, LINE_STYLES, ORANGE, PURPLE, VERMILION
from postprocess.overlays import Overlay

# None is blue, as the ensemble is. With five line styles, twenty models all look different.
MODEL_COLOURS = (VERMILION, ORANGE, PURPLE, GREEN)


def draw_overlays(
    axes: Axes, overlays: Sequence[Overlay], x: str, y: str, units: tuple[float, float] = (1, 1)
) -> list[tuple[Artist, str]]:
    """Draw y against x ("radius", "density" or "pressure") for the models that have both; return a legend."""
    entries: list[tuple[Artist, str]] = []
    for number, overlay in enumerate(overlays):
        values = {"radius": overlay.radius, **overlay.profiles}
        if x in values and y in values:
            (line,) = axes.plot(
                values[x] / units[0],
                values[y] / units[1],
                color=MODEL_COLOURS[number % len(MODEL_COLOURS)],
                linestyle=LINE_STYLES[number % len(LINE_STYLES)],
                path_effects=[withStroke(linewidth=1.9, foreground="white")],
                zorder=4,
            )
            entries.append((line, overlay.label))
    return entries
