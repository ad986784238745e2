"""The drawing: wedges on either side of an axis of radius, each with its key below. Lengths are in mm."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.text import Text

from esm_mpi.arrays import Floats
from postprocess.output import style
from postprocess.output.caveats import withheld_warnings
from postprocess.output.tables import OutputTable
from postprocess.stats.tails import Withheld

NAME = "wedge"
INTERVAL = (16.0, 50.0, 84.0)  # the percentiles that it shows
HALF_WIDTH = style.COLUMN / 2 - 1.1  # within the layout's margins
RADIUS, OPENING, GAP = 43.0, math.radians(52), 3.2  # of a wedge; and from its inner side to the middle
KEYS = {-1: (-HALF_WIDTH, 1.5), 1: (5.5, HALF_WIDTH)}  # by side, their left and right ends
ROW, LINE = 4.4, 3.1  # the heights of a key's row with intervals, and of a plain line
LAST_CELL = 20.0  # the width of a key's last column
NOTE_WIDTH = 116.0  # for `wrapped`, which leaves room for an axis and for wider letters than a note has
POINTS, SMALL = 8, 7
INK, FAINT = "#222222", "#555555"


@dataclass(frozen=True)
class Part:
    """One colour of a wedge, and its row in the key. Its texts are ours, and may hold maths."""

    label: str
    colour: str
    share: Floats  # of the arc, at each radius
    cells: tuple[str, ...] = ()


@dataclass(frozen=True)
class Wedge:
    title: str  # what is divided
    scale: str  # what a share of the arc means
    radius: Floats  # r/R, surface first
    parts: Sequence[Part]  # the deepest first, which lies along the axis
    headings: tuple[str, ...]  # of the key: of its labels, and then of its cells
    caption: str
    table: OutputTable
    notes: tuple[str, ...] = ()  # plain text, for under the figure
    curves: Sequence[Floats] = ()  # shares of the arc, drawn dotted
    total: tuple[str, ...] = ()  # a last row of the key, without a colour
    withheld: Sequence[Withheld] = ()  # of the percentiles that it would show


@style.journal_style()
def wedge_figure(wedges: Sequence[Wedge], title: str, notes: Sequence[str]) -> style.Plot:
    """One wedge or two. `notes` are plain text, and follow the wedges' own."""
    figure = style.new_figure()
    axes = figure.add_subplot()
    axes.set_axis_off()
    heading = style.wrapped(title, style.COLUMN)
    top = RADIUS + 10 + 4.2 * len(heading.splitlines())
    left = -HALF_WIDTH if len(wedges) > 1 else -HALF_WIDTH / 2  # so that a lone wedge is in the middle
    axes.text(left, top, heading, va="top")
    _draw_radii(axes)
    bottom = 0.0
    for side, wedge in zip((-1, 1)[-len(wedges) :], wedges, strict=True):
        _draw_wedge(axes, wedge, side)
        bottom = min(bottom, _draw_key(axes, wedge, *KEYS[side]))
    for note in (*(note for wedge in wedges for note in wedge.notes), *notes):
        for line in style.wrapped(note, NOTE_WIDTH, SMALL).splitlines():
            bottom -= LINE
            axes.text(left, bottom, line, size=SMALL, color=FAINT, in_layout=False)
    bottom -= 1
    axes.set(xlim=(left, left + 2 * HALF_WIDTH), ylim=(bottom, top), aspect="equal", xticks=[], yticks=[])
    figure.set_figheight((top - bottom + 2.2) / style.MM_PER_INCH)
    caption = " ".join(
        [
            "The interior at a glance. Distance from the tip is the mean radius. An angle is no direction in "
            "the planet: the arc at each radius is divided as the scale on its rim says.",
            *(wedge.caption for wedge in wedges),
        ]
    )
    plot = style.Plot(NAME, figure, caption, tuple(wedge.table for wedge in wedges))
    return plot.warned(withheld_warnings((each for wedge in wedges for each in wedge.withheld), INTERVAL))


def _place(radius: Floats | float, share: Floats | float, side: int) -> tuple[Floats, Floats]:
    """Of an r/R and a share of its arc, in the wedge on the left (-1) or on the right (1)."""
    angle = OPENING * np.asarray(share)
    return side * (GAP + RADIUS * radius * np.sin(angle)), RADIUS * radius * np.cos(angle)


def _outline(radius: Floats, share: Floats, side: int) -> tuple[Floats, Floats]:
    """Around the part of a wedge from its inner side up to a share. Each step in that follows an arc."""
    radii, shares = np.concatenate([[1], radius, [0]]), np.concatenate([[0], share, share[-1:]])
    along = np.append(0, np.cumsum(1 + np.ceil(100 * np.abs(np.diff(shares)))))
    points = np.arange(along[-1] + 1)
    return _place(np.interp(points, along, radii), np.interp(points, along, shares), side)


def _draw_wedge(axes: Axes, wedge: Wedge, side: int) -> None:
    shown = style.drawn_levels(wedge.radius)
    reached = np.cumsum([part.share[shown] for part in wedge.parts], axis=0)
    for part, share in zip(wedge.parts[::-1], reached[::-1], strict=True):  # each covers some of the last
        if part.share.any():
            axes.fill(*_outline(wedge.radius[shown], share, side), color=part.colour, linewidth=0)
    arcs = [_place(radius, np.linspace(0, 1, 60), side) for radius in (0.2, 0.4, 0.6, 0.8)]
    spokes = [_place(np.array([0.1, 1]), share, side) for share in (0.25, 0.5, 0.75)]
    for line in (*arcs, *spokes):
        axes.plot(*line, color="white", linewidth=0.35, alpha=0.55)
    halo = [withStroke(linewidth=1.5, foreground="white", alpha=0.6)]
    for curve in wedge.curves:
        axes.plot(*_place(wedge.radius, curve, side), ":", color=INK, linewidth=0.8, path_effects=halo)
    axes.fill(*_outline(np.ones(1), np.ones(1), side), fill=False, edgecolor=INK, linewidth=0.6)
    for share in (0, 0.25, 0.5, 0.75, 1):
        axes.plot(*_place(np.array([1, 1.02]), share, side), color=INK, linewidth=0.5)
        _along_rim(axes, f"{100 * share:.0f}", 1.06, share, side, size=SMALL, color=FAINT)
    _along_rim(axes, f"{wedge.scale} (%)", 1.14, 0.5, side, size=SMALL, color=FAINT)
    _along_rim(axes, wedge.title, 1.225, 0.5, side, weight="bold")


def _along_rim(axes: Axes, text: str, radius: float, share: float, side: int, **font: object) -> None:
    x, y = map(float, _place(radius, share, side))
    turn = -side * math.degrees(OPENING * share)
    axes.text(x, y, text, ha="center", va="center", rotation=turn, in_layout=False).set(**font)


def _draw_radii(axes: Axes) -> None:
    for radius in (0, 0.2, 0.4, 0.6, 0.8, 1):
        axes.text(0, RADIUS * radius, f"{radius:g}", size=SMALL, ha="center", va="center_baseline")
    axes.text(0, RADIUS * 1.14, "$r/R$", size=POINTS, ha="center", va="center")


def _draw_key(axes: Axes, wedge: Wedge, left: float, right: float) -> float:
    """A row for each part, the outermost first. Return the height at which it ends."""

    def write(height: float, texts: Sequence[str], indent: float, size: float, colour: str = INK) -> None:
        font: dict[str, Any] = {"size": size, "color": colour, "in_layout": False}
        axes.text(left + indent, height, texts[0], **font)
        for end, cell in zip((right, right - LAST_CELL - 1), texts[:0:-1], strict=False):
            _fit(axes.text(end, height, cell, ha="right", **font), LAST_CELL)

    height = -5.5
    write(height, wedge.headings, 0, SMALL, FAINT)
    axes.plot([left, right], [height - 1.3] * 2, color=FAINT, linewidth=0.4)
    pitch = ROW if wedge.parts[0].cells else LINE
    height -= 5 - pitch
    for part in wedge.parts[::-1]:
        height -= pitch
        swatch = Rectangle((left + 0.1, height - 0.4), 2.6, 2.6, facecolor=part.colour, edgecolor=INK, lw=0.3)
        axes.add_patch(swatch)
        write(height, (part.label, *part.cells), 3.8, POINTS)
    if wedge.total:
        height -= ROW
        write(height, wedge.total, 3.8, POINTS)
    return height - 2.2


def _fit(text: Text, width: float) -> None:
    """Make a text smaller if it is too wide, as a number with a power of ten can be."""
    taken = style.MM_PER_INCH * text.get_window_extent().width / text.figure.dpi
    text.set_fontsize(float(text.get_fontsize()) * min(1, width / taken))
