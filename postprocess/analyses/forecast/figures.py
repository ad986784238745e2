"""How much new measurements would narrow the intervals of the density, and of the winds' depth."""

import math
import zlib

from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, NullFormatter

from esm_mpi.physics.mode_names import mode_of
from esm_mpi.physics.quantities import is_coefficient
from esm_mpi.spec.quantity import Quantity
from esm_mpi.spec.units import DEGREE_A_DAY
from postprocess.analyses.forecast.plan import Planned
from postprocess.analyses.forecast.statistics import Depths, Forecast
from postprocess.analyses.forecast.tables import forecast_notes, forecast_title
from postprocess.analyses.forecast.widths import DEPTH_PERCENTS, INTERVALS
from postprocess.output import escape, style
from postprocess.output.mode_notes import theory_error_size
from postprocess.output.tables import OutputTable
from postprocess.output.units import display_unit, plot_symbol

SYMBOLS_PER_LINE = 5


@style.journal_style()
def forecast_plot(found: Forecast) -> style.Plot:
    figure = style.new_figure(style.COLUMN, 104 + 4 * title_lines(found).count("\n"))
    width, shrinkage = figure.subplots(2, sharex=True, height_ratios=(1.25, 1))
    radius, density = found.radius, found.density
    least, most = density.shrinkage_range
    columns = {"r/R": radius}
    for k, (interval, colour) in enumerate(zip(INTERVALS, (style.BLUE, style.VERMILION), strict=True)):
        width.plot(radius, density.now[k], "--", color=colour, linewidth=0.8, label=f"{interval} %, now")
        width.plot(radius, density.after[k], color=colour, label=f"{interval} %, after")
        shrinkage.fill_between(radius, 100 * least[k], 100 * most[k], color=colour, alpha=0.17, linewidth=0)
        shrinkage.plot(radius, 100 * density.shrinkage[k], color=colour)
        columns |= {
            f"{interval} % width now (kg/m3)": density.now[k],
            f"{interval} % width after (kg/m3)": density.after[k],
            f"{interval} % shrinkage": density.shrinkage[k],
            f"{interval} % shrinkage, Monte Carlo error": density.shrinkage_error[k],
            f"{interval} % shrinkage, 16th percentile": least[k],
            f"{interval} % shrinkage, 84th percentile": most[k],
        }
    width.set_title(title_lines(found), loc="left")
    width.set(ylabel="Density interval (kg m$^{-3}$)", ylim=(0, None))
    width.legend(handles=style.visible(width.lines), loc="upper right")
    shrinkage.axhline(0, color="0.6", linewidth=0.6, zorder=0)
    bottom, top = shrinkage.get_ylim()
    shrinkage.set(ylabel="Shrinkage (%)", ylim=(bottom, top + 0.15 * (top - bottom)))
    outcomes = Patch(color="0.3", alpha=0.17, linewidth=0, label="central 68 % of outcomes")
    shrinkage.legend(handles=[outcomes], loc="upper left")
    style.radius_axis(shrinkage)
    figure.align_ylabels()
    caption = (
        f"{forecast_title(found)}. Top: the width of the density's central intervals, now and after the "
        f"measurement. Bottom: the share of the width that is lost. {' '.join(forecast_notes(found))}"
    )
    name = plot_name(found)
    return style.Plot(name, figure, caption, (OutputTable.from_columns(name, caption, columns),))


@style.journal_style()
def depth_plot(found: Forecast, depths: Depths) -> style.Plot:
    figure = style.new_figure(style.COLUMN, 84 + 4 * title_lines(found).count("\n"))
    axes = figure.add_subplot()
    true, (low, median, high), now = depths.true / 1e3, depths.by_mock.T / 1e3, depths.now / 1e3
    axes.axhspan(now[0], now[-1], color="0.88", linewidth=0, label="68 %, now")
    axes.vlines(true, low, high, color=style.SKY, linewidth=0.6, label="68 %, after")
    axes.plot(true, median, ".", color=style.BLUE, markersize=2.5, label="Median, after")
    ends = min(true.min(), low.min()), max(true.max(), high.max())
    axes.plot(ends, ends, color="black", linewidth=0.6, linestyle="--", label="The truth")
    if ends[1] > 5 * ends[0]:
        axes.set(xscale="log", yscale="log")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(NullFormatter())
    axes.set(xlabel="True depth of the winds (km)", ylabel="Inferred depth (km)")
    axes.set_title(title_lines(found), loc="left")
    figure.legend(loc="outside lower center", ncols=2)
    caption = (
        f"{forecast_title(found)}. For each mock outcome, the depth of the winds that would be inferred, "
        f"against the depth that made it. {' '.join(forecast_notes(found))}"
    )
    after = {
        f"percentile {p} after [m]": each for p, each in zip(DEPTH_PERCENTS, depths.by_mock.T, strict=True)
    }
    name = f"{plot_name(found)}_depth"
    data = OutputTable.from_columns(name, caption, {"true depth [m]": depths.true, **after})
    return style.Plot(name, figure, caption, (data,))


def plot_name(*curve: Forecast) -> str:
    """The name of a forecast's figure. For several precisions, it has the first and the last."""
    parts = ["forecast"]
    for first, last in zip(curve[0].plan, curve[-1].plan, strict=True):
        unit = DEGREE_A_DAY if mode_of(first.name) else 1.0
        sigmas = dict.fromkeys(f"{each.sigma / unit:.2g}" for each in (first, last))
        parts.append(f"{escape.file_name(first.name)}_{'_to_'.join(sigmas)}")
    if curve[0].love_number and curve[0].moon:
        parts.append(f"moon_{curve[0].moon / 3600:.6g}h")
    name = "_".join(parts).encode()
    if len(name) > escape.MAX_FILE_NAME_BYTES:
        name = name[: escape.MAX_FILE_NAME_BYTES] + b"_%08x" % zlib.crc32(name)
    return name.decode(errors="ignore") + "_resampled" * curve[0].resampled


def title_lines(found: Forecast, left_out: int | None = None) -> str:
    """The planet, and each measurement but one that an axis shows. Those with one error share a line."""
    alike: dict[tuple[str, str], list[str]] = {}
    for k, planned in enumerate(found.plan):
        if k != left_out:
            quantity = found.declared[planned.name]
            # Only the moments' symbols are sure to be short.
            key = _measured(planned, quantity), "" if is_coefficient(planned.name) else planned.name
            alike.setdefault(key, []).append(plot_symbol(quantity))
    lines = (
        f"{', '.join(symbols[first : first + SYMBOLS_PER_LINE])} {how}"
        for (how, _), symbols in alike.items()
        for first in range(0, len(symbols), SYMBOLS_PER_LINE)
    )
    notes = (
        [f"Error of the modes' theory: {theory_error_size(error)}"] if (error := found.theory_error) else []
    )
    if found.love_number:
        notes.append(
            f"Tide of a moon with a period of {found.moon / 3600:.6g} h" if found.moon else "Static tide"
        )
    return "\n".join([style.wrapped(found.planet, style.COLUMN), *lines, *notes])


def _measured(planned: Planned, quantity: Quantity) -> str:
    exponent = math.floor(math.log10(planned.sigma))
    sigma = rf"{planned.sigma / 10**exponent:.3g} \times 10^{{{exponent}}}"
    unit = "" if quantity.units == "1" else f" {escape.plot_label(quantity.units)}"
    if quantity.shown_in or mode_of(quantity.name):
        sigma, unit = f"{planned.sigma / display_unit(quantity).size:.3g}", f" {display_unit(quantity).tex}"
    again = " again" if planned.present_sigma is not None else ""
    return rf"measured{again} to $\pm{sigma}${unit}"
