"""How finely to solve the figure, chosen from the spin and the data's precision."""

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.config import Config
from esm_mpi.physics.figure import WIND_TRUNCATION, measured, solve_steps
from esm_mpi.physics.spheroids import MAX_HARMONICS, Body, Truncation

SIGMA_FRACTION = 0.003  # of an observed quantity's error
RELATIVE_ERROR = {"J2": 1e-6, "J4": 1e-5, "flattening_ratio": 2e-7}  # the last keeps the mass to 1e-6
HIGHER_MOMENTS_ERROR = 1e-3
ROUNDING = 1e-14


def choose_truncation(config: Config, body: Body, nominal: tuple[Floats, Floats]) -> Truncation:
    """The cheapest truncation that gives the nominal profile's moments as a far finer one does."""
    allowed = _allowed_errors(config)

    def values(truncation: Truncation) -> dict[str, float]:
        return measured(body, *solve_steps(config.planet, body, *nominal, truncation, 1e-13))

    windy = config.planet.winds is not None
    finest = Truncation(MAX_HARMONICS, WIND_TRUNCATION.nodes if windy else MAX_HARMONICS + 2)
    truth = values(finest)
    for name in ("flattening_ratio", *(f"J{degree}" for degree in config.degrees)):
        relative = RELATIVE_ERROR.get(name, HIGHER_MOMENTS_ERROR)
        allowed[name] = max(min(allowed.get(name, np.inf), relative * abs(truth[name])), ROUNDING)

    candidates = [
        Truncation(harmonics, harmonics + extra)
        for harmonics in range(len(config.degrees), MAX_HARMONICS)
        for extra in ((2, 8, 24, 56, 120, finest.nodes - harmonics) if windy else (1, 2))
    ]
    for candidate in sorted(candidates, key=lambda truncation: truncation.harmonics * truncation.nodes):
        found = values(candidate)
        if all(abs(found[name] - truth[name]) <= error for name, error in allowed.items()):
            return candidate
    return finest


def shape_tolerance(config: Config) -> float:
    """The `tolerance` of a full solve.

    The sweep that moves the shapes by t leaves an error of about t times the spin parameter in the moments.
    """
    spin = config.planet.rotation_parameter(config.planet.rotation_period.value)
    error = min(*_allowed_errors(config).values(), 0.1 * spin * RELATIVE_ERROR["J2"]) / 3
    return max(error / spin, 10 * ROUNDING)


def _allowed_errors(config: Config) -> dict[str, float]:
    """For each observed quantity, a small part of its error when the others are held fixed."""
    observations = config.observations
    conditional_sigma = np.diag(np.linalg.inv(observations.covariance)) ** -0.5
    return dict(zip(observations.names, SIGMA_FRACTION * conditional_sigma, strict=True))
