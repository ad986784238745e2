"""The sampled gravity moments against the observed ones, for all results of one planet."""

from collections.abc import Sequence
from itertools import combinations, cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from esm_mpi.arrays import Floats
from postprocess.figures.histograms import gaussian
from postprocess.figures.style import (
    COLOURS,
    LINE_STYLES,
    PAGE,
    WIDE,
    Plot,
    journal_style,
    legend_below,
    new_figure,
    wrapped,
)
from postprocess.histograms import Moments
from postprocess.quantities import axis_label, display_unit
from postprocess.tables import Column, Table

SIGMAS = (1, 2, 3)
UNIT = display_unit("J2").size

CAPTION = (
    "{}: weighted histograms, darker where runs are more frequent, with a dot at the mean. Lines show the "
    "observations, less any part from winds: their 1, 2 and 3 sigma ellipses, and their Gaussians over the "
    "marginals."
)


@journal_style()
def moments_figure(results: Sequence[Moments], title: str) -> Plot:
    """The two lowest moments, with their marginal distributions."""
    x, y = _names(results)[:2]
    figure = new_figure(WIDE, 105)
    (top, unused), (joint, right) = figure.subplots(
        2, 2, sharex="col", sharey="row", width_ratios=(5, 1), height_ratios=(1, 5)
    )
    unused.remove()
    _joint(joint, results, x, y)
    _marginal(top, results, x)
    _marginal(right, results, y, upright=False)
    joint.set(xlabel=axis_label(x), ylabel=axis_label(y))
    top.set_title(wrapped(title, WIDE - 20), loc="left")
    _legend(figure, results)
    caption = CAPTION.format(f"{x} and {y}")
    return Plot("moments", figure, caption, _data("moments", caption, results, [x, y]))


@journal_style()
def corner_figure(results: Sequence[Moments], title: str) -> Plot | None:
    """Every pair of moments, where there are more than two."""
    names = _names(results)
    if len(names) <= 2:
        return None
    width = WIDE if len(names) == 3 else PAGE
    figure = new_figure(width, width)
    grid = figure.subplots(len(names), len(names), sharex="col")
    for (row, column), axes in np.ndenumerate(grid):
        if column > row:
            axes.remove()
            continue
        if column == row:
            _marginal(axes, results, names[row])
        else:
            _joint(axes, results, names[column], names[row])
            axes.tick_params(labelleft=column == 0)
            axes.set_ylabel(axis_label(names[row]) if column == 0 else "")
        if row == len(names) - 1:
            axes.set_xlabel(axis_label(names[column]))
            axes.tick_params("x", labelrotation=45)
    figure.align_labels()
    figure.suptitle(wrapped(title, width), x=0.02, ha="left")
    _legend(figure, results)
    caption = CAPTION.format(f"Every pair of {', '.join(names)}")
    return Plot("moments_corner", figure, caption, _data("moments_corner", caption, results, names))


def _names(results: Sequence[Moments]) -> list[str]:
    return sorted({name for result in results for name in result.marginals}, key=lambda name: int(name[1:]))


def _observed(results: Sequence[Moments], *names: str) -> list[tuple[int, Floats, Floats]]:
    """Each distinct observation of all these moments: its line style's number, mean and covariance."""
    found: dict[bytes, tuple[int, Floats, Floats]] = {}
    for style, observations in enumerate(dict.fromkeys(result.observations for result in results)):
        if set(names) <= set(observations.names):
            indices = [observations.names.index(name) for name in names]
            mean = observations.values[indices] / UNIT
            covariance = observations.covariance[np.ix_(indices, indices)] / UNIT**2
            found.setdefault(mean.tobytes() + covariance.tobytes(), (style, mean, covariance))
    return list(found.values())


def _limits(results: Sequence[Moments], name: str) -> tuple[float, float]:
    ends = [result.marginals[name].edges[[0, -1]] / UNIT for result in results if name in result.marginals]
    for _, mean, covariance in _observed(results, name):
        ends.append(mean + np.sqrt(covariance[0]) * SIGMAS[-1] * np.array([-1, 1]))
    low, high = float(np.min(ends)), float(np.max(ends))
    return low - 0.04 * (high - low), high + 0.04 * (high - low)


def _line(style: int) -> dict[str, Any]:
    return {"color": "black", "linewidth": 0.6, "linestyle": LINE_STYLES[style % len(LINE_STYLES)]}


def _joint(axes: Axes, results: Sequence[Moments], x: str, y: str) -> None:
    drawn = [(result, colour) for result, colour in zip(results, cycle(COLOURS)) if (x, y) in result.pairs]
    # The widest first, so that it does not hide the others.
    for result, colour in sorted(drawn, key=lambda pair: -pair[0].area(x, y)):
        shades = [to_rgba(colour, 0.0), to_rgba(colour, 1.0 if len(results) == 1 else 0.8)]
        axes.pcolormesh(
            result.marginals[x].edges / UNIT,
            result.marginals[y].edges / UNIT,
            result.pairs[x, y].T,
            cmap=LinearSegmentedColormap.from_list("shades", shades),
            vmin=0,
            rasterized=True,
        )
        mean_x, mean_y = result.means[x] / UNIT, result.means[y] / UNIT
        axes.plot(mean_x, mean_y, "o", color=colour, markersize=3, mec="white", mew=0.5, zorder=3)
    angle = np.linspace(0, 2 * np.pi, 181)
    ellipses = _observed(results, x, y)
    for style, mean, covariance in ellipses:
        unit_ellipse = np.linalg.cholesky(covariance) @ np.array([np.cos(angle), np.sin(angle)])
        for sigma in SIGMAS:
            axes.plot(*(mean[:, np.newaxis] + sigma * unit_ellipse), **_line(style))
    if not ellipses:  # one of the two is a prediction, so the other's ellipses open into straight lines
        for name, draw in ((x, axes.axvline), (y, axes.axhline)):
            for style, mean, covariance in _observed(results, name):
                for offset in np.outer(SIGMAS, [-1, 1]).ravel():
                    draw(mean[0] + offset * np.sqrt(covariance[0, 0]), **_line(style))
    axes.set(xlim=_limits(results, x), ylim=_limits(results, y))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], min_n_ticks=3))


def _marginal(axes: Axes, results: Sequence[Moments], name: str, upright: bool = True) -> None:
    for result, colour in zip(results, cycle(COLOURS)):
        if name in result.marginals:
            edges = result.marginals[name].edges / UNIT
            density = result.marginals[name].shares / np.diff(edges)
            if upright:
                axes.stairs(density, edges, color=colour, linewidth=0.9)
            else:
                axes.stairs(density, edges, color=colour, linewidth=0.9, orientation="horizontal")
    limits = _limits(results, name)
    for style, mean, covariance in _observed(results, name):
        sigma = np.sqrt(covariance[0, 0])
        values = mean[0] + sigma * np.linspace(-5, 5, 201)
        curve = (values, gaussian(values, mean[0], sigma))
        axes.plot(*(curve if upright else curve[::-1]), **_line(style))
    if upright:
        axes.set(xlim=limits, ylim=(0, None), yticks=[])
    else:
        axes.set(ylim=limits, xlim=(0, None), xticks=[])


def _legend(figure: Figure, results: Sequence[Moments]) -> None:
    several = len(results) > 1
    entries: list[tuple[Patch | Line2D, str]] = [
        (Patch(color=colour, alpha=0.8, linewidth=0), result.label if several else "Sampled")
        for result, colour in zip(results, cycle(COLOURS))
    ]
    distinct = list(dict.fromkeys(result.observations for result in results))
    for style, observations in enumerate(distinct):
        owners = ", ".join(result.label for result in results if result.observations == observations)
        label = "Observed: 1, 2, 3 σ" if len(distinct) == 1 else f"Observed: {owners}"
        entries.append((Line2D([], [], **_line(style)), label))
    legend_below(figure, entries)


def _data(name: str, caption: str, results: Sequence[Moments], names: Sequence[str]) -> tuple[Table, ...]:
    marginal_rows, pair_rows = [], []
    for result in results:
        bins = {
            moment: list(zip(histogram.edges[:-1], histogram.edges[1:], histogram.shares, strict=True))
            for moment, histogram in result.marginals.items()
            if moment in names
        }
        marginal_rows += [(result.label, moment, *row) for moment, rows in bins.items() for row in rows]
        for x, y in combinations(bins, 2):
            shares = result.pairs[x, y]
            pair_rows += [
                (result.label, x, *bins[x][i][:2], y, *bins[y][j][:2], shares[i, j])
                for i, j in np.argwhere(shares > 0)
            ]
    marginal = ("result", "moment", "from", "to", "share of the weight")
    pair = ("result", "x", "x from", "x to", "y", "y from", "y to", "share of the weight")
    return (
        Table(name, caption, list(map(Column, pair)), pair_rows),
        Table(f"{name}_marginals", caption, list(map(Column, marginal)), marginal_rows),
    )
