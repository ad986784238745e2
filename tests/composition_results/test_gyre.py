"""`export --format gyre`, read back by tomso."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from tomso import gyre

from tests.composition_results.conftest import rewritten
from tests.postprocess.conftest import command, neptune, read_csv  # noqa: F401

G = 6.6743e-8


@pytest.fixture(scope="module")
def models(uranus, exported):
    """Each model, and its run's datasets."""
    done = command("export", uranus.path, "--out", exported, "--profiles", 30, "--format", "gyre")
    assert done.status == 0
    listing = read_csv(exported / "uranus_gyre.csv")
    return [
        (
            gyre.load_gyre(str(exported / "uranus_gyre" / file)),
            {n: v[int(row)] for n, v in uranus.runs.items()},
        )
        for file, row in zip(listing["file"], listing["run_id"], strict=True)
    ]


def effective_gravity(model):
    return G * model.m[1:] / model.r[1:] ** 2 - 2 / 3 * model.Omega[1:] ** 2 * model.r[1:]


def test_a_model_is_its_run_in_cgs_with_a_centre(models, exported):
    assert len(models) == 30 and {run["structure"] for _, run in models} == {0, 1, 2}
    assert len(list((exported / "uranus_profiles").iterdir())) == 4  # the other format's stay
    for model, run in models:
        assert (model.version, model.header["n"], model.data["k"][-1]) == (101, 257, 257)
        assert np.isfinite(model.data.tolist()).all()
        assert pytest.approx((1e3 * run["mass"], 1e2 * run["mean_radius"]), rel=1e-10) == (model.M, model.R)
        assert (model.r[0], model.m[0], model.N2[0], model.r[-1], model.m[-1]) == (0, 0, 0, model.R, model.M)
        assert model.rho[:0:-1] == pytest.approx(run["density"] / 1e3)
        assert model.P[:0:-1] == pytest.approx(run["pressure"] * 10)
        assert model.T[:0:-1] == pytest.approx(run["temperature"])
        assert model.Omega == pytest.approx(2 * np.pi / run["rotation_period"])
        assert model.L > 0 and (model.kappa > 0).all()  # GYRE divides by them


def test_mass_and_pressure_follow_from_the_density(models):
    for model, _ in models:
        mass = cumulative_trapezoid(4 * np.pi * model.r**2 * model.rho, model.r, initial=0)
        assert np.abs(mass - model.m).max() < 1e-4 * model.M
        weight = np.append(0, model.rho[1:] * effective_gravity(model))
        fall = cumulative_trapezoid(weight, model.r)
        assert model.P[0] - model.P[1] == pytest.approx(fall[0], rel=1e-3)
        assert (model.P[0] - model.P[1:])[16:] == pytest.approx(fall[16:], rel=0.005)


def test_buoyancy_and_gamma_1_give_the_density_back(models):
    """As GYRE has it: d ln rho = d ln P / Gamma_1 - N^2 dr / g. The second term is far from small."""
    for model, _ in models:
        inside = slice(1, -8)  # further out the levels are scale heights apart
        adiabatic = cumulative_trapezoid(1 / model.Gamma_1[1:-7], np.log(model.P[1:-7]))
        excess = adiabatic - np.log(model.rho[2:-7] / model.rho[1])
        layered = cumulative_trapezoid((model.N2[1:] / effective_gravity(model))[:-8], model.r[inside])
        assert layered[-1] > 10 * 0.025 and model.N2.min() >= 0  # ten times the tolerance below
        # A level's N^2 is the mean of two layers', which spreads the end of the integral over three levels.
        assert layered[-1] == pytest.approx(excess[-3:] @ [0.25, 0.5, 0.25], abs=0.025)
        gradient = cumulative_trapezoid(model.data["nabla"][inside], np.log(model.P[inside]))
        assert gradient[-1] == pytest.approx(np.log(model.T[-9] / model.T[1]), rel=0.02)
        assert model.Gamma_1[-1] == pytest.approx(1 / (1 - model.grad_a[-1]), rel=0.01)  # an ideal gas


def test_only_the_models_and_their_list_are_written(uranus, tmp_path):
    done = command("export", uranus.path, "--out", tmp_path, "--profiles", 3, "--format", "gyre")
    assert (done.status, done.out) == (0, f"Wrote 3 profiles to {tmp_path}/\n")
    written = sorted(path.name for path in tmp_path.rglob("*.*"))
    assert written == [*(f"profile_00000{number}.gyre" for number in (1, 2, 3)), "uranus_gyre.csv"]


@pytest.mark.parametrize("option", [("--corner", "J2,J4"), ("--overlay", "mine.csv")])
def test_an_option_of_the_tables_is_refused(option):
    done = command("export", "uranus.h5", "--format", "gyre", *option)
    assert done.status == 2 and f"{option[0]} is for the tables" in done.err


def refusal(path, folder):
    done = command("export", path, "--out", folder / "out", "--format", "gyre")
    assert done.status == 2 and not (folder / "out").exists()
    assert f"error: {path}: cannot be exported with --format gyre" in done.err
    return done.err


def test_a_result_without_a_composition_is_refused(neptune, tmp_path):  # noqa: F811
    assert "composition: section" in refusal(neptune.path, tmp_path)


def test_a_result_without_pressure_is_refused(uranus, tmp_path):
    path = rewritten(uranus, tmp_path / "lean.h5", replace(uranus.config, omit=("pressure",)))
    assert "no dataset pressure; take it out of output.omit" in refusal(path, tmp_path)


def test_it_needs_the_tables(uranus, without_woma, tmp_path):
    assert 'pip install ".[composition]"' in refusal(uranus.path, tmp_path)
