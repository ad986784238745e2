import functools

import pytest

from esm_mpi.sampling.pilot import run_pilot
from tests.materials.conftest import grid  # noqa: F401
from tests.sampling.common import shipped


@pytest.fixture(autouse=True)
def needs_tables(grid):  # noqa: F811
    """Skips where woma is not installed."""


@functools.cache
def _piloted(planet, *overrides):
    config = shipped(f"{planet}_composition", *overrides)
    return config, run_pilot(config)


@pytest.fixture
def piloted():
    """Gives a shipped composition and its pilot, which is slow enough to be worth sharing."""
    return _piloted
