"""The slope of heavy mass against mass, and which percentiles a catalogue's table has."""

import numpy as np
import pytest

from postprocess.analyses.catalogue.figures import heavy_mass_plot
from postprocess.analyses.catalogue.slope import DRAWS, cool_giants_slope, fit_slope
from postprocess.analyses.catalogue.statistics import PlanetSummary, shown_interval
from postprocess.analyses.catalogue.tables import printed_table
from postprocess.stats.weighted import describe


def population(random, count, slope=0.6):
    """Draws of mass and heavy mass, with a scatter about the line and errors that grow with the mass."""
    logs = random.uniform(np.log(20), np.log(3000), (count, 1))
    errors = 0.05 * (logs - 2)
    measured = slope * logs + 0.4 * random.normal(size=(count, 1)) + errors * random.normal(size=(count, 1))
    heavy = measured + errors * random.normal(size=(count, DRAWS))
    return np.exp(np.stack([logs + 0.03 * random.normal(size=(count, DRAWS)), heavy], axis=-1))


def summary(draws, name="Aa", state="done", temperature=800):
    intervals = {"heavy_mass": np.percentile(draws[:, 1], [16, 50, 84])}
    mass = float(np.median(draws[:, 0]))
    return PlanetSummary(
        name, state, mass=mass, radius=9, temperature=temperature, intervals=intervals, draws=draws
    )


@pytest.mark.parametrize("count", [5, 60])
def test_the_error_covers_the_true_slope_as_often_as_it_should(count):
    random = np.random.default_rng(1)
    fits = [fit_slope(population(random, count)) for _ in range(300)]
    assert np.mean([fit.value for fit in fits]) == pytest.approx(0.6, abs=0.03)
    assert 0.64 < np.mean([abs(fit.value - 0.6) < fit.error for fit in fits]) < 0.82


def test_only_the_cool_giants_that_are_done_count_and_the_figure_says_so():
    random = np.random.default_rng(2)
    giants = [summary(draws) for draws in population(random, 80)]
    odd = np.full((DRAWS, 2), [2000.0, 1.0])
    others = [
        summary(odd, temperature=1000),
        summary(odd, state="unfinished"),
        summary(odd * 3),
        summary(odd / 101),
    ]
    slope = cool_giants_slope(giants + others)
    assert slope == cool_giants_slope(giants) and abs(slope.value - 0.6) < 3 * slope.error
    assert cool_giants_slope(giants[:3] + others) is None
    legend = heavy_mass_plot(giants + others, slope).figure.axes[0].get_legend()
    assert any(f"{slope.value:.2f} ± {slope.error:.2f}" in text.get_text() for text in legend.get_texts())
    assert printed_table(giants, slope).as_latex().count(r"\begin{tabular}") == 3


def test_200_effective_samples_give_all_three_percentiles_even_with_a_tail_of_heavy_runs():
    values = np.arange(1000.0)
    weights = np.where(values < 10, 20.0, 1.0)
    size, statistics = weights.sum() ** 2 / (weights @ weights), describe(values, weights)
    assert 200 < size < 300 and 16 in statistics.withheld
    assert shown_interval(statistics, size).tolist() == pytest.approx([9, 404, 809], abs=1)
    assert np.isnan(shown_interval(describe(values[:100], np.ones(100)), 100)).tolist() == [True, False, True]
