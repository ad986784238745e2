"""The modes of a coarse solve, on few cells and degrees. They cost a small part of the true ones.

Which modes are the strongest is a close call, on which the two grids may differ. So a rough mode is the
nearest to the observation among all that may be the true one.
"""

from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.model.interiors.rows import SKETCH_DENSITY, SKETCH_RADIUS, SKETCH_RISE
from esm_mpi.model.problem.config import Config
from esm_mpi.physics.mode_names import Mode, is_wave, mode_of
from esm_mpi.physics.modes.spectra import WEAKEST, Modes, Resolution, Search, Spectra, strongest
from esm_mpi.physics.quantities import INDEX

# With a third degree, weak g-modes resonate with an f-mode by accident, and each such kink adds solutions to
# a run's equations. Waves need that degree, since they may be weak themselves.
OF_F_MODES, OF_WAVES = Search(2, 14), Search(3, 16)
ROUGH = Resolution(48, False)
# The candidates are at most so many more than the waves, and have this part of the strength that a true one
# needs.
SPARE, MARGIN = 3, 0.2
EDGE = 0.008  # of a pattern speed: a mode so near the end of the rings may lie on either side of it
CLOSE = 0.012  # likewise: waves so near each other are one strong mode, split by an accidental resonance


class Sketched(NamedTuple):
    """Some solves, with what their modes need of the coarse ones. See `interface.sketch`."""

    found: Floats  # as in `solve_drafts`
    values: dict[str, Floats]  # the parameters and variates
    quantities: Floats
    sketches: Floats


def group_of(name: str) -> Mode:
    """Modes of one group come from one search."""
    return (mode_of(name) or Mode(0))._replace(rank=0)


def distinct_modes(config: Config) -> tuple[str, ...]:
    """The observed modes that have rough ones. Of some close waves, the slowest stands for them all."""
    latest: dict[Mode, float] = {}
    names = []
    for each in config.observations.measurements:
        if mode_of(each.name) and each.value > (1 + CLOSE) * latest.get(group_of(each.name), 0.0):
            latest[group_of(each.name)] = each.value
            names.append(each.name)
    return tuple(names)


def f_modes(config: Config) -> tuple[str, ...]:
    """The observed modes that have an l."""
    return tuple(name for name in config.observations.names if mode_of(name) and not is_wave(name))


def rough_speeds(
    config: Config,
    names: tuple[str, ...],
    solved: Sketched,
    near: Mapping[str, Floats] | None = None,
) -> Floats:
    """[draft, mode], or NaN. Each is the nearest to the observed speed, or to each draft's own in `near`.

    Waves of one m are matched all together, whichever of them are named.
    """
    speeds, rows = np.full((len(solved.found), len(names)), np.nan), np.isfinite(solved.found[:, 0])
    if not (names and rows.any()):
        return speeds
    values = solved.values | {"mean_radius": solved.quantities[:, INDEX["mean_radius"]]}
    values = {name: column[rows] for name, column in values.items()}
    radius, density, rises = (
        solved.sketches[rows, row] for row in (SKETCH_RADIUS, SKETCH_DENSITY, SKETCH_RISE)
    )
    oscillations, distinct, found = config.oscillations, distinct_modes(config), dict[str, Floats]()
    with np.errstate(all="ignore"):
        profiles = oscillations.profiles(values, radius, density, rises[:, :-1])
        spectra = Spectra(profiles, oscillations.clouds, ROUGH)
        for group in dict.fromkeys(map(group_of, names)):
            own = [name for name in distinct if group_of(name) == group]
            observed = np.array([config.observations[name].value for name in own])
            middle = group.order * ((observed[0] + observed[-1]) / 2 - profiles.spin)
            frequency, strength = spectra.near(
                group.tide, group.order, middle, OF_F_MODES if group.degree else OF_WAVES
            )
            modes = Modes(spectra.pattern_speed(frequency, group.order), strength)
            wanted = np.column_stack([near[name][rows] for name in own]) if near else observed[None]
            span = (0.0, np.inf) if group.degree else oscillations.span(group.order)
            found.update(zip(own, _nearest(modes, wanted, *span).T, strict=True))
    speeds[rows] = np.column_stack([found[name] for name in names])
    return speeds


def _nearest(modes: Modes, wanted: Floats, low: float, high: float) -> Floats:
    """The speeds of as many different candidates as are wanted, which rise.

    With too few candidates they are the strongest of all modes.
    """
    (speed, strength), count = modes, wanted.shape[1]
    surely, maybe = (
        np.where((speed > (1 + edge) * low) & (speed < (1 - edge) * high), strength, 0.0)
        for edge in (EDGE, -EDGE)
    )
    needed = np.maximum(np.sort(surely)[:, -count], WEAKEST * strength.sum(axis=1))
    able = np.where(maybe > MARGIN * needed[:, None], strength, 0.0)
    candidates = strongest(Modes(speed, able), count + SPARE).frequency
    choices = candidates[:, [*combinations(range(candidates.shape[1]), count)]]
    misses = np.nan_to_num(np.square(choices / wanted[:, None] - 1).sum(axis=2), nan=np.inf)
    best = choices[np.arange(len(choices)), misses.argmin(axis=1)]
    return np.where(np.isfinite(best).all(axis=1)[:, None], best, strongest(modes, count).frequency)
