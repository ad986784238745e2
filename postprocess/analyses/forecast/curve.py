"""Several precisions of one measurement, side by side: as tables and as a figure."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps

from esm_mpi.physics.mode_names import mode_of
from esm_mpi.physics.quantities import is_coefficient
from postprocess.analyses.forecast.figures import plot_name, title_lines
from postprocess.analyses.forecast.statistics import Forecast
from postprocess.analyses.forecast.tables import (
    ERROR_COLUMN,
    ERROR_NOTE,
    assumption_notes,
    forecast_title,
    name_notes,
    sample_sizes,
    shown_radii,
)
from postprocess.analyses.forecast.widths import INTERVALS
from postprocess.output import style
from postprocess.output.escape import plot_label
from postprocess.output.tables import OutputColumn, OutputTable
from postprocess.output.units import display_unit, plot_symbol

# Each of these would only repeat the line of the moment of inertia, or of the central density.
_NOT_DRAWN = ("nmoi_equatorial_radius", "k2", "flattening_ratio", "mean_radius", "central_pressure")


def curve_tables(curve: Sequence[Forecast]) -> list[OutputTable]:
    """For each interval, its width now and its shrinkage at each precision."""
    first, index = curve[0], _varied(curve)
    columns = [OutputColumn("quantity"), OutputColumn("unit"), OutputColumn("width now", ".4g")]
    for found in curve:
        columns += [OutputColumn(f"to {found.plan[index].written}", "z.1%"), ERROR_COLUMN]
    units = [display_unit(first.declared[name]) for name in first.names]
    labels = [(name, unit.text, unit.size) for name, unit in zip(first.names, units, strict=True)]
    labels += [(f"density at r/R = {radius:.2f}", "kg/m3", 1) for radius in first.radius]
    shown = [*range(len(first.names)), *(len(first.names) + shown_radii(first))]
    now = np.hstack([first.quantities.now, first.density.now])
    cells = np.stack(
        [
            np.hstack([getattr(found.quantities, part), getattr(found.density, part)])
            for found in curve
            for part in ("shrinkage", "shrinkage_error")
        ],
        axis=-1,
    )
    return [
        OutputTable(
            f"forecast_curve_{interval}",
            f"{forecast_title(*curve)}; shrinkage of the central {interval} % intervals",
            columns,
            [(*labels[row][:2], now[k, row] / labels[row][2], *cells[k, row].tolist()) for row in shown],
            (*name_notes(first), *_notes(curve)) if interval == INTERVALS[-1] else (),
            first.precision_warnings,
        ).warned(curve_warnings(curve))
        for k, interval in enumerate(INTERVALS)
    ]


def curve_warnings(curve: Sequence[Forecast]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(warning for found in curve for warning in (*found.warnings, *found.withheld)))


@style.journal_style()
def curve_plot(curve: Sequence[Forecast]) -> style.Plot:
    first, index = curve[0], _varied(curve)
    error_label = f"Error of {plot_symbol(first.declared[first.plan[index].name])}"
    figure = style.new_figure(
        style.PAGE, 72 + 4 * (len(first.plan) + bool(first.theory_error) + bool(first.love_number))
    )
    by_error, by_radius = figure.subplots(1, 2)

    sigmas = [found.plan[index].sigma for found in curve]
    written = [plot_label(found.plan[index].written) for found in curve]
    lost = 100 * np.array([found.quantities.shrinkage[0] for found in curve])
    errors = 100 * np.array([found.quantities.shrinkage_error[0] for found in curve])
    for k, marker in zip(_most_narrowed(curve[-1]), "os^Dv<", strict=False):
        label = plot_symbol(first.declared[first.names[k]])
        by_error.errorbar(sigmas, lost[:, k], errors[:, k], marker=marker, markersize=3, label=label)
    by_error.set(xscale="log", xlabel=error_label)
    by_error.set_xticks(sigmas, written, rotation=45 if len(curve) > 6 else 0)
    by_error.set_xticks([], minor=True)
    by_error.invert_xaxis()
    by_error.set_ylabel(f"Shrinkage of the {INTERVALS[0]} % interval (%)")
    by_error.set_title(title_lines(first, left_out=index), loc="left")

    for found, colour in zip(curve, colormaps["viridis"](np.linspace(0.8, 0, len(curve))), strict=True):
        middle, error = 100 * found.density.shrinkage[0], 100 * found.density.shrinkage_error[0]
        by_radius.fill_between(
            found.radius, middle - error, middle + error, color=colour, alpha=0.2, linewidth=0
        )
        by_radius.plot(found.radius, middle, color=colour, label=plot_label(found.plan[index].written))
    by_radius.set_ylabel("Shrinkage for the density (%)")
    style.radius_axis(by_radius)
    for axes in (by_error, by_radius):
        axes.axhline(0, color="0.6", linewidth=0.6, zorder=0)
    by_error.legend(loc="best")
    by_radius.legend(loc="best", title=error_label)
    caption = (
        f"{forecast_title(*curve)}. The share of its width that a central {INTERVALS[0]} % interval loses. "
        "Left: for the quantities that gain most, against the error of the measurement. Right: for the "
        f"density. Bars and bands are Monte Carlo errors. {' '.join(_notes(curve))}"
    )
    return style.Plot(plot_name(*curve), figure, caption)


def _varied(curve: Sequence[Forecast]) -> int:
    """The place in the plan of the measurement that has several precisions."""
    return next(k for k, planned in enumerate(curve[0].plan) if planned != curve[1].plan[k])


def _most_narrowed(found: Forecast) -> list[int]:
    lost = found.quantities.shrinkage[0]
    drawn = (
        k
        for k, name in enumerate(found.names)
        if found.chosen or not (name in _NOT_DRAWN or is_coefficient(name) or mode_of(name))
    )
    return sorted((k for k in drawn if np.isfinite(lost[k])), key=lambda k: -lost[k])


def _notes(curve: Sequence[Forecast]) -> tuple[str, ...]:
    index = _varied(curve)
    sizes = (f"To {found.plan[index].written}: {sample_sizes(found)}" for found in curve)
    return (*assumption_notes(curve[0]), *sizes, ERROR_NOTE)
