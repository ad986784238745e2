"""The files of `export`: the numbers behind the figures, and equally weighted profiles."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from esm_mpi.arrays import Floats, Integers
from esm_mpi.model.interiors.interior import PROFILES
from esm_mpi.physics.figure.precision import precision_warnings
from esm_mpi.physics.materials.layout import ADJUSTMENTS
from esm_mpi.progress import Progress
from postprocess.messages import warn
from postprocess.output import escape
from postprocess.output.chapter import Chapter
from postprocess.output.files import make_folder, write_file
from postprocess.output.tables import OutputTable
from postprocess.output.units import heading
from postprocess.reading.quantities import CENTRAL, known_values, quantities_of, read_scalars
from postprocess.reading.results import WeightedResult
from postprocess.stats.weighted import resample

PROFILE_FILES = "profile_" + 6 * "[0-9]"
LISTINGS = ("profiles", "gyre")  # the names of the lists of exported profiles


def export_tables(chapter: Chapter, folder: Path) -> int:
    """Write its tables and the numbers behind its figures; return how many files that made."""
    behind_figures = [table for sketch in chapter.sketches for table in sketch.make().data]
    # A figure's data may be one of the tables, and is then written once. Tables are told apart by their
    # columns too, because a user's quantity may have the same name as a table.
    tables = {(each.name, *each.columns): each for each in (*chapter.tables, *chapter.data, *behind_figures)}
    names = escape.distinct([*LISTINGS, *(table.name for table in tables.values())])[len(LISTINGS) :]
    for name, table in zip(names, tables.values(), strict=True):
        write_file(folder / f"{chapter.prefix}_{name}.csv", table.as_csv())
    return len(tables)


def csv_writer(source: WeightedResult) -> Callable[[int], str]:
    """What turns a row of the result into a file's text."""
    result = source.result
    profiles = [each for each in (*PROFILES, *result.config.traits.profiles) if result.has(each.name)]

    def write(row: int) -> str:
        columns = {"radius [m]": result.radius * result.rows("mean_radius", [row])[0]}
        for profile in profiles:
            if profile.name != "start_density":
                columns[heading(profile)] = result.rows(profile.name, [row])[0]
        for name in filter(
            result.has, ADJUSTMENTS
        ):  # without these, the materials would not give the density
            columns[name] = result.rows(name, [row]).repeat(len(result.radius))
        return OutputTable.from_columns("profile", "", columns).warned(source.warnings).as_csv()

    return write


def export_profiles(
    source: WeightedResult, count: int, folder: Path, suffix: str, write: Callable[[int], str]
) -> int:
    """Write `count` equally weighted profiles and a list of them; return how many.

    Each format has a folder and a list of its own, so that neither outdates the other's.
    """
    if count == 0 or not source.weights.any():
        return 0
    result = source.result
    rows = resample(source.weights, count, np.random.default_rng(result.config.sampling.seed))
    warnings = source.warnings
    if (different := len(np.unique(rows))) < count:
        repeats = f"only {different:,} of the {count:,} exported profiles differ: heavier runs are repeated"
        warn(f"{result.path}: {repeats}")
        warnings += (repeats,)

    stem = f"{source.prefix}_{'profiles' if suffix == 'csv' else suffix}"
    profile_folder = folder / stem
    make_folder(profile_folder)
    names = [f"profile_{number:06d}.{suffix}" for number in range(1, count + 1)]
    central = {name: np.empty(count) for name in CENTRAL if result.has(name)}
    with Progress(count, f"Exporting {source.label}", "profiles") as progress:
        for index, row in enumerate(rows):
            for name in central:
                central[name][index] = result.rows(name, [row])[0, -1]
            write_file(profile_folder / names[index], write(row))
            progress.advance(1)
    # What is left of an earlier, larger export would be mistaken for part of this one.
    for stale in {path.name for path in profile_folder.glob(f"{PROFILE_FILES}.{suffix}")} - set(names):
        (profile_folder / stale).unlink()

    listing = _listing(source, rows, names, central).warned(warnings)
    write_file(folder / f"{stem}.csv", listing.as_csv())
    return count


def _listing(
    source: WeightedResult, rows: Integers, names: list[str], central: dict[str, Floats]
) -> OutputTable:
    columns: dict[str, Any] = {"file": names, "run_id": source.result.read("run_id")[rows]}
    if structures := source.result.config.traits.structures:
        columns["structure"] = [structures[code] for code in source.result.read("structure")[rows]]
    columns |= {heading(CENTRAL[name]): values for name, values in central.items()}
    quantities = quantities_of(source.result)
    for name, values in read_scalars(source).items():
        columns[heading(quantities[name])] = known_values(source, name, values)[rows]
    return OutputTable.from_columns("profiles", "", columns).warned(precision_warnings(source.unresolved))
