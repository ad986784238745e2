"""The histogram of one quantity."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from esm_mpi.arrays import Floats
from esm_mpi.model.problem.config import Config
from esm_mpi.physics.mode_names import K22
from esm_mpi.sampling.structures import drawn_numbers
from esm_mpi.spec.quantity import Quantity
from postprocess.output import style
from postprocess.output.caveats import split_notes, split_title, withheld_warnings
from postprocess.output.mode_notes import in_degrees, k22_meaning
from postprocess.output.tables import OutputColumn, OutputTable
from postprocess.output.units import Unit, axis_label, axis_unit, display_unit, heading
from postprocess.reading.holders import ABSENT_AT_ZERO, Holders
from postprocess.stats.histograms import Split, histogram, log_histogram, point_masses, split_histogram
from postprocess.stats.weighted import Statistics, describe

HEADROOM = 1.45  # the height of the axis over that of the tallest bar, which leaves room for the legend
LOGARITHMIC_SPAN = 20  # values from a logarithmic prior that span this factor get logarithmic bins
MOST_LETTERS = 42  # of the words in an axis's label
NONE_AT_ZERO = (*ABSENT_AT_ZERO, "core_radius", "core_mass")


def is_logarithmic(name: str, values: Floats, config: Config) -> bool:
    """Whether these values, of the runs with weight, call for a logarithmic axis."""
    prior = config.parameters.get(name)
    by_nature = prior.log if prior else name in ("radiative_pressure", "age", "heating")
    return bool(by_nature and values.max() >= LOGARITHMIC_SPAN * values.min() > 0)


@style.journal_style()
def quantity_histogram(
    quantity: Quantity,
    values: Floats,
    weights: Floats,
    config: Config,
    name: str,
    holders: Holders | None = None,
) -> style.Plot:
    """The weighted histogram of `values` (SI, one for each run), as a figure called `name`.

    If only some structures have the quantity, `weights` must be 0 in the others.
    """
    title, notes = config.planet.name, split_notes([quantity.name])
    if holders:
        title, notes = f"{title}, given {holders.names}", [*notes, holders.note(quantity.name)]
    observations = config.observations
    if quantity.name == K22.name:
        notes = [*notes, f"It is {k22_meaning(config, observations.orbital_period)}"]
    elif quantity.name in observations.names and (theory := observations[quantity.name].theory_sigma):
        notes = [*notes, f"The observation's error includes that of the modes' theory, {in_degrees(theory)}."]
    title = split_title(title, [quantity.name])
    if masses := point_masses(values, weights):
        return split_figure(split_histogram(values, weights, masses), quantity, title, name, *notes)
    log = is_logarithmic(quantity.name, values[weights > 0], config)
    bars = log_histogram(values, weights) if log else histogram(values, weights)
    shown_in = display_unit(quantity) if log else axis_unit(quantity, bars.edges)
    unit = shown_in.size
    edges, percent = bars.edges / unit, 100 * bars.shares
    figure, axes = style.new_axes(title)
    draw_bars(axes, percent, edges)
    top = percent.max()
    caption = f"Distribution of the {quantity.long_name}, with its mean, median and percentiles."
    if known := _known_beforehand(quantity.name, config, bars.edges):
        label, points, density = known
        first, second = bars.edges[:2]
        curve = 100 * density * (points * np.log(second / first) if log else second - first)
        axes.plot(points / unit, curve, color="0.35", linestyle="-.", linewidth=0.9, label=label)
        top = max(top, curve.max())
        caption += f" The grey curve is the input's {label.lower()}."
    caption = " ".join([caption, *notes])
    statistics = describe(values, weights)
    spec, mean = spread_format(statistics.std / unit), statistics.mean / unit
    if log and statistics.estimates[50] < statistics.std:
        spec = spread_format(statistics.estimates[50] / unit)
    axes.vlines(mean, 0, 1.04 * top, color=style.VERMILION, label=_entry("Mean", mean, spec), zorder=3)
    withheld = _mark(axes, statistics, unit, 1.04 * top, spec)
    axes.set(xlabel=_label(quantity, shown_in), ylabel="Relative frequency (%)", ylim=(0, HEADROOM * top))
    if log:
        axes.set_xscale("log")
        axes.xaxis.set(major_locator=LogLocator(), minor_formatter=NullFormatter())
        if edges[0] >= 1e-3:
            axes.xaxis.set_major_formatter("{x:g}")
    else:
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 4, 5, 10], min_n_ticks=3))
    axes.legend(loc="upper right", ncols=2, columnspacing=1.2)
    columns = {
        heading(quantity, "from"): bars.edges[:-1],
        heading(quantity, "to"): bars.edges[1:],
        "share of the weight": bars.shares,
    }
    return style.Plot(name, figure, caption, (OutputTable.from_columns(name, caption, columns),)).warned(
        withheld
    )


@style.journal_style()
def split_figure(found: Split, quantity: Quantity, title: str, name: str, *notes: str) -> style.Plot:
    """The point masses have a panel of their own, as their bars can dwarf all the others."""
    unit = axis_unit(quantity, np.append(list(found.masses), found.bars.edges if found.bars else []))
    labels = [
        "None" if value == 0 and quantity.name in NONE_AT_ZERO else f"= {value / unit.size:.4g}"
        for value in found.masses
    ]
    figure = style.new_figure()
    rows = [(value, value, share) for value, share in found.masses.items()]
    caption = f"Distribution of the {quantity.long_name}. The grey bars hold the runs with exactly one value"
    caption += ", 0, which stands for none." if labels == ["None"] else "."
    withheld: tuple[str, ...] = ()
    if found.bars and found.statistics:
        exact, axes = figure.subplots(1, 2, width_ratios=(len(labels), 6))
        edges, percent = found.bars.edges, 100 * found.bars.shares
        low, _, high = found.statistics.rough.interval / unit.size
        draw_bars(axes, percent, edges / unit.size)
        height = 1.04 * percent.max()
        withheld = _mark(axes, found.statistics, unit.size, height, spread_format((high - low) / 2))
        if axes.get_legend_handles_labels()[0]:
            heading_of_key = "Of the other runs" if any(found.masses.values()) else None
            axes.legend(loc="upper right", title=heading_of_key, alignment="left")
        axes.set_ylim(0, 1.1 * HEADROOM * height)
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 3, 5, 10]))
        rows += zip(edges[:-1], edges[1:], found.bars.shares, strict=True)
        caption += " They have a scale of their own, and the percentiles are of the other runs."
    else:
        exact = axes = figure.add_subplot()
    shares = [100 * share for share in found.masses.values()]
    bars = exact.bar(range(len(shares)), shares, width=0.6, color="0.8", edgecolor="0.3", linewidth=0.7)
    exact.bar_label(bars, ["<0.1" if 0 < each < 0.1 else f"{each:.1f}" for each in shares], padding=2, size=8)
    exact.set(xlim=(-0.5, len(shares) - 0.5), ylim=(0, 110), ylabel="Relative frequency (%)")
    exact.set_xticks(range(len(shares)), labels)
    exact.tick_params(length=0)
    axes.set_xlabel(_label(quantity, unit))
    figure.suptitle(style.wrapped(title, style.COLUMN), x=0.02, ha="left")
    caption = " ".join([caption, *notes])
    columns = (heading(quantity, "from"), heading(quantity, "to"), "share of the weight")
    return style.Plot(
        name, figure, caption, (OutputTable(name, caption, list(map(OutputColumn, columns)), rows),)
    ).warned(withheld)


def _label(quantity: Quantity, unit: Unit) -> str:
    return (
        axis_label(quantity, unit, MOST_LETTERS) if quantity.symbol else style.panel_label(quantity, unit, 70)
    )


def draw_bars(axes: Axes, heights: Floats, edges: Floats) -> None:
    axes.stairs(heights, edges, fill=True, color=style.SKY, alpha=0.55, linewidth=0)
    axes.stairs(heights, edges, color=style.BLUE, linewidth=0.7)


def spread_format(spread: float) -> str:
    """Decimals down to the second digit of a spread."""
    return f"z.{max(0, 1 - int(np.floor(np.log10(spread))))}f" if spread > 0 else "z.6g"


def _entry(name: str, value: float, spec: str) -> str:
    return f"{name} {value:{spec}}".replace("-", "\N{MINUS SIGN}")


def _mark(axes: Axes, statistics: Statistics, unit: float, height: float, spec: str) -> tuple[str, ...]:
    """Draw the median and the percentiles beside it. Returns a warning if any is withheld."""
    low, median, high = statistics.interval / unit
    if not np.isnan(median):
        label = _entry("Median", median, spec)
        axes.vlines(median, 0, height, color="black", linestyle="--", label=label, zorder=3)
    if ends := {name: end for name, end in (("16th", low), ("84th", high)) if not np.isnan(end)}:
        label = f"{', '.join(ends)} percentile"
        axes.vlines(list(ends.values()), 0, height, color="black", linestyle=":", linewidth=0.9, label=label)
    return withheld_warnings([statistics.withheld], (16, 50, 84))


def _known_beforehand(name: str, config: Config, edges: Floats) -> tuple[str, Floats, Floats] | None:
    """What the input says of a quantity: a label, and a probability density at some values."""
    values = np.linspace(edges[0], edges[-1], 200)
    observations, everywhere = config.observations, (None, tuple(range(len(config.traits.structures))))
    priors = {each.name: each.prior for each in drawn_numbers(config) if each.structures in everywhere}
    if name in observations.names:
        return "Observation", values, observations[name].distribution.density(values)
    if (prior := priors.get(name)) is None:
        return None
    if prior.bounds is None:
        return "Prior", values, prior.density(values)
    # A bounded prior is drawn whole, and falls to zero at both ends.
    values = (np.geomspace if prior.log else np.linspace)(*prior.bounds, len(values))
    return "Prior", np.pad(values, 1, "edge"), np.pad(prior.density(values), 1)
