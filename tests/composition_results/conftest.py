import sys
from types import SimpleNamespace

import pytest

from esm_mpi.inputs.load import load_config
from esm_mpi.sampling.pilot import run_pilot
from esm_mpi.sampling.sampler import Sampler
from postprocess.analyses.prior import contribution as prior
from postprocess.analyses.prior.statistics import PriorBands
from tests.conftest import ROOT
from tests.materials.conftest import grid  # noqa: F401
from tests.postprocess.conftest import command
from tests.storage.writing import write_result

# Uncertain, so that an output which takes the input's middle for a run's own value is caught.
SETTINGS = (
    "profile.levels=256",
    "composition.iron_in_rock={min: 0, max: 0.4}",
    "planet.mass={value: 8.681e25, sigma: 0.02e25}",
    "gravity.J4.sigma=3e-6",
)
RUNS = 600


def config_with(*settings):
    return load_config(
        ROOT / "input/uranus_composition.yaml", [f"sampling.runs={RUNS}", *SETTINGS, *settings]
    )


@pytest.fixture(scope="session")
def uranus(grid, tmp_path_factory):  # noqa: F811
    """A result with a composition: its path, config and runs."""
    config = config_with()
    pilot = run_pilot(config)
    runs = Sampler(config, pilot.steer, pilot.proposal).run(0, RUNS)
    path = tmp_path_factory.mktemp("composition") / "uranus.h5"
    write_result(path, config, runs, pilot.steer)
    return SimpleNamespace(path=path, config=config, runs=runs, steer=pilot.steer)


@pytest.fixture(scope="session")
def exported(uranus):
    folder = uranus.path.parent / "export"
    assert command_without_prior("export", uranus.path, "--out", folder, "--profiles", 4).status == 0
    return folder


def command_without_prior(*arguments):
    """To draw from a composition's prior takes a pilot of its own, so only the report's test does."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(prior, "prior_bands", lambda *_: PriorBands({}, 0.0))
        return command(*arguments)


@pytest.fixture
def without_woma(uranus, monkeypatch):
    monkeypatch.setitem(sys.modules, "woma", None)


def rewritten(uranus, path, config=None, **datasets):
    """The result with some datasets changed, or with another input."""
    config, runs = config or uranus.config, uranus.runs | datasets
    write_result(path, config, {name: runs[name] for name in runs if name not in config.omit}, uranus.steer)
    return path
