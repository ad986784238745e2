"""The gravity moments, shape, inertia and pressure of your own density profile."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from esm_mpi.errors import InputError

if TYPE_CHECKING:
    from esm_mpi.config import Config
    from esm_mpi.inputs.profiles import Profile
    from esm_mpi.physics.figure import Figure

EPILOG = """\
PROFILE is a text table of mean radius (in any unit; the largest is the surface), density and, if you have
it, pressure. A header such as "radius [km], density [g/cm3]" names its columns, or --columns does.

examples:
  python -m esm_mpi.gravity uranus.yaml model.csv
  python -m esm_mpi.gravity uranus.yaml U2.txt --columns radius=3,density=5:g/cm3,pressure=2:GPa \\
      --set planet.rotation_period=16.58h --json
"""

# What is reported, and for the text the unit, its SI value and the format.
ROWS = {
    **{f"J{degree}": ("1e-6", 1e-6, ".8g") for degree in range(2, 13, 2)},
    "reference_radius": ("km", 1e3, ".3f"),
    "mass": ("kg", 1.0, ".6g"),
    "mean_radius": ("km", 1e3, ".3f"),
    "equatorial_radius": ("km", 1e3, ".3f"),
    "polar_radius": ("km", 1e3, ".3f"),
    "nmoi_mean_radius": ("", 1.0, ".6f"),
    "nmoi_equatorial_radius": ("", 1.0, ".6f"),
    "central_pressure": ("GPa", 1e9, ".6g"),
    "k2": ("", 1.0, ".6f"),
}
MAX_PRESSURE_RATIO = 2  # between the table's central pressure and ours, before its unit is doubted


def main(argv: Sequence[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    try:
        output = _run(args)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    encoding = sys.stdout.encoding or "utf-8"  # a planet's name may not fit the terminal's
    print(output.encode(encoding, "backslashreplace").decode(encoding))
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m esm_mpi.gravity",
        description=__doc__,
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "planet", metavar="PLANET.yaml", help="the planet's mass, size, spin and observations"
    )
    parser.add_argument("profile", metavar="PROFILE", help="the table of the profile")
    parser.add_argument(
        "--columns",
        metavar="SPEC",
        help="columns counted from 1, as in radius=3,density=5:g/cm3,pressure=2:GPa",
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a key of the input (repeatable)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object, in SI units")
    parser.add_argument(
        "--check-with", choices=["pytof"], help="print PyToF's answer too, if it is installed"
    )
    return parser


def _run(args: argparse.Namespace) -> str:
    from esm_mpi.inputs import load_config
    from esm_mpi.inputs.profiles import read_profile

    config = load_config(args.planet, args.set)
    profile = read_profile(args.profile, args.columns)
    surface_pressure = 0.0 if profile.pressure is None else float(profile.pressure[0])
    peer = None
    if args.check_with:
        from esm_mpi.second_opinion import pytof_figure

        peer = pytof_figure(config.planet, profile.radius, profile.density, surface_pressure)

    from esm_mpi.physics.figure import solve_figure  # last: bad input should not wait for numba

    try:
        figure = solve_figure(
            config.planet, profile.radius, profile.density, surface_pressure=surface_pressure
        )
    except InputError as error:
        raise InputError(f"{args.profile} with {args.planet}: {error}") from None
    for warning in _warnings(config, profile, figure):
        print(f"warning: {args.profile}: {warning}", file=sys.stderr)
    values = {name: figure.J[int(name[1:])] if name[0] == "J" else getattr(figure, name) for name in ROWS}
    distance = config.observations.distance([figure.value(name) for name in config.observations.names])
    if args.json:
        return json.dumps(
            values | {"mahalanobis": float(distance)} | ({"pytof": peer} if peer else {}), indent=2
        )
    return "\n".join(
        [
            *_heading(config, profile, figure),
            "",
            *_table(config, values, peer),
            "",
            f"Mahalanobis distance from the observations: {distance:.4g}",
        ]
    )


def _warnings(config: Config, profile: Profile, figure: Figure) -> list[str]:
    from esm_mpi.inputs.profiles import coarseness_warning, mass_warning

    warnings = []
    if warning := mass_warning(profile, config.planet, figure.mean_radius):
        warnings.append(f"{warning}. The results are for densities scaled to the planet's mass")
    if warning := coarseness_warning(profile):
        warnings.append(warning)
    if profile.pressure is not None:
        ratio = profile.pressure[-1] / (figure.pressure[-1] - figure.pressure[0] + profile.pressure[0])
        if not 1 / MAX_PRESSURE_RATIO < ratio < MAX_PRESSURE_RATIO:
            warnings.append(
                f"its innermost pressure is {ratio:.3g} times what its densities give there: check the "
                "pressure's unit (without one it is Pa), which also sets the surface pressure"
            )
    return warnings


def _heading(config: Config, profile: Profile, figure: Figure) -> list[str]:
    planet = config.planet
    winds = ", with winds" if planet.winds else ""
    return [
        f"{planet.name}, rotating in {figure.rotation_period:.10g} s{winds}: {len(profile.radius)} rows.",
        f"Its mass is {figure.mass / planet.mass:.5g} times the planet's; all else is for the planet's mass.",
    ]


def _table(config: Config, values: dict[str, float], peer: dict[str, float] | None) -> list[str]:
    observations = config.observations
    errors = observations.covariance.diagonal() ** 0.5
    observed = dict(zip(observations.names, zip(observations.values, errors, strict=True), strict=True))
    windless = any(measurement.wind_value for measurement in observations.measurements)
    rows = [["quantity", "unit", "value", *(["PyToF", "relative difference"] if peer else [])]]
    rows[0] += ["observed less winds" if windless else "observed", "off by"]
    for name, (unit, scale, form) in ROWS.items():
        row = [name, unit, format(values[name] / scale, form)]
        if peer and name in peer:
            difference = f"{peer[name] / values[name] - 1:+.1e}" if values[name] else ""
            row += [format(peer[name] / scale, form), difference]
        elif peer:
            row += ["", ""]
        if name in observed:
            value, sigma = observed[name]
            row += [
                f"{value / scale:.9g} +- {sigma / scale:.3g}",
                f"{(values[name] - value) / sigma:+.2f} sigma",
            ]
        rows.append(row + [""] * (len(rows[0]) - len(row)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligned = [str.ljust, str.ljust] + [str.rjust] * (len(widths) - 2)
    return [
        "  ".join(
            align(cell, width) for align, cell, width in zip(aligned, row, widths, strict=True)
        ).rstrip()
        for row in rows
    ]


if __name__ == "__main__":
    sys.exit(main())
