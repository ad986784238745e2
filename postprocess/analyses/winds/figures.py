"""The parts of the moments by degree, and the wind with its error."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MultipleLocator

from esm_mpi.arrays import Floats
from esm_mpi.physics.quantities import degree_of
from postprocess.analyses.winds.moments import MomentParts, MomentSpread
from postprocess.analyses.winds.speeds import LATITUDES, Speeds
from postprocess.output import style
from postprocess.output.tables import OutputTable

_OBSERVED: dict[str, Any] = {"color": "black", "marker": "o", "markersize": 4, "linestyle": ""}
_RIGID: dict[str, Any] = {"color": style.BLUE, "marker": "s", "markersize": 4, "linestyle": ""}
_WIND: dict[str, Any] = {"color": style.VERMILION, "marker": "D", "markersize": 3.5, "linestyle": ""}
_WHOLE: dict[str, Any] = {"color": style.GREEN, "marker": "^", "markersize": 4, "linestyle": ""}
_BESIDE = 0.22  # of a degree, between the marks that share it
_DECADES = 7  # under the largest mark, in which a smaller one still shows its sign


@style.journal_style()
def parts_figure(parts: MomentParts, title: str) -> style.Plot:
    figure = style.new_figure(style.WIDE, 140)
    sizes, beyond = figure.subplots(2, sharex=True)
    degrees = np.array([degree_of(name) for name in parts.names])
    _draw_moments(sizes, degrees, parts)
    _draw_beyond_rigid(beyond, degrees, parts)
    sizes.set_title(style.wrapped(title, style.WIDE), loc="left")
    beyond.set(
        xlabel="Degree $n$ (bars are ± 1 σ)", xticks=degrees, xlim=(degrees[0] - 0.7, degrees[-1] + 0.7)
    )
    figure.align_ylabels()
    caption = (
        "Top: each observed moment, with its sign, beside the posterior's mean of the whole prediction and "
        "of its rigid part. Bottom: what the rigid part leaves of the observed moment, beside the winds' "
        "part. Both scales are linear in the grey band, and logarithmic outside it. Bars are one standard "
        "deviation."
    )
    if parts.error.any():
        caption += (
            " The winds' part includes the error of their profile that the data imply. The pale bars are "
            "what the wind as given and its error allow before the data."
        )
    columns: dict[str, Any] = {"degree": degrees}
    for name in ("observed", "rigid", "wind", "whole"):
        columns |= {name: getattr(parts, name).mean, f"{name}, std": getattr(parts, name).std}
    columns["std from the wind's error, before the data"] = parts.error
    return style.Plot(
        "wind_parts", figure, caption, (OutputTable.from_columns("wind_parts", caption, columns),)
    )


def _draw_moments(axes: Axes, degrees: Floats, parts: MomentParts) -> None:
    series = [
        ("Rigid", parts.rigid, _RIGID),
        ("Observed", parts.observed, _OBSERVED),
        ("Predicted", parts.whole, _WHOLE),
    ]
    marks = [
        axes.errorbar(degrees + place * _BESIDE, part.mean, part.std, elinewidth=0.8, label=label, **look)
        for place, (label, part, look) in enumerate(series, -1)
    ]
    _signed_scale(axes, np.abs(parts.whole.mean) + parts.whole.std, [part for _, part, _ in series])
    axes.set_ylabel("$J_n$")
    axes.legend(handles=marks, loc="upper right", ncols=3, columnspacing=0.8)


def _draw_beyond_rigid(axes: Axes, degrees: Floats, parts: MomentParts) -> None:
    # Of an observed moment, the rigid part is what the winds leave, and has their spread.
    left = MomentSpread(parts.observed.mean - parts.rigid.mean, np.hypot(parts.observed.std, parts.rigid.std))
    flow, before = parts.flow, MomentSpread(parts.wind.mean, np.hypot(parts.wind.std, parts.error))
    marks: list[Any] = [
        axes.errorbar(degrees, left.mean, left.std, elinewidth=0.8, label="Observed less rigid", **_OBSERVED),
        axes.errorbar(degrees + _BESIDE, flow.mean, flow.std, elinewidth=0.8, label="Winds", **_WIND),
    ]
    if parts.error.any():
        ends, label = (before.mean - before.std, before.mean + before.std), "Winds before the data"
        marks.append(
            axes.vlines(degrees + _BESIDE, *ends, style.ORANGE, alpha=0.45, linewidth=5, label=label)
        )
    _signed_scale(axes, np.abs(flow.mean) + flow.std, [left, flow, before])
    axes.set_ylabel("$J_n$ beyond the rigid part")
    axes.legend(handles=marks, loc="upper right", ncols=3, columnspacing=0.8)


def _signed_scale(axes: Axes, sizes: Floats, drawn: Sequence[MomentSpread]) -> None:
    """Logarithmic to either side of 0, down to the least of some sizes, so that each shows its sign."""
    low = np.nanmin([each.mean - each.std for each in drawn])
    high = np.nanmax([each.mean + each.std for each in drawn])
    largest = max(-low, high) or 1.0
    least = np.min(sizes, where=sizes > largest / 10**_DECADES, initial=largest)
    linear = 10 ** np.floor(np.log10(least))
    axes.set_yscale("symlog", linthresh=linear, linscale=0.8)
    axes.axhspan(-linear, linear, color="0.93", linewidth=0, zorder=-1)
    axes.axhline(0, color="0.6", linewidth=0.6, zorder=0)
    axes.set_ylim(3 * min(low, -linear), 40 * max(high, linear))  # with room for the legend


@style.journal_style()
def speed_figure(speeds: Speeds, title: str) -> style.Plot:
    figure = style.new_figure(style.WIDE, 105 if speeds.sigma else 66)
    latitude, fitted = np.degrees(LATITUDES), speeds.given + speeds.error
    panels = (
        figure.subplots(2, sharex=True, height_ratios=(1.7, 1)) if speeds.sigma else [figure.add_subplot()]
    )
    wind = panels[0]
    wind.axhline(0, color="0.6", linewidth=0.6, zorder=0)
    wind.plot(latitude, speeds.given, color="black", linewidth=0.8, label="As given", zorder=3)
    wind.set_title(style.wrapped(title, style.WIDE), loc="left")
    wind.set_ylabel("Wind at the clouds (m s$^{-1}$)")
    caption = "The wind at the clouds, against the rotation that it was measured in."
    columns = {"planetocentric latitude [deg]": latitude, "given [m/s]": speeds.given}
    if speeds.sigma:
        error = panels[1]
        error.axhspan(-speeds.sigma, speeds.sigma, color="0.88", linewidth=0, label="Prior error, 1 σ")
        error.axhline(0, color="black", linewidth=0.8)
        for axes, mean in ((wind, fitted), (error, speeds.error)):
            ends = mean - speeds.error_std, mean + speeds.error_std
            axes.fill_between(latitude, *ends, color=style.VERMILION, alpha=0.25, linewidth=0)
            axes.plot(latitude, mean, color=style.VERMILION)
        wind.lines[-1].set_label("Posterior: mean ± 1 σ")
        error.set_ylabel("Its error (m s$^{-1}$)")
        figure.legend(loc="outside lower center", ncols=3)
        figure.align_ylabels()
        caption += " Bottom: its error. Bands are one standard deviation, before and after the data."
        columns |= {"posterior mean [m/s]": fitted, "posterior std [m/s]": speeds.error_std}
    panels[-1].set(xlabel="Planetocentric latitude (degrees)", xlim=(-90, 90))
    panels[-1].xaxis.set_major_locator(MultipleLocator(30))
    return style.Plot(
        "wind_speed", figure, caption, (OutputTable.from_columns("wind_speed", caption, columns),)
    )
