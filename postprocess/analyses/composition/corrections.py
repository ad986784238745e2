"""The correction to each material's table that the data ask for, beside its prior."""

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.model.problem.config import Config
from esm_mpi.physics.materials.corrections import bumps, correction
from esm_mpi.physics.materials.layout import HEIGHTS
from esm_mpi.sampling.weights import effective_sample_size
from esm_mpi.spec.datasets import Runs
from postprocess.analyses.profiles.intervals import draw_intervals
from postprocess.output import style
from postprocess.output.caveats import withheld_warnings
from postprocess.output.tables import OutputTable
from postprocess.stats.tails import withheld_by_size
from postprocess.stats.weighted import PERCENTS, describe

NAME = "table_corrections"
PRESSURES = np.geomspace(1e8, 1e14, 61)


def corrected(config: Config) -> dict[str, float]:
    """The sigma of each material whose table is not taken as exact."""
    sigmas = {material: config.parameters[names[0]].sigma for material, names in HEIGHTS.items()}
    return {material: sigma for material, sigma in sigmas.items() if sigma}


def _per_cent(log_volume: Floats) -> Floats:
    """What the density gains."""
    return 100 * np.expm1(-log_volume)


@style.journal_style()
def figure(config: Config, values: Runs, weights: Floats, title: str) -> style.Plot:
    sigmas, counted = corrected(config), weights > 0
    drawing = style.new_figure(style.PAGE if len(sigmas) > 1 else style.COLUMN, 66)
    panels, x, tables = drawing.subplots(1, len(sigmas), squeeze=False)[0], PRESSURES / 1e9, []
    withheld = withheld_by_size(PERCENTS, effective_sample_size(weights))
    for axes, (material, sigma) in zip(panels, sigmas.items(), strict=True):
        heights = [values[name][counted] for name in HEIGHTS[material]]
        found = [describe(_per_cent(correction(heights, each)), weights[counted]) for each in PRESSURES]
        curves = np.column_stack([list(each.estimates.values()) for each in found])
        curves[[percent in withheld for percent in PERCENTS]] = np.nan
        prior = _per_cent(np.outer([1, -1], sigma * np.linalg.norm(bumps(PRESSURES), axis=0)))
        draw_intervals(axes, x, curves, np.array([each.mean for each in found]))
        lines = axes.plot(x, prior.T, color=style.VERMILION, linestyle="--", linewidth=0.8)
        lines[0].set_label("Prior's 68 % interval")
        axes.set(title=material.capitalize(), xscale="log", xlim=x[[0, -1]], xlabel=style.PRESSURE_LABEL)
        columns = {f"percentile {percent:g} [%]": row for percent, row in zip(PERCENTS, curves, strict=True)}
        columns |= {"prior's percentile 16 [%]": prior[0], "prior's percentile 84 [%]": prior[1]}
        tables.append(
            OutputTable.from_columns(
                f"{NAME}_{material}", "Change in density", {"pressure [Pa]": PRESSURES, **columns}
            )
        )
    panels[0].set_ylabel("Change in density (%)")
    drawing.suptitle(style.wrapped(title, style.PAGE if len(sigmas) > 1 else style.COLUMN), x=0.01, ha="left")
    style.legend_below(drawing, style.key_of(panels))
    caption = (
        "The change to each table's density, at a given pressure and temperature: median and central "
        "intervals. Where they match the prior's, the data say nothing of that table. A change may also "
        "stand in for something else that the model lacks."
    )
    return style.Plot(NAME, drawing, caption, tuple(tables)).warned(withheld_warnings([withheld]))
