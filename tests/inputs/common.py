"""What the tests of the readers share."""

from pathlib import Path

import pytest

from esm_mpi.errors import InputError

ROOT = Path(__file__).resolve().parents[2]
URANUS = ROOT / "input" / "uranus.yaml"
NETTELMANN_COLUMNS = "radius=3,density=5:g/cm3,pressure=2:GPa"


def published_table(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the published table {name} is not beside this checkout")
    return path


def refusal(function, *args):
    """The message with which the call is refused. It must be a single line."""
    with pytest.raises(InputError) as caught:
        function(*args)
    message = str(caught.value)
    assert "\n" not in message and len(message) < 1000
    return message
