"""A result, for users' own scripts."""

import math
import operator
import os
import warnings
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike, NDArray

from esm_mpi.arrays import Floats, Integers
from esm_mpi.errors import InputError
from esm_mpi.model.problem.config import Config
from esm_mpi.physics.planet import Planet
from esm_mpi.sampling.replay import planet_of_run
from esm_mpi.storage.result import open_result
from esm_mpi.storage.saving import save_result
from postprocess.analyses.forecast.statistics import forecast
from postprocess.analyses.forecast.tables import forecast_json
from postprocess.analyses.summary.derivation import derivation_json
from postprocess.analyses.summary.statistics import summarise
from postprocess.analyses.summary.tables import summary_json
from postprocess.ensemble.changes import derive, reweight, where
from postprocess.ensemble.converting import to_arviz, to_dataframe
from postprocess.ensemble.evaluating import PerRun
from postprocess.ensemble.notebook import summary_html
from postprocess.ensemble.percentiles import percentiles_of
from postprocess.ensemble.resampling import resampled_rows
from postprocess.ensemble.values import read
from postprocess.output import escape
from postprocess.reading.results import WeightedResult
from postprocess.stats import weighted


class Ensemble:
    """The weighted runs of a result, failed ones included. Get one from `postprocess.load`.

    A run is one interior profile. Its weight is its share of the posterior, so every statistic must use
    `weights`. All values are SI. An ensemble never changes: `derive`, `where` and `reweight` return a new
    one. The result's file is not held open.

    Those three take an array with an entry for each run, or a function of a block of runs. The function is
    called at once, on up to 4,096 runs at a time, and `block[name]` is what `read(name)` gives for those
    runs. A run's value must depend on that run alone: `x - x.mean()` would take the mean of each block.
    """

    def __init__(self, source: WeightedResult) -> None:
        self._source = source

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"an Ensemble is read-only: setting {name} would change no statistic")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        source, result = self._source, self._source.result
        made = f"; {result.derivation.describe()}" if result.derivation else ""
        return (
            f"<Ensemble of {source.planet}: {source.successful:,} of {result.runs:,} runs successful{made}>"
        )

    def _repr_html_(self) -> str:
        return summary_html(self._source)

    @property
    def config(self) -> Config:
        """The input that the result was sampled from, as `esm_mpi.load_config` returns it. Values are SI."""
        return self._source.result.config

    def planet(self, run: int) -> Planet:
        """The planet with one run's own mass, radius, spin and depth of winds, for `esm_mpi.solve_figure`.

        Args:
            run: the run's row, as in `weights` and `read`.
        """
        result = self._source.result
        if not 0 <= operator.index(run) < result.runs:
            raise InputError(f"{result.path}: has the rows 0 to {result.runs - 1}, and no row {run}")
        drawn = {name: result.rows(name, [run]) for name in self.config.parameters if result.has(name)}
        if math.isnan(result.rows("mean_radius", [run])[0]):
            raise InputError(f"{result.path}: the run in row {run} failed, and has no planet")
        return planet_of_run(self.config, drawn, 0)

    @property
    def radius(self) -> Floats:
        """The mean radius of each level over the planet's, r/R, from 1 at the surface inward.

        It has one entry for each column of a profile. It is a copy, which a script may scale in place.
        """
        return self._source.result.radius.copy()

    @property
    def structures(self) -> tuple[str, ...]:
        """The names of a composition's structures. `read("structure")` gives each run's place in them."""
        return self.config.traits.structures

    @property
    def weights(self) -> Floats:
        """The posterior probability of each run, as a read-only array that sums to 1.

        A run that failed or was cut has weight 0. Raises ValueError if no run succeeded.
        """
        self._source.require_success()
        weights = weighted.normalised(self._source.weights)
        weights.flags.writeable = False  # a write would change nothing in the ensemble
        return weights

    def summary(self) -> dict[str, Any]:
        """The posterior's statistics, the fit to the observations and the health of the weights.

        Returns:
            The dictionary that `python -m postprocess summary --json` prints, with NaN for null. Its
            `["quantities"][name]` has the "mean", "std", "mean_error" (the mean's Monte Carlo error) and
            "percentiles" of each quantity, in SI. `["narrowing"]["quantities"][name]` has the share of the
            prior's width that it has lost, "narrowed", and a "verdict": "data", "partly", "prior" or None.
        """
        return summary_json(summarise(self._source)) | derivation_json(self._source)

    def forecast(
        self, observe: str | Sequence[str], *, resample: int | None = None, moon: str | float | None = None
    ) -> Any:
        """How much new measurements would narrow the posterior, on average over what they might find.

        Args:
            observe: A quantity and the 1-sigma error of its measurement, or a list of such texts. The error
                is a percentage ("J6=1%"), a number in SI ("J4=0.1e-6") or has a unit ("mean_radius=2km").
                One quantity may have several errors ("J6=3%,1%"), which gives a forecast for each.
            resample: A number of mock measurements, from 4 to 1000, for each of which new runs are sampled.
                By default the present runs are reweighted, which is quicker but needs many of them.
            moon: The orbital period of the moon at whose tide k22 is measured, in seconds or as a text such
                as "42.459h". By default it is the input's, or else the tide is static.

        Returns:
            The dictionary that `python -m postprocess forecast --json` prints, in SI, or a list of them for
            several errors. Its `["quantities"][name]["68"]` has the width of the 68 % interval "now" and
            "after", and the share that it loses, "shrinkage".

        Raises:
            InputError: If a text cannot be read, or the runs are too few for so small an error.
        """
        curve = forecast(self._source, [observe] if isinstance(observe, str) else observe, resample, moon)
        for warning in dict.fromkeys(warning for each in curve for warning in each.warnings + each.withheld):
            if warning not in self._source.warnings:
                warnings.warn(f"forecast: {warning}", stacklevel=2)
        return [forecast_json(each) for each in curve] if len(curve) > 1 else forecast_json(curve[0])

    def read(self, name: str) -> NDArray[Any]:
        """The values of a dataset or a quantity in every run, failed ones included.

        Args:
            name: A dataset of the result file, such as "density" (kg/m3) or "pressure" (Pa); a quantity,
                such as "J4" or "central_density"; "enclosed_mass" (kg); or a name given to `derive`. A
                composition also has the profiles "buoyancy_frequency" (rad/s), "gamma_1" and "convective"
                (0 or 1).

        Returns:
            A new array in SI with a row for each run. A profile has a column for each level of `radius`. A
            failed run's values may be NaN, and so is a parameter that a run's structure lacks. With
            `winds.error`, a moment such as "J3" includes a draw of that error's part.

        Raises:
            InputError: If the result has nothing of that name.
        """
        return read(self._source, name)

    def percentiles(
        self, name: str | ArrayLike, percents: ArrayLike = weighted.PERCENTS, *, rough: bool = False
    ) -> Floats:
        """Weighted percentiles of a quantity, or of a profile at each level.

        Those of a named profile that you did not derive come from a fine histogram at each level, so that
        the profiles need not fit in memory. All others are exact. Those of a number that only some
        runs have are conditional on these, and a warning says so.

        Args:
            name: A name as for `read`, or an array of your own whose first axis is the runs.
            percents: One percentage or several, from 0 to 100. By default 2.5, 16, 50, 84 and 97.5.
            rough: Give even those that too few runs support. They may be far off.

        Returns:
            A value for each percentage, in the unit of what was named; for a profile, percents x levels.
            They are NaN for a moment that is below the solver's precision. One with under 25 effective
            samples beyond it is NaN too, and a warning says how many runs it needs.
        """
        return percentiles_of(self._source, name, percents, rough)

    def resample(self, count: int, seed: int | None = None) -> Integers:
        """Draw equally weighted runs, for a program that knows no weights.

        Args:
            count: How many. A warning is issued if they are more than the effective samples.
            seed: Of the draw. By default it is the input's, which gives the runs that `export` writes.

        Returns:
            The runs' rows, as in `weights` and `read`, in random order. A run is taken `count` times its
            weight, rounded up or down, so a heavy one may be there more than once.
        """
        return resampled_rows(self._source, count, seed)

    def to_dataframe(self) -> Any:
        """The quantities of the summary in each run that has weight. It needs pandas.

        Returns:
            A `pandas.DataFrame` in SI, indexed by the runs' rows. The column "weight" sums to 1, and every
            statistic must use it: pandas' own `mean` and `describe` do not. A composition has the column
            "structure", with names. A number that a run lacks, or that is below the solver's precision,
            is NaN. Its `attrs` has the "units" by column, and the result's "warnings" and "notes".
        """
        return to_dataframe(self._source)

    def to_arviz(self, seed: int | None = None) -> Any:
        """Equally weighted draws of the quantities, as one chain. It needs ArviZ.

        There are fewer draws than effective samples, so that ArviZ's own count of those is at most ours.

        Args:
            seed: Of the draw. By default it is the input's.

        Returns:
            An `InferenceData`, or from ArviZ 1.0 on a `DataTree`. Its `posterior` has the quantities that
            vary, in SI, but for those that some runs lack. Its `sample_stats` has each draw's "row", as
            in `read`, and its "structure", as a place in `structures`.
        """
        return to_arviz(self._source, seed)

    def derive(self, name: str, function: PerRun, units: str = "1") -> "Ensemble":
        """Add a quantity of your own, which is then summarised, drawn and saved like any other.

        Args:
            name: What to call it: up to 60 characters, and no name that is in use.
            function: A function of a block of runs, or an array, that gives a number or a row of numbers for
                each run. They must be finite where the run has weight.
            units: The unit of those numbers, as a label: nothing is converted. "1" means none. Tables and
                figures show "kg", "Pa", "m" and "s" in Earth masses, GPa, km and hours.

        Returns:
            A new ensemble with the same runs and weights, and this quantity.
        """
        return Ensemble(derive(self._source, name, function, units))

    def where(self, condition: PerRun) -> "Ensemble":
        """Keep only the runs that meet a condition.

        Args:
            condition: A function of a block of runs, or an array, that gives True for each run to keep and
                False for the others. The block's values are SI.

        Returns:
            A new ensemble in which the other runs keep their rows but have weight 0.

        Raises:
            InputError: If no run with weight is left.
        """
        return _warned(where(self._source, condition), "after where", self._source.warnings)

    def reweight(self, log_likelihood: PerRun) -> "Ensemble":
        """Apply a further constraint, by multiplying each run's weight by its likelihood.

        Args:
            log_likelihood: A function of a block of runs, or an array, that gives the natural logarithm of
                each run's likelihood. It needs no normalising, and -inf cuts a run.

        Returns:
            A new ensemble with the new weights. A warning is issued if they are too uneven to be reliable.

        Raises:
            InputError: If no run with weight is left.
        """
        source = reweight(self._source, log_likelihood)
        return _warned(source, "after reweight", self._source.warnings)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the ensemble as a result file, which `load` and every command can read.

        Args:
            path: The HDF5 file, which is written whole or not at all. It may replace a file that `save`
                wrote, but never this ensemble's own source, a campaign or any other file.

        Returns:
            The path of that file.
        """
        save_result(self._source.result, Path(path))
        return Path(path)


def load(path: str | os.PathLike[str]) -> Ensemble:
    """Open a result of `esm_mpi`, whether its campaign has finished or not.

    Args:
        path: The result's name, such as "results/neptune.h5", even if only its shards exist so far.

    Returns:
        Its runs, as an `Ensemble`. A Python warning is issued if the campaign is partial, the weights are
        unreliable, the data are missed or an assumption shapes the result.

    Raises:
        InputError: If the file is missing, damaged or no result.
    """
    label = escape.plain(Path(path).stem)
    return _warned(WeightedResult.of(open_result(path), label, escape.file_name(label)), str(path))


def _warned(source: WeightedResult, prefix: str, said_before: Collection[str] = ()) -> Ensemble:
    for warning in source.warnings:
        if warning not in said_before:
            warnings.warn(f"{prefix}: {warning}", stacklevel=3)
    return Ensemble(source)
