import shutil
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import norm

import postprocess
from esm_mpi.model.problem.oscillations import Oscillations
from esm_mpi.spec.status import Status
from postprocess.analyses.compare.evidence import why_evidences_differ_in_kind
from postprocess.analyses.compare.statistics import compare
from postprocess.analyses.compare.tables import comparison_json, comparison_text
from postprocess.analyses.histograms import contribution as histograms
from postprocess.analyses.prior import scalars
from postprocess.analyses.prior.inputs import without_oscillations
from postprocess.reading.results import open_results
from tests.materials.conftest import grid  # noqa: F401
from tests.modes.made_results import (
    DEG,
    L2,
    L7,
    PREDICT,
    fitted,
    observing,
    predicted_runs,
    sampled,
    uranus,
    write,
)
from tests.postprocess.conftest import command

pytestmark = [pytest.mark.usefixtures("grid"), pytest.mark.filterwarnings("ignore::UserWarning")]
WAVES = (
    "modes.observed=[{m: 2, pattern_speed: 1900 deg/d, sigma: 2 deg/d}, "
    "{m: 2, pattern_speed: 2260 deg/d, sigma: 2 deg/d}]",
    "modes.theory_error=150 deg/d",
)


def tide(moon=None):
    return f"observations.k22={{value: 0.36, sigma: 0.05, orbital_period: {moon or 'null'}}}"


def result(path, *settings):
    config, runs = uranus(PREDICT, *settings), predicted_runs()
    return write(path, config, fitted(config, runs | {"k22": runs["k2"] + 0.01}))


@pytest.fixture(autouse=True)
def few_draws(monkeypatch):
    """Of the prior. They must not come from the cache, or be left in it."""
    uncached = {"load": lambda entry: None, "save": lambda entry, data: None}
    monkeypatch.setattr(scalars, "cache_folders", SimpleNamespace(**vars(scalars.cache_folders) | uncached))
    monkeypatch.setattr(scalars, "MAX_TRIES", 12)
    monkeypatch.setattr(scalars, "LEAST_DRAWS", 5)


@pytest.fixture(scope="module")
def waves(tmp_path_factory):
    config = uranus(*WAVES, "sampling.runs=100")
    runs = sampled(config, 100)
    assert (runs["status"] == Status.TOO_FEW_MODES).any() and runs["weight"].any()
    return write(tmp_path_factory.mktemp("modes") / "waves.h5", config, runs)


def test_the_fit_is_in_degrees_and_explains_the_theory_error_and_the_tide(tmp_path):
    out = command("summary", result(tmp_path / "a.h5", *observing(2250.3, 40), tide("30 h"))).out
    row = next(line.split() for line in out.splitlines() if line.startswith(L2))
    assert row[:4] == [L2, "deg/d", "2250.3", "50.0"]
    assert "sigma includes the error of the modes' theory, 30 deg/d" in out
    assert "a moon with a period of 30 h, at a radius of 25559 km. It is not the fluid Love number" in out


def test_an_uncertain_theory_error_is_taken_from_the_posterior(tmp_path, monkeypatch):
    path = result(tmp_path / "a.h5", *observing(2520, 2, "{min: 20 deg/d, max: 150 deg/d}"))
    ensemble = postprocess.load(path)
    error = np.sqrt(np.nansum(ensemble.weights * ensemble.read("theory_error") ** 2))
    assert error > 120 * DEG  # the prior's middle is at 85
    found = ensemble.summary()
    assert found["fit"][L2]["theory_error"] == pytest.approx(error)
    assert found["fit"][L2]["sigma"] == pytest.approx(np.hypot(error, 2 * DEG))
    assert any("modes.theory_error.max, 150 deg/d" in each for each in found["warnings"])

    plots, draw = [], histograms.quantity_histogram
    monkeypatch.setattr(histograms, "quantity_histogram", lambda *a: plots.append(draw(*a)) or plots[0])
    assert command("figures", path, "--only", L2, "--out", tmp_path).status == 0
    x, y = plots[0].figure.axes[0].lines[0].get_data()
    expected = norm.pdf(x, 2520, np.hypot(error / DEG, 2))
    np.testing.assert_allclose(y / y.max(), expected / expected.max(), rtol=1e-6)


def test_the_prior_is_drawn_without_modes(tmp_path, monkeypatch):
    path = result(tmp_path / "a.h5", *observing(theory="{min: 50 deg/d, max: 90 deg/d}"), tide("30 h"))
    monkeypatch.setattr(Oscillations, "of_runs", lambda *_: pytest.fail("it paid for modes"))
    found = postprocess.load(path).summary()["narrowing"]["quantities"]
    assert found["nmoi_mean_radius"]["verdict"] and found["theory_error"]["verdict"]
    assert all("not computed for the prior" in found[name]["why_unknown"] for name in (L2, L7, "k22"))
    assert without_oscillations(postprocess.load(path).config) == uranus()


def test_theory_errors_have_a_bayes_factor_and_sweep_in_degrees(tmp_path):
    paths = [result(tmp_path / f"{size}.h5", *observing(theory=f"{size} deg/d")) for size in (40, 100)]
    with open_results(paths) as sources:
        found = comparison_json(compare(sources))
    runs = predicted_runs()
    one, two = (np.nansum(runs["weight"] * norm.pdf(2250, runs[L2] / DEG, np.hypot(2, s))) for s in (40, 100))
    assert found["results"][1]["log_evidence_ratio"]["value"] == pytest.approx(np.log(two / one))
    assert [each["label"] for each in found["results"]] == ["40 deg/d", "100 deg/d"]


def test_other_waves_or_another_moon_are_other_data(tmp_path):
    paths = [
        result(tmp_path / f"{x}.h5", *observing(x), tide(moon)) for x, moon in ((2250, "30 h"), (2260, None))
    ]
    with open_results(paths) as sources:
        out = " ".join(comparison_text(compare(sources)).split())
    assert "modes.observed.l2_m2.value 2250 deg/d 2260 deg/d" in out and "the data are not the same" in out
    assert "orbital_period 30 h not given" in out and "k22 is at each result's own tide" in out
    assert "different moons" in why_evidences_differ_in_kind(uranus(tide("30 h")), uranus(tide("40 h")))
    assert why_evidences_differ_in_kind(uranus(tide("30 h")), uranus(tide())) is None


def test_runs_with_too_few_modes_spoil_nothing(waves, tmp_path):
    done = command("summary", waves)
    assert done.status == 0 and "too few modes for the waves" in done.out and "nan" not in done.out.split()
    assert command("verify", waves).status == 0
    ensemble = postprocess.load(waves)
    gap = ensemble.derive("gap", lambda run: run["pattern_speed_m2_2"] - run["pattern_speed_m2_1"], "rad/s")
    saved = gap.reweight(lambda run: -run["gap"] / (1000 * DEG)).save(tmp_path / "gap.h5")
    assert postprocess.load(saved).percentiles("gap", 50, rough=True) > 0
    row = next(line.split() for line in command("summary", saved).out.splitlines() if line.startswith("gap"))
    assert row[1] == "rad/s"  # a user's own frequency is no pattern speed
    refused = command("forecast", waves, "--observe", f"{L2}=1deg/d")
    assert refused.status == 2 and "name one of pattern_speed_m2_1, pattern_speed_m2_2" in refused.err


def test_the_tables_of_waves_and_tides_compile(waves, tmp_path):
    if not shutil.which("pdflatex"):
        pytest.skip("there is no pdflatex")
    tidal = result(tmp_path / "tidal.h5", *observing(theory="{min: 50 deg/d, max: 90 deg/d}"), tide("30 h"))
    assert command("figures", waves, tidal, "--only", "fit,summary", "--out", tmp_path).status == 0
    tables = "".join(path.read_text() for path in sorted(tmp_path.glob("*.tex")))
    assert r"\Omega_{m=2,\#1}" in tables and "k_{22}" in tables
    (tmp_path / "all.tex").write_text(
        r"\documentclass{article}\begin{document}" + f"\n{tables}\n" + r"\end{document}"
    )
    done = subprocess.run(["pdflatex", "-halt-on-error", "all"], cwd=tmp_path, capture_output=True, input=b"")
    assert done.returncode == 0, done.stdout.decode()[-1500:]
