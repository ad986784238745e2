"""Users' own models: as lines on top of a figure, and placed among the runs in a table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from esm_mpi.arrays import Floats
from postprocess.output import style
from postprocess.output.tables import OutputColumn, OutputTable, Rounded
from postprocess.output.units import RADIUS_MEANING
from postprocess.reading.overlays import Overlay
from postprocess.stats.bands import Bands

# Blue is left out, since the ensemble has it. With five line styles, twenty models all look different.
MODEL_COLOURS = (style.VERMILION, style.ORANGE, style.PURPLE, style.GREEN)

TABLE_RADII = (0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.0)


def draw_overlays(
    axes: Axes, overlays: Sequence[Overlay], x: str, y: str, units: tuple[float, float] = (1, 1)
) -> list[tuple[Artist, str]]:
    """Draw y against x ("radius", or a profile's name) for the models that have both; return a legend."""
    entries: list[tuple[Artist, str]] = []
    for number, overlay in enumerate(overlays):
        values = {"radius": overlay.radius, **overlay.profiles}
        if x in values and y in values:
            (line,) = axes.plot(
                values[x] / units[0],
                values[y] / units[1],
                color=MODEL_COLOURS[number % len(MODEL_COLOURS)],
                linestyle=style.LINE_STYLES[number % len(style.LINE_STYLES)],
                path_effects=[withStroke(linewidth=1.9, foreground="white")],
                zorder=4,
            )
            entries.append((line, overlay.label))
    return entries


def percentile_tables(
    title: str, overlays: Sequence[Overlay], radius: Floats, bands: Mapping[str, Bands]
) -> tuple[OutputTable, OutputTable]:
    """The percentile of the ensemble at which each model lies: at a few radii, and at every level."""
    places: dict[tuple[str, str], Floats] = {}
    for name, distribution in bands.items():
        for overlay in overlays:
            if name in overlay.profiles:
                shares = distribution.share_below(overlay.at(name, radius)[:, np.newaxis])[:, 0]
                places[overlay.label, name] = 100 * shares
    title = f"{title}: percentile of the ensemble at which each model lies"
    levels = np.unique([np.argmin(abs(radius - wanted)) for wanted in TABLE_RADII])
    rows: list[list[Any]] = [
        [Rounded(radius[level], ".3f"), *(percent[level] for percent in places.values())] for level in levels
    ]
    columns = [
        OutputColumn("r/R", latex="$r/R$"),
        *(OutputColumn(f"{label}, {name}", ".1f") for label, name in places),
    ]
    note = "0 and 100: the model lies below or above nearly every run. n/a: its table stops further out."
    notes = [f"{overlay.label}: {each}." for overlay in overlays for each in overlay.notes]
    every_level = {f"{label}, {name} [percentile]": percent for (label, name), percent in places.items()}
    return (
        OutputTable("overlay_percentiles", title, columns, rows, (RADIUS_MEANING, note, *notes)),
        OutputTable.from_columns("overlay_percentiles_by_level", title, {"r/R": radius, **every_level}),
    )
