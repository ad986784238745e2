"""A distribution to draw uncertain parameters from, in place of their prior, where the data pin them down.

It lives on normal scores: a parameter's score is the standard normal variate that has the same share of its
distribution below it. So every prior is a unit Gaussian here. A run's weight gains the factor
prior / proposal. Some runs are still drawn from the prior, as a defensive mixture (Hesterberg 1995).
"""

import json
import math
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.model.priors.atlas import Atlas

FROM_THE_PRIOR = 0.05  # the fraction of the runs drawn from the prior, which bounds that factor by 20
FROM_THE_RESERVE = 0.2  # the fraction drawn from `Proposal.reserve`, if there is one
FREEDOM = 4.0  # the degrees of freedom of Student's t, which gives the heavy tails


@dataclass(frozen=True)
class Proposal:
    """A Gaussian in the scores of `names`, mixed with a little of the prior. There may be no names."""

    names: tuple[str, ...]
    mean: tuple[float, ...]
    factor: tuple[tuple[float, ...], ...]  # the Cholesky factor of the covariance
    heavy: tuple[str, ...] = ()  # the names whose variates have heavy tails in place of a Gaussian's
    reserve: "Proposal | None" = None  # a second fit, for what a single Gaussian would neglect
    counts: bool = False  # whether tilted runs count their tries; see `newton.counting`
    atlas: Atlas | None = None  # for an interior with structures, it stands in place of all the rest

    @classmethod
    def fitted(
        cls, names: tuple[str, ...], mean: Floats, covariance: Floats, heavy: tuple[str, ...] = ()
    ) -> Self:
        return cls(
            names, tuple(mean.tolist()), tuple(map(tuple, np.linalg.cholesky(covariance).tolist())), heavy
        )

    @classmethod
    def prior(cls, names: tuple[str, ...]) -> Self:
        return cls.fitted(names, np.zeros(len(names)), np.eye(len(names)))

    @classmethod
    def from_text(cls, text: str) -> Self | None:
        return cls._from_fields(json.loads(text)) if text else None

    @classmethod
    def _from_fields(cls, fields: dict[str, Any]) -> Self:
        names, mean, heavy = (tuple(fields[key]) for key in ("names", "mean", "heavy"))
        reserve = cls._from_fields(fields["reserve"]) if fields.get("reserve") else None
        atlas = Atlas.from_fields(fields["atlas"]) if fields.get("atlas") else None
        factor = tuple(map(tuple, fields["factor"]))
        return cls(names, mean, factor, heavy, reserve, fields.get("counts", False), atlas)

    def as_text(self) -> str:
        return json.dumps(asdict(self))

    @cached_property
    def _arrays(self) -> tuple[Floats, Floats, Floats, float]:
        factor = np.array(self.factor).reshape(len(self.names), len(self.names))
        return np.array(self.mean), factor, np.linalg.inv(factor), float(np.log(factor.diagonal()).sum())

    def draw(self, random: np.random.Generator) -> Floats:
        """One run's scores."""
        scores, choice = random.standard_normal(len(self.names)), random.random()
        if choice < FROM_THE_PRIOR:
            return scores
        part = self.reserve if self.reserve and choice > 1 - FROM_THE_RESERVE else self
        for name in part.heavy:
            scores[self.names.index(name)] *= math.sqrt(FREEDOM / random.chisquare(FREEDOM))
        mean, factor, _, _ = part._arrays
        return mean + (factor * scores).sum(axis=1)

    def log_factor(self, scores: Floats) -> Floats:
        """ln(prior / proposal) for each row."""
        own_share = 1 - FROM_THE_PRIOR - (FROM_THE_RESERVE if self.reserve else 0)
        total = np.logaddexp(math.log(FROM_THE_PRIOR), math.log(own_share) + self._log_over_prior(scores))
        if self.reserve:
            total = np.logaddexp(total, math.log(FROM_THE_RESERVE) + self.reserve._log_over_prior(scores))
        return np.asarray(-total)

    def _log_over_prior(self, scores: Floats) -> Floats:
        """ln(fit / prior) for each row. It avoids matrix products, whose rounding depends on the rows."""
        mean, _, whitening, log_volume = self._arrays
        whitened = (whitening * (scores - mean)[:, None, :]).sum(axis=2)
        log_ratio = 0.5 * (scores**2 - whitened**2).sum(axis=1) - log_volume
        for name in self.heavy:
            log_ratio += _log_student_over_gaussian(whitened[:, self.names.index(name)])
        return np.asarray(log_ratio)


def _log_student_over_gaussian(z: Floats) -> Floats:
    at_zero = math.lgamma((FREEDOM + 1) / 2) - math.lgamma(FREEDOM / 2) - 0.5 * math.log(FREEDOM / 2)
    return at_zero - (FREEDOM + 1) / 2 * np.log1p(z**2 / FREEDOM) + 0.5 * z**2
