"""A forecast as tables and as JSON."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from esm_mpi.arrays import Integers
from esm_mpi.model.parameters.modes import THEORY_ERROR
from esm_mpi.physics.mode_names import mode_of
from esm_mpi.spec.quantity import Quantity
from postprocess.analyses.forecast.plan import Planned
from postprocess.analyses.forecast.statistics import Forecast
from postprocess.analyses.forecast.widths import INTERVALS, Widths
from postprocess.output.caveats import split_notes
from postprocess.output.definitions import definitions
from postprocess.output.mode_notes import k22_meaning, theory_error_size
from postprocess.output.tables import MONTE_CARLO, OutputColumn, OutputTable
from postprocess.output.units import display_unit

_RADII_SHOWN = np.arange(9, -1, -1) / 10
ERROR_COLUMN = replace(MONTE_CARLO, format=".2%")
ERROR_NOTE = "MC error is the Monte Carlo error of the shrinkage before it, from the limited mocks and runs."


def assumption_notes(found: Forecast) -> list[str]:
    """Notes for a table or caption, on the measurements that the forecast assumes."""
    notes = [
        f"The new {planned.name} is combined with the present one, of error "
        + _with_unit(planned.present_sigma, found.declared[planned.name])
        + (
            f" above and {_with_unit(below, found.declared[planned.name])} below"
            if (below := planned.present_below)
            else ""
        )
        + ", and does not replace it."
        for planned in found.plan
        if planned.present_sigma is not None
    ]
    if found.model_error:
        notes.append("A measured moment includes the part of winds.error, which limits what it can tell.")
    if error := found.theory_error:
        source = THEORY_ERROR.key + ("" if THEORY_ERROR.name in found.config.parameters else ", by default")
        notes.append(
            f"A measured pattern speed also holds the error of the modes' theory, {theory_error_size(error)} "
            f"({source}), which no finer or repeated measurement narrows."
            + " Its size is uncertain, so each run has its own."
            * error.uncertain
        )
    if found.love_number:
        notes.append(f"{found.love_number} is {k22_meaning(found.config, found.moon)}")
    if found.left_out:
        notes.append(f"Left out, since only some runs have them: {', '.join(found.left_out)}.")
    if lacking := [name for name in found.chosen if name not in (*found.names, *found.left_out)]:
        notes.append(f"Not among the forecast's quantities: {', '.join(lacking)}.")
    notes += split_notes(found.names)
    if found.resampled:
        notes.append("The present data and each mock were sampled anew, from the result's input.")
    return notes


def sample_sizes(found: Forecast) -> str:
    """How many runs the answer rests on."""
    return (
        f"Means over {len(found.outcomes)} mock outcomes. Effective sample size: "
        f"{found.effective_sample_size:,.0f} now, {np.median(found.mock_sample_sizes):,.0f} in the median "
        f"mock, and at least {found.low_mock_sample_size:,.0f} in nine mocks of ten."
    )


def forecast_notes(found: Forecast) -> tuple[str, ...]:
    return (*assumption_notes(found), sample_sizes(found))


def name_notes(found: Forecast) -> tuple[str, ...]:
    return tuple(definitions(found.declared[name] for name in found.names))


def forecast_title(*curve: Forecast) -> str:
    """The title of one forecast, or of several that differ in precision."""
    first, measured = curve[0], []
    for k, planned in enumerate(first.plan):
        sigmas = dict.fromkeys(
            _with_unit(found.plan[k].sigma, first.declared[planned.name]) for found in curve
        )
        measured.append(f"{planned.name} to {' or '.join(sigmas)}")
    return f"{first.planet} ({first.label}): measuring {', '.join(measured)}"


def _with_unit(value: float, quantity: Quantity) -> str:
    if quantity.shown_in or mode_of(quantity.name):
        return f"{value / display_unit(quantity).size:.3g} {display_unit(quantity).text}"
    return f"{value:.3g}" if quantity.units == "1" else f"{float(f'{value:.3g}'):g} {quantity.units}".rstrip()


def shown_radii(found: Forecast) -> Integers:
    """The places of those radii that are nearest to each tenth."""
    return np.unique(np.abs(found.radius - _RADII_SHOWN[:, np.newaxis]).argmin(axis=1))


def forecast_tables(found: Forecast) -> list[OutputTable]:
    """The widths of the quantities' intervals, and of the density's at every tenth of the radius."""
    units = [display_unit(found.declared[name]) for name in found.names]
    quantities = _rows(found.quantities, [unit.size for unit in units])
    density = _rows(found.density, [1] * len(found.radius))
    columns = [
        column
        for interval in INTERVALS
        for column in (
            OutputColumn(f"{interval} % now", ".4g"),
            OutputColumn("after", ".4g"),
            OutputColumn("shrinkage", "z.1%"),
            ERROR_COLUMN,
        )
    ]
    tables = [
        OutputTable(
            "forecast_quantities",
            f"{forecast_title(found)}; widths of the central intervals",
            [OutputColumn("quantity"), OutputColumn("unit"), *columns],
            [(name, unit.text, *row) for name, unit, row in zip(found.names, units, quantities, strict=True)],
            name_notes(found),
            found.precision_warnings,
        ),
        OutputTable(
            "forecast_density",
            "The same for the density, in kg/m3",
            [OutputColumn("r/R", ".2f"), *columns],
            [(found.radius[k], *density[k]) for k in shown_radii(found)],
            (*forecast_notes(found), ERROR_NOTE),
        ),
    ]
    return [table.warned(found.warnings + found.withheld) for table in tables]


def _rows(widths: Widths, units: Sequence[float]) -> list[list[float]]:
    parts = [widths.now / units, widths.after / units, widths.shrinkage, widths.shrinkage_error]
    rows: list[list[float]] = np.stack(parts, axis=1).reshape(-1, len(units)).T.tolist()
    return rows


def _planned_json(found: Forecast, planned: Planned) -> dict[str, Any]:
    entry: dict[str, Any] = {"sigma": planned.sigma, "present_sigma": planned.present_sigma}
    if (error := found.theory_error) and mode_of(planned.name):
        entry["theory_error"] = list(THEORY_ERROR.reach(error)) if error.uncertain else error.value
    if planned.name == found.love_number:
        entry["orbital_period"] = found.moon
    return entry


def forecast_json(found: Forecast) -> dict[str, Any]:
    def intervals(widths: Widths, which: int | slice) -> dict[str, Any]:
        parts = {key: getattr(widths, key) for key in ("now", "after", "shrinkage", "shrinkage_error")}
        return {
            str(interval): {key: values[k, which] for key, values in parts.items()}
            for k, interval in enumerate(INTERVALS)
        }

    return {
        "planet": found.planet,
        "result": found.label,
        "observe": {planned.name: _planned_json(found, planned) for planned in found.plan},
        "resampled": found.resampled,
        "mocks": len(found.outcomes),
        "effective_sample_size": {
            "now": found.effective_sample_size,
            "median_mock": np.median(found.mock_sample_sizes),
            "tenth_percentile": found.low_mock_sample_size,
        },
        "quantities": {name: intervals(found.quantities, k) for k, name in enumerate(found.names)},
        "radius": found.radius,
        "density": intervals(found.density, slice(None)),
        "warnings": [*found.warnings, *found.precision_warnings],
        "withheld": next(iter(found.withheld), None),
    }
