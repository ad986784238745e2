"""Equally weighted runs, for programs that know no weights."""

import math
import warnings
from numbers import Integral

import numpy as np

from esm_mpi.arrays import Integers
from esm_mpi.errors import InputError
from postprocess.reading.results import WeightedResult
from postprocess.stats.weighted import resample

MAX_DRAWS = 10**8  # whose row numbers take 800 MB
MARGIN = 5  # standard deviations of the noise in a chain's estimated count of effective samples


def resampled_rows(source: WeightedResult, count: int, seed: int | None) -> Integers:
    """The rows of `count` draws, in random order. It warns if they are more than they are worth."""
    if not _is_whole(count) or not 1 <= count <= MAX_DRAWS:
        raise InputError(f"resample: the count must be a whole number from 1 to {MAX_DRAWS:,}, not {count!r}")
    source.require_success()
    rows = resample(source.weights, count, _generator(source, seed))
    if count > (size := round(source.effective_sample_size)):
        warnings.warn(
            f"{source.result.path}: {count:,} draws hold no more than the {size:,} effective samples that "
            f"they come from; {len(np.unique(rows)):,} of them differ",
            stacklevel=3,
        )
    return rows


def chain_rows(source: WeightedResult, seed: int | None) -> Integers:
    """The rows of a chain whose autocorrelation shows no more effective samples than the weights have.

    The runs are in random order, but a run's repeats follow one another, as in a Markov chain that stays
    put. If they were scattered, each would be counted as a new sample.
    """
    source.require_success()
    generator = _generator(source, seed)
    drawn = resample(source.weights, chain_length(source.effective_sample_size), generator)
    rows, repeats = np.unique(drawn, return_counts=True)
    order = generator.permutation(len(rows))
    return np.repeat(rows[order], repeats[order])


def chain_length(effective_samples: float) -> int:
    """The most independent draws whose estimated count stays within so many effective samples.

    Of n draws, the estimate is n / tau, where tau is at least 1 + 2 rho and rho is the correlation of
    neighbours (Vehtari et al. 2021). By chance rho scatters by 1 / sqrt(n), so the estimate often exceeds n.
    ArviZ also keeps tau above 1 / log10(n), which is the tighter bound for a short chain.
    """
    lengths = np.arange(1, math.floor(effective_samples) + 1)
    least_tau = np.maximum(1 - 2 * MARGIN / np.sqrt(lengths), 1 / np.log10(np.maximum(lengths, 10)))
    return int(lengths[lengths <= effective_samples * least_tau].max(initial=1))


def _generator(source: WeightedResult, seed: int | None) -> np.random.Generator:
    if seed is not None and not (_is_whole(seed) and seed >= 0):
        raise InputError(f"the seed must be a whole number from 0 up, not {seed!r}")
    return np.random.default_rng(source.result.config.sampling.seed if seed is None else seed)


def _is_whole(number: object) -> bool:
    return isinstance(number, Integral) and not isinstance(number, bool)
