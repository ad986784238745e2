"""Fit charts to weighted solutions. Any charts leave the weights exact: good ones make them even.

The solutions are shared among a few Gaussians by expectation-maximisation (Dempster, Laird & Rubin 1977), as
in the population Monte Carlo of Cappe et al. (2008). Each Gaussian gives a chart, and a wider twin that bounds
the weights in its tails.
"""

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.model.priors.atlas import Chart
from esm_mpi.sampling.weights import effective_sample_size

MAX_GAUSSIANS, SAMPLES_PER_VARIATE = 8, 2.5  # a Gaussian needs so many effective samples for each variate
ROUNDS = 20
PRIOR_SAMPLES = 4.0  # each Gaussian is pulled towards the prior along the surface, as by so many samples
WIDENING = 1.1  # of the variances: too narrow a chart costs far more than too wide a one
TWIN_SHARE, TWIN_WIDENING, WIDEST_TWIN = 0.2, 3.0, 1.6
PRIOR_SHARE = 0.03  # of the runs draw y from the prior itself, as a defensive mixture (Hesterberg 1995)
LEAST_SCATTER = 0.15  # of t about a chart's guess
IDLE = 0.003  # a variate with less of the directions' squared length is not steered, which saves a derivative


def evened(log_weights: Floats, least: float) -> Floats:
    """Weights that sum to 1, of which no single one decides a fit.

    They are cut at sqrt(n) times their mean (Ionides 2008), and tempered until they give `least` effective
    samples, or half of their number.
    """
    power, least = 1.0, min(least, log_weights.size / 2)
    while True:
        weights = np.exp(power * (log_weights - log_weights.max()))
        for _ in range(8):  # each cut lowers the mean
            weights = np.minimum(weights, np.sqrt(weights.size) * weights.mean())
        if effective_sample_size(weights) >= least or power < 1e-9:
            return weights / weights.sum()
        power *= 0.8


def fit_charts(points: Floats, jacobians: Floats, weights: Floats, random: np.random.Generator) -> tuple[Chart, ...]:
    size, equations = points.shape[1], jacobians.shape[1]
    normals = np.linalg.qr(jacobians.swapaxes(1, 2)).Q
    across = normals @ normals.swapaxes(1, 2)  # projects onto the directions that cross the surface there
    overall = np.tensordot(weights, across, 1)
    steered = overall.diagonal() > IDLE
    count = int(np.clip(effective_sample_size(weights) / (SAMPLES_PER_VARIATE * size), 1, MAX_GAUSSIANS))
    charts = []
    for own in _divide(points, across, weights, count, random):
        directions = _leading(np.tensordot(own, across, 1), steered, equations)
        charts += _twins(own.sum(), *_gaussian(points, across, own), directions, effective_sample_size(own))
    directions, mean = _leading(overall, steered, equations), weights @ points
    centre = directions.T @ (directions @ mean)
    return (*charts, Chart.fitted(PRIOR_SHARE, centre, np.eye(size), directions))


def _leading(across: Floats, steered: Floats, count: int) -> Floats:
    """The directions that cross the surface most squarely, as rows."""
    directions = np.zeros((count, len(across)))
    directions[:, steered] = np.linalg.eigh(across[np.ix_(steered, steered)]).eigenvectors.T[-count:]
    return directions


def _gaussian(points: Floats, across: Floats, weights: Floats) -> tuple[Floats, Floats]:
    weights, samples = weights / weights.sum(), effective_sample_size(weights)
    mean, unit = weights @ points, np.eye(points.shape[1])
    spread = (points - mean).T * weights @ (points - mean)
    along = unit - np.tensordot(weights, across, 1) + LEAST_SCATTER**2 * unit
    return mean, (samples * spread + PRIOR_SAMPLES * along) / (samples + PRIOR_SAMPLES)


def _divide(points: Floats, across: Floats, weights: Floats, count: int, random: np.random.Generator) -> Floats:
    """Each Gaussian's part of each weight. They start as groups whose directions are alike."""
    features = across.reshape(len(points), -1)
    distances = np.ones((1, len(points)))
    for found in range(count):  # far-flung seeds, as Arthur & Vassilvitskii (2007) choose them
        chances = weights * distances.min(axis=0) + 1e-300
        seed = features[random.choice(len(points), p=chances / chances.sum())]
        distances = np.vstack([distances[:found], np.square(features - seed).sum(axis=1)])
    parts = weights * (distances.argmin(axis=0) == np.arange(count)[:, None])
    for _ in range(ROUNDS):
        parts = parts[parts.sum(axis=1) > 0.1 / count]
        logs = []
        for own in parts:
            mean, covariance = _gaussian(points, across, own)
            factor = np.linalg.cholesky(covariance)
            squares = np.square((points - mean) @ np.linalg.inv(factor).T).sum(axis=1)
            logs.append(np.log(own.sum()) - np.log(factor.diagonal()).sum() - squares / 2)
        parts = weights * np.exp(logs - np.logaddexp.reduce(logs))
    return parts[parts.sum(axis=1) > 0.1 / count]


def _twins(share: float, mean: Floats, covariance: Floats, directions: Floats, samples: float) -> list[Chart]:
    count = len(directions)
    others = np.linalg.qr(directions.T, mode="complete").Q[:, count:]
    variances, axes = np.linalg.eigh(others.T @ covariance @ others)
    axes = others @ axes
    guess = directions @ covariance @ axes / variances  # t's regression on y
    scatter = directions @ covariance @ directions.T - guess * variances @ guess.T + LEAST_SCATTER**2 * np.eye(count)
    # So few samples of the prior itself would give any variance within these bounds (Marchenko & Pastur 1967).
    noise = min(np.sqrt(variances.size / (samples + PRIOR_SAMPLES)), 0.7)
    usual = ((1 - noise) ** 2 < variances) & (variances < (1 + noise) ** 2)
    variances = np.where(usual, 1.0, np.where(variances < 1, variances / (1 - noise**2), variances))
    sloping = axes + directions.T @ guess
    return [
        Chart.fitted(share * part, mean, sloping * own @ sloping.T + directions.T @ scatter @ directions * wider, directions)
        for part, own, wider in (
            (1 - TWIN_SHARE, WIDENING * variances, 1.0),
            (TWIN_SHARE, np.minimum(TWIN_WIDENING * variances, WIDEST_TWIN * np.maximum(variances, 1)), TWIN_WIDENING),
        )
    ]
