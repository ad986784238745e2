import contextlib
import io
from types import SimpleNamespace

import pytest

from esm_mpi.inputs import load_config
from esm_mpi.sampling.sampler import Sampler
from esm_mpi.storage import write_result
from postprocess.cli import main
from tests.conftest import ROOT


def sample(planet, steer, runs, *overrides):
    """A config and its runs, at few levels."""
    config = load_config(
        ROOT / "input" / f"{planet}.yaml", ["profile.levels=128", f"sampling.runs={runs}", *overrides]
    )
    return config, Sampler(config, steer).run(0, runs)


def command(*arguments):
    """Run `python -m postprocess` in this process, which saves the imports."""
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
    return SimpleNamespace(status=status, out=out.getvalue(), err=err.getvalue())


@pytest.fixture(scope="session")
def neptune(tmp_path_factory):
    """A healthy result: its path, config and runs."""
    config, runs = sample("neptune", ("J2",), 3000)
    path = tmp_path_factory.mktemp("results") / "neptune.h5"
    write_result(path, config, runs, ("J2",))
    return SimpleNamespace(path=path, config=config, runs=runs)
