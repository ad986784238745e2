"""Where discontinuities lie, and how many a profile has."""

from collections.abc import Callable

import numpy as np
from matplotlib import rc_context
from matplotlib.ticker import MaxNLocator

from esm_mpi.arrays import Floats
from postprocess.analyses.discontinuities.detectors import HEIGHTS, NEAR
from postprocess.analyses.discontinuities.statistics import SMOOTHING_WIDTH, Discontinuities, smoothed
from postprocess.analyses.discontinuities.tables import count_table
from postprocess.output import style
from postprocess.output.caveats import withheld_warnings
from postprocess.output.chapter import Sketch
from postprocess.output.tables import OutputTable

_PER_LEVEL = "kg m$^{-3}$ per level"
FIGURES = (
    "discontinuity_probability",
    "discontinuity_intensity",
    "discontinuity_height",
    "discontinuity_width",
    "mean_increment",
    "discontinuity_count",
    "count_against_criterion",
)


def discontinuity_sketches(found: Discontinuities, title: str, mean_radius: float) -> list[Sketch]:
    """The FIGURES of one result. `mean_radius` (m) gives the criterion in kg/m4 as well."""
    gradient = found.criterion * found.gradient_unit(mean_radius)
    criterion = f"{found.criterion:g} kg/m3 per level ({gradient:.2g} kg/m4)"
    setting = f"Detector {found.detector}, criterion {criterion}."
    tag = rf"$c_\mathrm{{D}}$ = {found.criterion:g} {_PER_LEVEL}"
    detected = f"{tag}, detector {found.detector}"

    def located(measure: str, meaning: str, values: Floats, units: str) -> style.Plot:
        caption = (
            f"The probability that a discontinuity is located at each level, times its mean {meaning} there. "
            f"That is the mean over all profiles, in which none counts as 0. {setting}"
        )
        return _against_radius(found, title, measure, values, units, detected, caption)

    steep = (
        f"The probability that the density increment at each level reaches {criterion}, times the mean of "
        "those that do."
    )
    drawings: list[Callable[[], style.Plot]] = [
        lambda: _probability(found, title, detected, setting),
        lambda: located("intensity", "height over width", found.intensity, "kg/m3 per level"),
        lambda: located("height", "height", found.height, "kg/m3"),
        lambda: located("width", "width", found.width, "levels"),
        lambda: _against_radius(found, title, "increment", found.steep_increment, "kg/m3", tag, steep),
        lambda: _count_histogram(found, title, detected, setting),
        lambda: _count_against_criterion(found, title, mean_radius),
    ]
    return [Sketch(name, make) for name, make in zip(FIGURES, drawings, strict=True)]


@style.journal_style()
def _probability(found: Discontinuities, title: str, tag: str, setting: str) -> style.Plot:
    figure, axes = style.new_axes(title, height=72)
    columns = {"r/R": found.radius}
    for number, (multiple, chance) in enumerate(zip(HEIGHTS, found.probability, strict=True)):
        height = f"{multiple * found.criterion:g}"
        axes.plot(found.radius, chance, linestyle=style.LINE_STYLES[number], label=rf"$\geq {height}$")
        columns[f"probability of at least {height} kg/m3"] = chance
    # The window is a whole number of levels, so with few of them it is not quite NEAR.
    within = f"{(int(NEAR * found.levels) + 0.5) / found.levels:.2g}"
    style.radius_axis(axes)
    top = found.probability.max() or 1.0
    axes.set(ylabel=rf"Probability of a jump within $\pm {within}\,R$", ylim=(0, 1.45 * top))
    axes.set_yticks([tick for tick in axes.get_yticks() if tick <= min(1, 1.45 * top)])
    heading = f"{tag}\nHeight of the jump (kg m$^{{-3}}$):"
    axes.legend(title=heading, loc="upper left", ncols=len(HEIGHTS), alignment="left", columnspacing=1.2)
    caption = (
        f"The share of the weight that has a discontinuity of at least each height located within {within} "
        f"in r/R of each radius. The lowest height is that of any discontinuity. {setting}"
    )
    columns["detector"] = np.full(len(found.radius), found.detector)
    name = "discontinuity_probability"
    return style.Plot(name, figure, caption, (OutputTable.from_columns(name, caption, columns),))


@style.journal_style()
def _against_radius(
    found: Discontinuities, title: str, measure: str, values: Floats, units: str, tag: str, caption: str
) -> style.Plot:
    detected = measure != "increment"  # a steep increment needs no detector
    name = f"discontinuity_{measure}" if detected else "mean_increment"
    label = (
        f"Probability of a {'jump' if detected else 'steep rise'} at a level\n"
        rf"$\times$ its mean {measure if detected else 'height'} ({units.replace('kg/m3', 'kg m$^{-3}$')})"
    )
    figure, axes = style.new_axes(title)
    running = smoothed(values)
    axes.plot(found.radius, values, color=style.SKY, linewidth=0.4, label="each level")
    axes.plot(found.radius, running, color="black", label=f"smoothed over {SMOOTHING_WIDTH} $R$")
    style.radius_axis(axes)
    axes.set(ylabel=label, ylim=(0, 1.32 * values.max() or 1))
    axes.legend(title=tag, loc="upper left", ncols=2, alignment="left")
    if not values.any():
        axes.text(0.5, 0.45, "none in any profile", transform=axes.transAxes, ha="center")
    columns = {"r/R": found.radius, f"{measure} ({units})": values, "smoothed": running}
    if detected:
        columns["detector"] = np.full(len(values), found.detector)
    caption += f" The black line is smoothed over {SMOOTHING_WIDTH} in r/R."
    return style.Plot(name, figure, caption, (OutputTable.from_columns(name, caption, columns),))


@style.journal_style()
def _count_histogram(found: Discontinuities, title: str, tag: str, setting: str) -> style.Plot:
    figure, axes = style.new_axes(title)
    probability = np.trim_zeros(found.count_probability[found.chosen], "b")
    count = np.arange(len(probability))
    mean, p95 = found.mean[found.chosen], found.p95[found.chosen]
    axes.bar(count, probability, width=0.85, color=style.SKY)
    top = probability.max()
    axes.vlines(mean, 0, 1.05 * top, color="black", label=f"mean {mean:.1f}")
    if not found.withheld:
        axes.vlines(p95, 0, 1.05 * top, color=style.VERMILION, linestyle="--", label=f"95th percentile {p95}")
    last = max(int(np.searchsorted(probability.cumsum(), 0.9999)), 4)
    axes.set(xlabel="Number of discontinuities in a profile", ylabel="Probability")
    axes.set(xlim=(-0.7, last + 0.7), ylim=(0, 1.38 * top))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.legend(title=tag, loc="upper left", ncols=2, alignment="left")
    caption = f"Weighted distribution of the number of discontinuities in a profile. {setting}"
    columns = {"number": count, "probability": probability, "detector": np.full(len(count), found.detector)}
    data = OutputTable.from_columns("discontinuity_count", caption, columns)
    return style.Plot(
        "discontinuity_count", figure, caption, (data.warned(withheld_warnings([found.withheld])),)
    )


@style.journal_style()
def _count_against_criterion(found: Discontinuities, title: str, mean_radius: float) -> style.Plot:
    with rc_context({"axes.titley": None}):  # the title moves up, over the second axis
        figure, axes = style.new_axes(title, height=72)
    axes.plot(
        found.criteria, found.shown_p95, "s--", color=style.VERMILION, markersize=2.5, label="95th percentile"
    )
    axes.plot(found.criteria, found.mean, "o-", color=style.BLUE, markersize=2.5, label="mean")
    axes.set(xlabel=rf"Criterion $c_\mathrm{{D}}$ ({_PER_LEVEL})", ylabel="Number of discontinuities")
    axes.set(xlim=(0, None), ylim=(0, 1.08 * max(found.p95.max(), found.mean.max(), 1)))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.tick_params(top=False)
    unit = found.gradient_unit(mean_radius)
    upper = axes.secondary_xaxis(
        "top", functions=(lambda c: np.multiply(c, unit), lambda g: np.divide(g, unit))
    )
    upper.set_xlabel(r"$c_\mathrm{D}$ (kg m$^{-4}$)")
    key = style.visible(axes.lines)
    axes.legend(handles=key, title=f"detector {found.detector}", loc="upper right", alignment="left")
    caption = (
        f"Weighted mean{'' if found.withheld else ' and 95th percentile'} of the number of discontinuities "
        f"in a profile, against the criterion. Detector {found.detector}."
    )
    return style.Plot("count_against_criterion", figure, caption, (count_table(found, title, mean_radius),))
