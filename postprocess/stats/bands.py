"""The weighted distribution of a profile at each level, gathered block by block in fixed memory.

Each level has its own histogram. Its bins are runs of consecutive float32 numbers, whose bit patterns rise
like the logarithm, so a density of 1 kg/m3 is resolved as finely as one of 10,000. When a value falls outside
a level's bins, they are moved, and merged in pairs as often as needed; that loses nothing but resolution. A
percentile is thus within one bin of the exact one, and a level's values span at least half of its bins.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from esm_mpi.arrays import Floats, Integers
from postprocess.stats.tails import Withheld, shortfall, withheld_by_size

CELLS = 2**22  # bins of all levels together (32 MB), unless MIN_BINS or MAX_BINS decides otherwise
MIN_BINS, MAX_BINS = 1024, 4096

# The bins never span more than 2^28 bit patterns, which is a factor 2^32. Values further below a level's
# largest, such as zeros, share its first bin rather than cost the others their resolution.
SPAN_BITS = 28

LEVELS_AT_ONCE = 16  # their bins and their part of a block stay in the processor's cache


class NegativeValue(ValueError):
    """A value is negative. The bins are logarithmic, so it would be counted as the least positive value."""


class Bands:
    """Call `add` with every block of runs, then ask for statistics: one value per level.

    A negative value is refused. A NaN counts for nothing at its level; a level without weight gives NaN.
    """

    def __init__(self, levels: int) -> None:
        self.levels = levels
        self._bins = int(np.clip(2 ** int(np.log2(CELLS / levels)), MIN_BINS, MAX_BINS))
        self._counts = np.zeros((levels, self._bins))
        # Bin b of a level holds the bit patterns k with (k >> shift) - first == b.
        self._shift = np.zeros(levels, np.int32)
        self._first = np.zeros(levels, np.int32)
        self._least = np.full(levels, np.nan, np.float32)
        self._greatest = np.full(levels, np.nan, np.float32)
        self._sum = np.zeros(levels)
        self._squares = np.zeros(levels)  # of the weights

    def add(self, values: NDArray[Any], weights: Floats) -> None:
        """Add a block of runs x levels, with one weight per run."""
        counted = weights > 0
        if not counted.all():
            values, weights = values[counted], weights[counted]
        if len(weights) == 0:
            return
        values = np.asarray(values, np.float32)
        least = np.fmin.reduce(values)
        if np.any(least < 0):
            raise NegativeValue(f"bands take no negative values, but one is {np.nanmin(least):g}")
        filled = ~np.isnan(self._least)
        self._least = np.fmin(self._least, least)
        self._greatest = np.fmax(self._greatest, np.fmax.reduce(values))
        self._cover_range(filled)
        repeated = np.repeat(weights, LEVELS_AT_ONCE).reshape(-1, LEVELS_AT_ONCE)
        for start in range(0, self.levels, LEVELS_AT_ONCE):
            group = slice(start, start + LEVELS_AT_ONCE)
            part = np.ascontiguousarray(values[:, group])
            self._count(group, part, repeated[:, : part.shape[1]])

    @property
    def weight(self) -> Floats:
        """The weight of the runs that have a value at each level."""
        return self._counts.sum(axis=1)

    @property
    def mean(self) -> Floats:
        weight = self.weight
        return np.divide(self._sum, weight, out=np.full(self.levels, np.nan), where=weight > 0)

    def percentiles(self, percents: ArrayLike) -> Floats:
        """An array of percents x levels, however few runs lie beyond them. See `shown`."""
        shares = np.atleast_1d(np.asarray(percents, dtype=np.float64)) / 100
        levels = np.flatnonzero(~np.isnan(self._least))
        bins = np.empty((len(levels), len(shares)), np.int64)  # in which each percentile lies
        before, after = np.empty((2, *bins.shape))  # the shares below that bin's two edges
        for row, level in enumerate(levels.tolist()):
            below = self._below(level)
            bins[row] = found = below[1:-1].searchsorted(shares)
            before[row], after[row] = below[found], below[found + 1]
        fraction = np.divide(shares - before, after - before, out=np.zeros(bins.shape), where=after > before)
        lower, upper = (self._edges(levels[:, np.newaxis], each) for each in (bins, bins + 1))
        fraction[(bins == 0) & (lower == 0)] = 0  # that bin holds zeros, and only what is as good as zero
        values = np.full((len(shares), self.levels), np.nan)
        values[:, levels] = (lower + fraction * (upper - lower)).T
        return values

    @property
    def effective_sample_size(self) -> Floats:
        return np.divide(self.weight**2, self._squares, out=np.zeros(self.levels), where=self._squares > 0)

    def shown(self, percents: Sequence[float]) -> Floats:
        """The `percentiles`, with NaN where a level has too few effective samples for one."""
        needed = np.array([shortfall(percent / 100, 1.0) for percent in percents])
        enough = self.effective_sample_size.round(6) >= needed[:, np.newaxis]
        return np.where(enough, self.percentiles(percents), np.nan)

    def withheld(self, percents: Sequence[float]) -> Withheld:
        """Those that no level shows."""
        return withheld_by_size(percents, max(float(self.effective_sample_size.max()), 1.0))

    def share_below(self, values: Floats, levels: Integers | None = None) -> Floats:
        """The share of the weight below each value, for levels x values; a single row serves all levels."""
        levels = np.arange(self.levels) if levels is None else levels
        points = np.broadcast_to(values, (len(levels), values.shape[-1]))
        found = np.full(points.shape, np.nan)
        every_bin = np.arange(self._bins + 1)
        for row in np.flatnonzero(~np.isnan(self._least[levels])):
            edges, below = self._edges(levels[row], every_bin), self._below(levels[row])
            found[row] = np.where(points[row] <= edges[0], 0, np.interp(points[row], edges, below))
        return found

    def _count(self, group: slice, values: NDArray[np.float32], weights: Floats) -> None:
        absent = np.isnan(values)
        if absent.any():
            values, weights = np.where(absent, np.float32(0), values), np.where(absent, 0.0, weights)
        counts = self._counts[group]
        cells = values.view(np.int32) >> self._shift[group]
        cells -= self._first[group]
        np.maximum(cells, 0, out=cells)
        cells += np.arange(0, counts.size, self._bins, dtype=np.int32)
        np.add.at(counts.reshape(-1), cells.reshape(-1), weights.reshape(-1))
        self._sum[group] += np.einsum("rl,rl->l", weights, values)
        self._squares[group] += np.einsum("rl,rl->l", weights, weights)

    def _cover_range(self, filled: NDArray[np.bool_]) -> None:
        """Move and merge bins until they reach from each level's least value to its greatest.

        Only the levels that are `filled` have counts to take along.
        """
        low, high = _bit_patterns(self._least), _bit_patterns(self._greatest)
        widest = SPAN_BITS - int(np.log2(self._bins))
        shift = self._shift.copy()
        while (narrow := ((high >> shift) - (low >> shift) >= self._bins) & (shift < widest)).any():
            shift[narrow] += 1
        first = np.maximum(low >> shift, (high >> shift) - self._bins + 1).astype(np.int32)
        old_bins = np.arange(self._bins)
        merges, moves = shift - self._shift, self._first - first
        for level in np.flatnonzero(filled & ((merges != 0) | (moves != 0))).tolist():
            counts, move = self._counts[level], moves[level]
            if merges[level] == 0 and move > 0:  # the usual case: a new least value, and room at the top
                counts[move:], counts[:move] = counts[:-move], 0
            else:
                bins = ((old_bins + self._first[level]) >> merges[level]) - first[level]
                counts[:] = np.bincount(bins.clip(0, self._bins - 1), counts, self._bins)
        self._shift, self._first = shift, first

    def _edges(self, levels: Integers, bins: Integers) -> Floats:
        """The lower edges of some bins, within their levels' least and greatest values."""
        patterns = ((bins + self._first[levels]) << self._shift[levels]).astype(np.int32)
        least, greatest = self._least[levels], self._greatest[levels]
        return np.where(bins == 0, least, patterns.view(np.float32).clip(least, greatest)).astype(np.float64)

    def _below(self, level: int) -> Floats:
        """The share of a level's weight below each edge of its bins."""
        below = np.zeros(self._bins + 1)
        self._counts[level].cumsum(out=below[1:])
        below /= below[-1]
        return below


def _bit_patterns(values: NDArray[np.float32]) -> Integers:
    return np.abs(np.nan_to_num(values)).view(np.int32).astype(np.int64)
