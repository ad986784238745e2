"""The corner plot of the quantities that the user chose, or of the usual ones."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.errors import InputError
from esm_mpi.physics.quantities import degree_of
from postprocess.analyses.corner.figures import corner_figure
from postprocess.analyses.corner.statistics import corner
from postprocess.analyses.histograms.figures import is_logarithmic
from postprocess.analyses.study import Contribution
from postprocess.output.chapter import Chapter, Sketch
from postprocess.output.units import display_unit, logarithm
from postprocess.reading.quantities import QuantityValues, has_distribution, quantities_of
from postprocess.reading.results import WeightedResult

MAX_QUANTITIES = 8  # on a page, their panels are 20 mm wide
MAX_USUAL = 5


class CornerContribution(Contribution):
    def figure_names(self) -> Iterable[str]:
        shown = _shown(self.source, self.study.values)
        wishes = self.study.wishes
        chosen = list(dict.fromkeys(wishes.corner)) or _of_the_tables(self.source, wishes.quantities, shown)
        self.chosen = [name for name in chosen if name in shown]
        self.lacking = [name for name in chosen if name not in shown]
        self.weights = self.source.weights_for(*self.chosen)
        if not self.weights.any():
            raise InputError(
                f"--corner: no structure of {self.source.result.path} has all of {', '.join(self.chosen)}"
            )
        return ["corner"] if len(self.chosen) > 1 else []

    def prepare(self) -> None:
        self.study.gather(self.chosen)

    def add_to(self, chapter: Chapter) -> None:
        chapter.left_out += [
            f"no quantity {name} that varies, so the corner plot lacks it" for name in self.lacking
        ]
        if self.names:
            values, quantities = (
                {n: self.study.values[n] for n in self.chosen},
                quantities_of(self.source.result),
            )
            for name, each in values.items():
                if is_logarithmic(name, each[self.weights > 0], self.source.result.config):
                    values[name] = np.log10(
                        np.where(self.weights > 0, each / display_unit(quantities[name]).size, 1)
                    )
                    quantities[name] = logarithm(quantities[name])
            make = partial(corner_figure, corner(values, self.weights), quantities, self._title())
            chapter.sketches.append(Sketch("corner", make))

    def _title(self) -> str:
        holders = [self.source.holders[name] for name in self.chosen if name in self.source.holders]
        given = [each.feature for each in holders if each.feature]
        if owners := [each.structures for each in holders if not each.feature]:
            given.append(" or ".join(name for name in owners[0] if all(name in each for each in owners)))
        return f"{self.source.planet}, given {' and '.join(given)}" if given else self.source.planet


def check_quantities(sources: Sequence[WeightedResult], names: Sequence[str]) -> None:
    """Refuse what none of the results can show."""
    if not 2 <= len(set(names)) <= MAX_QUANTITIES:
        raise InputError(f"--corner takes 2 to {MAX_QUANTITIES} different quantities, not {len(set(names))}")
    known = dict.fromkeys(name for s in sources for name in _shown(s, QuantityValues(s).by_name))
    for name in names:
        if name not in known:
            paths = ", ".join(str(source.result.path) for source in sources)
            raise InputError(
                f"--corner: there is no quantity {name!r} in {paths} that varies, only {', '.join(known)}"
            )


def _shown(source: WeightedResult, values: Mapping[str, Floats]) -> list[str]:
    return [name for name in values if has_distribution(source, name, values[name])]


def _of_the_tables(source: WeightedResult, chosen: Sequence[str], shown: Sequence[str]) -> list[str]:
    """Without --corner: the first of --quantities that one plot can hold, or else the usual ones."""
    names = [name for name in chosen if name in shown]
    if not source.weights_for(*names).any():  # no run has them all
        names = [name for name in names if name not in source.holders]
    return names[:MAX_QUANTITIES] if chosen else _usual(source, shown)


def _usual(source: WeightedResult, shown: Sequence[str]) -> list[str]:
    """The default quantities of the corner plot.

    They are the central density, the moment of inertia and the first even moment that is not observed,
    followed by the user's own quantities and the uncertain parameters. Under starlight, the heavy elements
    and the heat come first, since one radius cannot tell them apart.
    """
    config, own = source.result.config, source.result.own_names
    even = [name for name in shown if degree_of(name) and degree_of(name) % 2 == 0]
    predicted = [name for name in even if name not in config.observations.names]
    names = ["central_density", "nmoi_mean_radius", *predicted[:1], *own, *config.parameters]
    if config.traits.has_radiative_zone:
        names = [
            "heavy_mass",
            "surface_heavy_fraction",
            *own,
            "internal_temperature",
            "heating",
            "age",
            *names,
        ]
    return [name for name in dict.fromkeys(names) if name in shown and name not in source.holders][:MAX_USUAL]


CONTRIBUTION = CornerContribution
