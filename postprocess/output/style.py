"""What all figures share: sizes, colours, fonts, and how they are saved."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import matplotlib.style
import numpy as np
from cycler import cycler
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MultipleLocator

from esm_mpi.arrays import Floats, Integers
from esm_mpi.spec.quantity import Quantity
from postprocess.messages import warn
from postprocess.output.escape import plot_label
from postprocess.output.files import make_folder, write_file
from postprocess.output.tables import OutputTable
from postprocess.output.units import Unit, plot_symbol

# Journal widths in mm: one column, one and a half, the page.
COLUMN, WIDE, PAGE = 88.0, 120.0, 180.0
MM_PER_INCH = 25.4

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)
LINE_STYLES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))

RADIUS_LABEL = r"Mean radius $r/R$"
DENSITY_LABEL = r"Density $\rho$ (kg m$^{-3}$)"
PRESSURE_LABEL = "Pressure $P$ (GPa)"
TEMPERATURE_LABEL = "Temperature $T$ (K)"
HEAVY_FRACTION_LABEL = "Heavy fraction $Z$"
BUOYANCY_LABEL = "Buoyancy frequency $N$ ($10^{-3}$ rad s$^{-1}$)"

DPI = 300
MAX_DRAWN_LEVELS = 1024  # more than a printed figure resolves
_WARNING_POINTS = 6.5

_SETTINGS: dict[Any, Any] = {
    # Both fonts come with matplotlib; the second has letters that the first lacks.
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titley": 1.0,  # left to matplotlib, finding a title's place is a tenth of the drawing
    "figure.titlesize": 9,
    "figure.labelsize": 9,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.fontsize": 8,
    "legend.title_fontsize": 8,
    "legend.frameon": False,
    "legend.labelspacing": 0.3,
    "legend.handletextpad": 0.5,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-9, 9),
    "axes.formatter.use_mathtext": False,
    "lines.linewidth": 1.1,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.minor.width": 0.4,
    "ytick.minor.width": 0.4,
    "pdf.fonttype": 42,  # TrueType: journals refuse the default, Type 3
}
_SAVE_OPTIONS: dict[str, dict[str, Any]] = {
    "pdf": {"metadata": {"CreationDate": None}},  # without a date, the same figure gives the same bytes
    "png": {"pil_kwargs": {"compress_level": 3}},  # a fifth quicker than the default, and a tenth larger
}


@dataclass(frozen=True)
class Plot:
    """What a figure function returns."""

    name: str  # part of a file's name
    figure: Figure
    caption: str  # plain text
    data: tuple[OutputTable, ...] = ()  # the numbers behind it, for `export`
    warnings: tuple[str, ...] = ()  # stamped under it; see `warned`

    def warned(self, messages: Iterable[str]) -> Self:
        """This plot with warnings stamped under the figure, which grows to hold them, and put in its data.

        Those that its data already have are stamped too.
        """
        own = (warning for table in self.data for warning in table.warnings)
        combined = tuple(dict.fromkeys((*messages, *self.warnings, *own)))
        if combined != self.warnings:
            _stamp(self.figure, combined)
        return replace(self, data=tuple(table.warned(combined) for table in self.data), warnings=combined)

    def unstamped(self) -> Self:
        """This plot with its figure as it was before any warning. Its data keep theirs."""
        if self.warnings:
            _unstamp(self.figure)
        return replace(self, warnings=())

    def render(self, *formats: str, dpi: int = DPI) -> list[bytes]:
        """The figure in each format, "pdf" or "png". The same figure gives the same bytes."""
        with journal_style(), _brief_font_warnings(self.name):
            self.figure.set_dpi(dpi)  # the layout measures the labels at this resolution
            if engine := self.figure.get_layout_engine():  # once, so that all formats have the same layout
                engine.execute(self.figure)
                self.figure.set_layout_engine(None)
            return [_saved(self.figure, suffix, dpi) for suffix in formats]

    def save(self, folder: Path, prefix: str = "") -> list[Path]:
        """Write PREFIX_NAME.pdf and .png into a folder, which is made if need be."""
        make_folder(folder)
        stem = f"{prefix}_{self.name}" if prefix else self.name
        paths = [folder / f"{stem}.pdf", folder / f"{stem}.png"]
        for path, content in zip(paths, self.render("pdf", "png"), strict=True):
            write_file(path, content)
        return paths


def _saved(figure: Figure, suffix: str, dpi: int) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=suffix, dpi=dpi, **_SAVE_OPTIONS[suffix])
    return file.getvalue()


@contextmanager
def journal_style() -> Iterator[None]:
    """Our style, whatever the user's matplotlibrc says. Put `@journal_style()` on each figure function."""
    with matplotlib.style.context(["default", _SETTINGS]):
        yield


def new_figure(width: float = COLUMN, height: float = 66.0) -> Figure:
    """An empty figure of a size in mm, which needs no screen and is unknown to pyplot."""
    figure = Figure(figsize=(width / MM_PER_INCH, height / MM_PER_INCH), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def new_axes(title: str, width: float = COLUMN, height: float = 66.0) -> tuple[Figure, Axes]:
    """A figure with one panel under a title, which is plain text."""
    figure = new_figure(width, height)
    axes = figure.add_subplot()
    axes.set_title(wrapped(title, width), loc="left")
    return figure, axes


def triangle(figure: Figure, size: int) -> list[tuple[int, int, Axes]]:
    """Add the panels of a corner plot, row by row: each with its row and column. A column shares its x."""
    grid = figure.add_gridspec(size, size)
    tops: dict[int, Axes] = {}
    panels = []
    for row in range(size):
        for column in range(row + 1):
            axes = figure.add_subplot(grid[row, column], sharex=tops.get(column))
            tops.setdefault(column, axes)
            axes.tick_params(labelbottom=row == size - 1)
            panels.append((row, column, axes))
    return panels


def wrapped(text: str, width: float, points: float = 9.0) -> str:
    """Plain text as a label, in lines that fit a figure `width` mm wide."""
    characters = int((width - 18) / (0.165 * points))
    return "\n".join(map(plot_label, textwrap.wrap(text, characters)))


def panel_label(quantity: Quantity, unit: Unit, length: float) -> str:
    """The symbol, or a user's name in lines, and the unit, for an axis of about so many mm."""
    name = plot_symbol(quantity) if quantity.symbol else wrapped(quantity.name, length + 14)
    gap = " " if length > (28 if quantity.symbol else 1.6 * len(quantity.name + unit.text) + 5) else "\n"
    return f"{name}{gap}({unit.tex})" if unit.tex else name


def radius_axis(axes: Axes) -> None:
    """Make the horizontal axis r/R, from the centre to the surface."""
    axes.set(xlim=(0, 1), xlabel=RADIUS_LABEL)
    axes.xaxis.set_minor_locator(MultipleLocator(0.05))


def drawn_levels(radius: Floats) -> Integers:
    """Evenly spaced levels, few enough to keep a PDF small."""
    return np.arange(0, len(radius), math.ceil(len(radius) / MAX_DRAWN_LEVELS))


def visible(lines: Iterable[Line2D]) -> list[Line2D]:
    """Those that a key may name. A line of withheld values has no point."""
    return [line for line in lines if np.isfinite(line.get_xydata()).all(axis=1).any()]


def key_of(panels: Iterable[Axes]) -> list[tuple[Artist, str]]:
    """One entry for each label in any of the panels, since one may lack a band that another has."""
    entries = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in panels)
    by_label = {label: handle for each in entries for handle, label in each}
    return [(handle, label) for label, handle in by_label.items()]


def legend_below(figure: Figure, entries: Sequence[tuple[Artist, str]]) -> None:
    """A legend of users' labels, as plain text, under a figure that grows to hold it."""
    if not entries:
        return
    width, height = figure.get_size_inches()
    longest = max(len(label) for _, label in entries)
    columns = int(np.clip(width * MM_PER_INCH // (14 + 1.4 * longest), 1, len(entries)))
    labels = [wrapped(label, width * MM_PER_INCH - 6, 8) for _, label in entries]
    handles = [handle for handle, _ in entries]
    legend = figure.legend(handles, labels, loc="outside lower center", ncols=columns, handlelength=2.6)
    figure.set_size_inches(width, height + _inches(figure, legend))


@journal_style()
def _stamp(figure: Figure, messages: tuple[str, ...]) -> None:
    """Stack, from the bottom: the warnings, the figure's own legend if it has one, and its panels."""
    _unstamp(figure)
    width, height = figure.get_size_inches()
    lines = "\n".join(
        wrapped(f"Warning: {message}", width * MM_PER_INCH + 18, _WARNING_POINTS) for message in messages
    )
    stamp = figure.text(0.04, 0.04, lines, size=_WARNING_POINTS, color="#A02C00", va="bottom", gid="warnings")
    stamp.set_transform(figure.dpi_scale_trans)
    taken = _inches(figure, stamp)
    height += taken
    figure.set_size_inches(width, height)
    for legend in figure.legends:  # once it is anchored, the layout no longer makes room for it
        legend.set_bbox_to_anchor((0, taken / height, 1, 1 - taken / height))
        taken += _inches(figure, legend)
    figure.set_layout_engine("constrained", rect=(0, taken / height, 1, 1 - taken / height))


@journal_style()
def _unstamp(figure: Figure) -> None:
    for stamp in [text for text in figure.texts if text.get_gid() == "warnings"]:
        figure.set_figheight(round(figure.get_figheight() - _inches(figure, stamp), 12))
        stamp.remove()
        for legend in figure.legends:
            legend.set_bbox_to_anchor(None)
        figure.set_layout_engine("constrained")


def _inches(figure: Figure, artist: Artist) -> float:
    """The height that something takes, with a margin."""
    with _brief_font_warnings(None):
        return artist.get_window_extent().height / figure.dpi + 0.06


@contextmanager
def _brief_font_warnings(name: str | None) -> Iterator[None]:
    """Turn matplotlib's warning for each letter that it cannot draw into one line, or none without a name."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", message="Glyph .* missing")
        yield
    others = [warning for warning in caught if not str(warning.message).startswith("Glyph")]
    if name and len(others) < len(caught):
        warn(f"figure {name}: the font lacks some letters of a name or label")
    for warning in others:
        warnings.warn(warning.message, stacklevel=1)
