"""The widths of central intervals, how much they shrink, and the Monte Carlo error of that.

The error has two parts. One comes from the finite number of mocks, and shows in their scatter. The other
comes from the finite number of runs. To find it, the runs are divided into groups. A group's *pull* is how
far it moves a width, to first order. The groups are independent, so the squares of their pulls add up to a
variance. Where the same runs give the widths before and after a measurement, the pulls partly cancel.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from esm_mpi.arrays import Flags, Floats, Integers
from postprocess.stats.weighted import percentiles

INTERVALS = (68, 95)
ENDS = ((16.0, 84.0), (2.5, 97.5))  # of the INTERVALS
DEPTH_PERCENTS = (16, 50, 84)
GROUPS = 64  # a power of two

_SHARES = np.array([0.16, 0.025, 0.84, 0.975])  # the lower ends of the INTERVALS, then the upper
_STEPS = np.minimum(_SHARES, 1 - _SHARES) / 3  # to either side, over which a percentile's slope is taken


@dataclass(frozen=True)
class Spread:
    """The widths of one posterior's INTERVALS (first axis) for some columns (second axis)."""

    widths: Floats
    pulls: Floats  # of each of the GROUPS (third axis)


class SortedColumns:
    """Some quantities of the runs, sorted once, so that their intervals are quick to find for any weights."""

    def __init__(self, columns: Sequence[Floats]) -> None:
        self._columns = columns
        self._orders = [np.argsort(values).astype(np.int32) for values in columns]

    def spread(self, weights: Floats) -> Spread:
        weights = weights / weights.sum()
        totals = np.bincount(np.arange(len(weights)) & (GROUPS - 1), weights, GROUPS)
        ends = np.empty((len(_SHARES), len(self._columns)))
        pulls = np.empty((*ends.shape, GROUPS))
        for k, (values, order) in enumerate(zip(self._columns, self._orders, strict=True)):
            ordered = weights.take(order)
            below = ordered.cumsum()
            places = np.searchsorted(
                below, np.array([_SHARES, _SHARES - _STEPS, _SHARES + _STEPS]) * below[-1]
            )
            ends[:, k], before, after = values[order[places]]
            for end, (share, place) in enumerate(zip(_SHARES, places[0], strict=True)):
                tail = slice(place + 1) if share < 0.5 else slice(place + 1, None)
                beyond = np.bincount(order[tail] & (GROUPS - 1), ordered[tail], GROUPS)
                pulls[end, k] = beyond - beyond.sum() * totals  # an excess in a tail moves its end outward
            pulls[:, k] *= ((after - before) / (2 * _STEPS))[:, None]
        half = len(INTERVALS)
        return Spread(ends[half:] - ends[:half], pulls[half:] + pulls[:half])


@dataclass(frozen=True)
class Aftermath:
    """The posteriors after the new measurements, one for each mock."""

    mocks: Integers  # their numbers
    sizes: Floats  # their effective sample sizes
    widths: Floats  # intervals x mocks x columns
    pulls: Floats  # on each of those, of the present runs' groups; 0 if the mocks have runs of their own
    depths: Floats  # mocks x DEPTH_PERCENTS, where the winds have an uncertain depth


@dataclass(frozen=True)
class Widths:
    """The widths of the INTERVALS (first axis) of some quantities (last axis)."""

    now: Floats
    by_mock: Floats  # intervals x mocks x quantities
    shrinkage_error: Floats  # Monte Carlo

    @classmethod
    def of(cls, now: Spread, after: Aftermath, strata: Integers) -> Self:
        per_width = np.divide(1, now.widths, out=np.full(now.widths.shape, np.nan), where=now.widths > 0)
        left = after.widths.mean(axis=1) * per_width
        # As shares of the present widths, so that no square overflows or vanishes.
        widths, pulls = after.widths * per_width[:, None], after.pulls * per_width[:, None, :, None]
        from_runs = np.square(pulls.mean(axis=1) - left[..., None] * (now.pulls * per_width[..., None])).sum(
            axis=2
        )
        # The mocks are stratified, so their noise is estimated from the differences between adjacent strata.
        # The part of it that comes from the runs is subtracted, since `from_runs` has it already.
        order = np.argsort(strata[after.mocks])
        steps, pulled = (np.diff(each[:, order], axis=1) for each in (widths, pulls))
        scatter = (np.square(steps) - np.square(pulled).sum(axis=3)).mean(axis=1) / 2
        from_mocks = np.maximum(scatter, 0) / len(after.mocks)
        return cls(now.widths, after.widths, np.sqrt(from_runs + from_mocks))

    def part(self, columns: slice | list[int], hidden: Sequence[int] = ()) -> Self:
        """Some of the quantities, of which those at the places `hidden` become NaN."""
        parts = [each[..., columns].copy() for each in (self.now, self.by_mock, self.shrinkage_error)]
        for each in parts:
            each[..., list(hidden)] = np.nan
        return type(self)(*parts)

    def without(self, hidden: Flags) -> Self:
        """With NaN for some intervals (first axis) of some quantities."""
        now, error = (np.where(hidden, np.nan, each) for each in (self.now, self.shrinkage_error))
        return type(self)(now, np.where(hidden[:, None], np.nan, self.by_mock), error)

    @property
    def after(self) -> Floats:
        return self.by_mock.mean(axis=1)

    @property
    def shrinkage(self) -> Floats:
        """The share of its width that an interval loses on average; NaN where it has none to lose."""
        return self._lost(self.after)

    @property
    def shrinkage_range(self) -> tuple[Floats, Floats]:
        """The 16th and 84th percentiles over the outcomes."""
        narrow, wide = np.percentile(self.by_mock, [16, 84], axis=1)
        return self._lost(wide), self._lost(narrow)

    def _lost(self, width: Floats) -> Floats:
        return 1 - np.divide(width, self.now, out=np.full(self.now.shape, np.nan), where=self.now > 0)


def depth_percentiles(values: Mapping[str, Floats], weights: Floats) -> Floats:
    """The DEPTH_PERCENTS of the winds' depth; none if that is not uncertain."""
    return (
        percentiles(values["wind_depth"], weights, DEPTH_PERCENTS) if "wind_depth" in values else np.empty(0)
    )
