"""Each structure's own bands, side by side."""

from collections.abc import Mapping

from esm_mpi.arrays import Floats
from esm_mpi.sampling.structures import Standing
from postprocess.analyses.profiles.intervals import draw_intervals
from postprocess.output import style
from postprocess.output.caveats import NO_INTERVAL, withheld_warnings
from postprocess.output.rounding import with_error
from postprocess.output.tables import OutputColumn, OutputTable
from postprocess.stats.bands import Bands
from postprocess.stats.weighted import PERCENTS

NAME = "structure_profiles"
PROFILES = {  # each with its label and its heading in a table
    "density": (style.DENSITY_LABEL, "density [kg/m3]"),
    "heavy_fraction": (style.HEAVY_FRACTION_LABEL, "heavy_fraction"),
    "temperature": (style.TEMPERATURE_LABEL, "temperature [K]"),
}
ROW_HEIGHT = 42  # mm


@style.journal_style()
def structure_figure(
    radius: Floats, bands: Mapping[str, Mapping[str, Bands]], standings: Mapping[str, Standing], title: str
) -> style.Plot:
    """`bands` is by structure, and then by profile. Each structure has a row."""
    figure = style.new_figure(style.PAGE, 16 + ROW_HEIGHT * len(bands))
    grid = figure.subplots(len(bands), len(PROFILES), sharex=True, sharey="col", squeeze=False)
    rows, withheld = [], []
    for panels, (structure, own) in zip(grid, bands.items(), strict=True):
        for axes, (profile, (label, heading)) in zip(panels, PROFILES.items(), strict=True):
            curves = own[profile].shown(PERCENTS)
            draw_intervals(axes, radius, curves, own[profile].mean)
            axes.set_ylabel(label)
            withheld.append(own[profile].withheld(PERCENTS))
            rows += [
                (structure, heading, *each) for each in zip(radius, own[profile].mean, *curves, strict=True)
            ]
        standing = standings[structure]
        chance, size = standing.chance, standing.effective_sample_size
        probability = str(with_error(chance.probability, chance.error)).replace("+-", "\N{PLUS-MINUS SIGN}")
        text = f"{structure}: probability {probability}, from {size:,.0f} effective samples"
        if 16 in withheld[-1]:
            text += f" ({NO_INTERVAL})"
        panels[0].set_title(style.wrapped(text, style.PAGE), loc="left")
    for axes, profile in zip(grid[-1], PROFILES, strict=True):
        style.radius_axis(axes)
        axes.set_ylim(0, 1.02 if profile == "heavy_fraction" else None)
    grid[0, 0].legend(*zip(*style.key_of(grid[:, 0]), strict=True), loc="upper right")
    figure.align_ylabels()
    figure.suptitle(
        style.wrapped(f"{title}; the probabilities have Monte Carlo errors", style.PAGE), x=0.01, ha="left"
    )
    caption = (
        "The density, heavy fraction and temperature given each structure that has weight: medians and "
        "central intervals. All other figures show their mixture, in which each counts by its probability. "
        "The error of that probability is the Monte Carlo error."
    )
    headings = ("structure", "profile", "r/R", "mean", *(f"percentile {each:g}" for each in PERCENTS))
    return style.Plot(
        NAME, figure, caption, (OutputTable(NAME, caption, list(map(OutputColumn, headings)), rows),)
    ).warned(withheld_warnings(withheld))
