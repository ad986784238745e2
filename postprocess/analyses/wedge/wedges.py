"""What each kind of wedge shows: its colours, its key and its words."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator

from esm_mpi.arrays import Floats
from esm_mpi.model.problem.config import Config
from esm_mpi.sampling.structures import Standing
from postprocess.analyses.wedge.figures import INTERVAL, NAME, Part, Wedge
from postprocess.analyses.wedge.statistics import ZONE_RADII, ZoneChances, range_probabilities
from postprocess.output.caveats import SPLIT_NOTE
from postprocess.output.tables import MISSING, OutputTable
from postprocess.output.units import median_cell, unit_for
from postprocess.stats.bands import Bands
from postprocess.stats.weighted import Statistics

# Within a wedge the colours darken with depth, so they differ for any colour vision, and in grey.
ZONE_COLOURS = {"core": "#2E1E4B", "mantle": "#7A4E96", "gradient": "#CF9BC4", "envelope": "#F3E4EE"}
MATERIALS = {
    "rock": ("Rock*", "#6B3A17"),
    "water": ("Water*", "#3D96CF"),
    "hydrogen_helium": ("H and He", "#F8E7B0"),
}
MASSES = {name: f"{name}_mass" for name in (*MATERIALS, "heavy")}  # their quantities
PROFILE_COLOURS = {"density": "YlOrBr", "pressure": "PuBu"}
MAX_RANGES = 8
RADIATIVE = "The radiative zone under the surface is not marked."


def zone_wedge(zones: Mapping[str, ZoneChances], structures: Mapping[str, Standing], config: Config) -> Wedge:
    parts = [
        Part(
            name.capitalize(),
            ZONE_COLOURS[name],
            zone.probability,
            (percent(zone.present.probability), _median(zone.thickness, 1.0)),
        )
        for name, zone in zones.items()
    ]
    chances = ", ".join(
        f"{name}\N{NO-BREAK SPACE}{percent(each.chance.probability)}" for name, each in structures.items()
    )
    given = f"Structures (a priori equally likely): {chances}."
    if len(structures) == 1:
        given = f"The structure {next(iter(structures))} is assumed."
    meaning = "Zones are of composition: an envelope or a mantle is uniform, and a core is rock."
    caption = (
        "Zones: the probability that a radius lies in the envelope of uniform composition, in a gradient of "
        "composition, in the uniform mantle or in a core of pure rock. Clouds and helium's rain do not count "
        "as gradients. The key has the probability that the planet has each zone at all, and its thickness "
        "over R in the runs that have it. These probabilities are shares of the posterior's weight, and "
        "depend on the structures' priors."
    )
    if (error := max(zone.present.error for zone in zones.values())) >= 5e-4:
        caption += f" Those in the key have Monte Carlo errors of up to {100 * error:.1f} percentage points."
    if config.traits.has_radiative_zone:
        meaning += f" {RADIATIVE}"
        caption += f" {RADIATIVE}"
    if any(each.is_own for each in config.interior_settings.structures):
        caption += (
            " In a user's own structure the zones are read off the profile, and the mantle is all that lies "
            "between the first gradient or step and the core."
        )
    columns = {f"probability of {name}": zone.probability for name, zone in zones.items()}
    return Wedge(
        "Zones",
        "probability",
        ZONE_RADII,
        parts,
        ("Zone", "present", "if so, thickness/$R$"),
        caption,
        OutputTable.from_columns(f"{NAME}_zones", caption, {"r/R": ZONE_RADII, **columns}),
        (meaning, given),
        withheld=[zone.thickness.withheld for zone in zones.values()],
    )


def material_wedge(
    radius: Floats, fractions: Mapping[str, Floats], heavy: Bands, masses: Mapping[str, Statistics]
) -> Wedge:
    """`heavy` is of the heavy fraction, and `masses` has each of MASSES."""
    unit = unit_for("kg")
    cells = {name: _median(each, unit.size) for name, each in masses.items()}
    parts = [Part(*MATERIALS[name], share, (cells[name],)) for name, share in fractions.items()]
    low, high = heavy.shown(INTERVAL[::2])
    dotted = [] if np.isnan(low).all() else [low, high]
    caption = (
        "Materials: each one's fraction of the mass at that radius, as the posterior's mean. A mean is no "
        "single planet: it smooths a sharp boundary whose place is uncertain. "
        + "The dotted lines bound the central 68 % interval of water and rock together. "
        * bool(dotted)
        + f"Water stands for all ices, and rock includes its iron. {SPLIT_NOTE} The key has the masses in "
        "the whole planet. Its values are medians, which need not add up, with their distances to the 16th "
        "and 84th percentiles."
    )
    columns = {f"mean fraction of {name}": share for name, share in fractions.items()}
    columns |= {"heavy_fraction percentile 16": low, "heavy_fraction percentile 84": high}
    return Wedge(
        "Materials",
        "mean share of the mass",
        radius,
        parts,
        ("Material", f"mass ({unit.tex})"),
        caption,
        OutputTable.from_columns(f"{NAME}_materials", caption, {"r/R": radius, **columns}),
        ("*Rock versus water rests on the prior." + " Dotted: 68 % interval of their sum." * bool(dotted),),
        dotted,
        ("Water + rock", cells["heavy"]),
        [heavy.withheld(INTERVAL), *(each.withheld for each in masses.values())],
    )


def profile_wedge(name: str, units: str, radius: Floats, bands: Bands) -> Wedge:
    """The probabilities of a few round ranges of the density or the pressure, which is stored in `units`."""
    unit = unit_for(units)
    least, most = (bands.percentiles(50)[0, [0, -1]] / unit.size).tolist()
    ticks = MaxNLocator(MAX_RANGES, steps=[1, 2, 2.5, 5, 10]).tick_values(least, most)
    edges = [float(each) for each in ticks if least < each < most] or [most]
    shares = range_probabilities(bands, [each * unit.size for each in edges])
    ends = [f"{each:,g}" for each in edges]
    labels = [f"under {ends[0]}", *(f"{low} to {high}" for low, high in pairwise(ends)), f"over {ends[-1]}"]
    colours = map(to_hex, colormaps[PROFILE_COLOURS[name]](np.linspace(0.12, 0.95, len(labels))))
    caption = f"{name.capitalize()}: the probability that it lies in each range, as a share of the weight."
    columns = {
        f"probability of {label} {unit.text}": each for label, each in zip(labels, shares, strict=True)
    }
    return Wedge(
        name.capitalize(),
        "probability",
        radius,
        list(map(Part, labels, colours, shares))[::-1],
        (f"{name.capitalize()} ({unit.tex})",),
        caption,
        OutputTable.from_columns(f"{NAME}_{name}", caption, {"r/R": radius, **columns}),
    )


def percent(probability: float) -> str:
    """In whole per cent, but never rounded to a certainty."""
    text = "<1" if 0 < probability < 0.01 else ">99" if 0.99 < probability < 1 else f"{100 * probability:.0f}"
    return f"{text}\N{NO-BREAK SPACE}%"


def _median(statistics: Statistics, unit: float) -> str:
    cell = median_cell(statistics, unit)
    return cell.latex if cell else MISSING
