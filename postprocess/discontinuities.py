"""How many discontinuities an ensemble's profiles have, and where, from one pass over them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from esm_mpi.arrays import Floats, Integers
from esm_mpi.errors import InputError
from esm_mpi.physics.planet import level_radii
from esm_mpi.progress import Progress
from postprocess.detectors import Detector
from postprocess.messages import NoSuccessfulRun
from postprocess.sources import Source
from postprocess.tables import Column, Table

# The published criteria, in kg/m3 per level of a profile of 1024 levels.
_PUBLISHED_LEVELS = 1024
_PUBLISHED_CRITERION = 100.0
_PUBLISHED_CRITERIA = np.arange(50.0, 1001.0, 50.0)

# The intensity of a single level is noisy, so its peak is sought after smoothing over this much of r/R.
SMOOTHING_WIDTH = 0.05
_NEAR_PEAK = 0.1  # a flat intensity has its peak anywhere, so the range within this share of it is given too


@dataclass(frozen=True)
class Discontinuities:
    """Weighted statistics of the discontinuities. Criteria are in kg/m3 per level."""

    detector: str
    levels: int
    criteria: Floats
    mean: Floats  # of the number in a profile, for each of the criteria
    mean_error: Floats
    p95: Integers
    count_probability: Floats  # criteria x the numbers 0, 1, 2, ...
    peak_radius: Floats  # r/R of the highest smoothed intensity; NaN where no profile has a discontinuity
    peak_range: Floats  # criteria x 2: the innermost and outermost r/R where it comes near that height
    criterion: float  # the one of the criteria that all that follows is for
    # Means over all profiles at each increment; a profile with none located there counts as 0.
    intensity: Floats  # kg/m3 per level
    height: Floats  # kg/m3
    width: Floats  # levels
    steep_increment: Floats  # kg/m3; increments below the criterion count as 0

    @property
    def chosen(self) -> int:
        """The position of `criterion` in `criteria`."""
        return int(np.searchsorted(self.criteria, self.criterion))

    @property
    def radius(self) -> Floats:
        """r/R at the middle of each increment, surface first."""
        return _increment_radii(self.levels)

    def gradient_unit(self, mean_radius: float) -> float:
        """1 kg/m3 per level in kg/m4."""
        return self.levels / mean_radius


def smoothed(values: Floats) -> Floats:
    """A statistic at each increment, averaged under a cosine bell SMOOTHING_WIDTH wide at half its height."""
    bell = np.hanning(2 * int(SMOOTHING_WIDTH * len(values)) + 3)[1:-1]
    return np.convolve(values, bell, "same") / np.convolve(np.ones(len(values)), bell, "same")


def _increment_radii(levels: int) -> Floats:
    return level_radii(levels)[:-1] - 0.5 / levels


def _peak(intensity: Floats) -> tuple[float, float, float]:
    """r/R of the highest smoothed intensity, and the innermost and outermost r/R that come near it."""
    smooth, radius = smoothed(intensity), _increment_radii(len(intensity) + 1)
    if not smooth.any():
        return np.nan, np.nan, np.nan
    near = radius[smooth >= (1 - _NEAR_PEAK) * smooth.max()]
    return radius[np.argmax(smooth)], near[-1], near[0]


class DiscontinuityAccumulator:
    """Takes the profiles block by block, in memory that does not grow with their number.

    The criteria are the published ones, scaled to the same density gradients at any number of levels.
    `criterion` (kg/m3 per level) chooses the one at which discontinuities are located, and joins them.
    """

    def __init__(self, levels: int, detector: str = "window", criterion: float | None = None) -> None:
        scale = _PUBLISHED_LEVELS / levels
        if criterion is None:
            criterion = _PUBLISHED_CRITERION * scale
        if not 0 < criterion < np.inf:
            raise InputError(f"the criterion must be a positive number of kg/m3 per level, not {criterion:g}")
        published = _PUBLISHED_CRITERIA * scale
        self._criteria = np.union1d(published[~np.isclose(published, criterion)], [criterion])
        self._chosen = int(np.searchsorted(self._criteria, criterion))
        self._levels, self._name = levels, detector
        self._detector = Detector(detector, levels, self._criteria)
        self._largest_weight = 0.0  # all sums are of weights over this, so that their squares stay in range
        self._by_radius = np.zeros((len(self._criteria), 4, levels - 1))
        self._by_count = np.zeros((len(self._criteria), levels))
        self._squares_by_count = np.zeros_like(self._by_count)

    def update(self, density: NDArray[Any], weight: Floats) -> None:
        """Add profiles (rows, surface first). Those of weight 0 are skipped, whatever they hold."""
        used = weight > 0
        if not used.any():
            return
        if not used.all():
            density, weight = density[used], weight[used]
        self._rescale(float(weight.max()))
        weight = np.asarray(weight, dtype=np.float64) / self._largest_weight
        counts, sums = self._detector.scan(density, weight)
        self._by_radius += sums
        for c, count in enumerate(counts.T):
            self._by_count[c] += np.bincount(count, weight, self._levels)
            self._squares_by_count[c] += np.bincount(count, weight**2, self._levels)

    def _rescale(self, largest: float) -> None:
        if largest > self._largest_weight:
            factor = self._largest_weight / largest
            self._by_radius *= factor
            self._by_count *= factor
            self._squares_by_count *= factor**2
            self._largest_weight = largest

    def result(self) -> Discontinuities:
        if self._largest_weight == 0:
            raise NoSuccessfulRun("no run succeeded, so there are no profiles to search for discontinuities")
        total = self._by_count[0].sum()
        probability = self._by_count / total
        count = np.arange(self._levels)
        mean = probability @ count
        # The error of a weighted mean as `postprocess.weighted` has it, from the sums by count.
        squares = self._squares_by_count / total**2
        freedom = 1 - squares[0].sum()
        spread = (squares * (count - mean[:, np.newaxis]) ** 2).sum(axis=1)
        intensity, height, width, steep_increment = self._by_radius[self._chosen] / total
        peaks = np.array([_peak(sums[0]) for sums in self._by_radius])
        return Discontinuities(
            detector=self._name,
            levels=self._levels,
            criteria=self._criteria,
            mean=mean,
            mean_error=np.sqrt(spread / freedom) if freedom > 1e-12 else np.full(len(mean), np.nan),
            p95=np.argmax(probability.cumsum(axis=1) >= 0.95 - 1e-12, axis=1),
            count_probability=probability,
            peak_radius=peaks[:, 0],
            peak_range=peaks[:, 1:],
            criterion=float(self._criteria[self._chosen]),
            intensity=intensity,
            height=height,
            width=width,
            steep_increment=steep_increment,
        )


def find_discontinuities(
    source: Source, detector: str = "window", criterion: float | None = None
) -> Discontinuities:
    """The statistics of a result, in a pass of their own."""
    result = source.result
    accumulator = DiscontinuityAccumulator(len(result.radius), detector, criterion)
    source.require_success()
    with Progress(result.runs, "Finding discontinuities") as progress:
        for block in result.blocks(("density", "weight")):
            source.require_sound("density", block["density"][block["weight"] > 0])
            accumulator.update(block["density"], block["weight"])
            progress.advance(len(block["weight"]))
    return accumulator.result()


def mean_radius_of(source: Source) -> float:
    """The planet's mean radius in m, which turns a criterion per level into a gradient."""
    counted = source.weights > 0
    return float(np.average(source.result.read("mean_radius")[counted], weights=source.weights[counted]))


def count_table(found: Discontinuities, title: str, mean_radius: float) -> Table:
    """The number of discontinuities in a profile against the criterion."""
    columns = {
        Column(
            "criterion (kg/m3 per level)", "g", r"$c_\mathrm{D}$ (kg\,m$^{-3}$ per level)"
        ): found.criteria,
        Column("criterion (kg/m4)", ".4f", r"$c_\mathrm{D}$ (kg\,m$^{-4}$)"): (
            found.criteria * found.gradient_unit(mean_radius)
        ),
        Column("mean", ".3f"): found.mean,
        Column("error", ".3f"): found.mean_error,
        Column("95th percentile", "d"): found.p95,
        Column("peak r/R", ".2f", "peak $r/R$"): found.peak_radius,
        Column("from", ".2f"): found.peak_range[:, 0],
        Column("to", ".2f"): found.peak_range[:, 1],
    }
    peak, (inner, outer) = found.peak_radius[found.chosen], found.peak_range[found.chosen]
    where = "no profile has a discontinuity"
    if peak > 0:
        span = f"{inner:.2f} to {outer:.2f}" if outer - inner >= 0.01 else f"{peak:.2f}"
        where = f"discontinuities are most intense at r/R = {span}"
    return Table(
        f"discontinuities_{found.detector}",
        f"{title}: number of discontinuities per profile of {found.levels} levels, detector {found.detector}",
        list(columns),
        list(zip(*(values.tolist() for values in columns.values()), strict=True)),
        (
            "The error is the Monte Carlo error of the weighted mean. The peak is that of the mean intensity "
            f"(height over width), smoothed over {SMOOTHING_WIDTH} in r/R; from and to enclose all radii "
            f"where it is within {100 * _NEAR_PEAK:g} % of that peak.",
            f"At {found.criterion:g} kg/m3 per level, {where}.",
        ),
    )
