"""The shipped inputs. `shipped` links to the repository's input/, and a wheel holds a copy of its files."""

from pathlib import Path

from esm_mpi.errors import InputError

_FOLDER = Path(__file__).with_name("shipped")


def example_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.yaml"))


def example_text(name: str) -> str:
    stem = name.lower().removesuffix(".yaml")
    for path in _FOLDER.glob("*.yaml"):
        if path.stem.lower() == stem:
            return path.read_text(encoding="utf-8")
    raise InputError(f"there is no example {name!r}; there are {', '.join(example_names())}")
