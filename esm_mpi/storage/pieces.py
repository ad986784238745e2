"""The saved work of a pilot: pieces of rows, each under a name, in files among the output's shards.

A file is a NumPy archive of plain arrays. It is named by a hash of its bytes, of the input and of the
program. So one that is damaged, or is of another input or program, does not match its name, and is ignored.
"""

import functools
import hashlib
import io
import json
from pathlib import Path

import numpy as np

from esm_mpi.model.problem.config import Config
from esm_mpi.spec.datasets import Runs
from esm_mpi.storage.files import PILOT_SUFFIX, draft_in, pilot_paths, publish, shard_folder
from esm_mpi.storage.record import decisive_settings
from esm_mpi.version import NUMERICS_VERSION


class PieceFiles:
    """The files of one input's pilot. Only the job that has claimed `output` may write or remove them."""

    def __init__(self, output: Path, config: Config) -> None:
        self._output = output
        identity = [decisive_settings(config), NUMERICS_VERSION, np.__version__, _program()]
        self._identity = json.dumps(identity, sort_keys=True).encode()
        self.found: list[Path] = []  # the sound files of earlier jobs
        self.written: list[Path] = []

    def read(self) -> dict[str, Runs]:
        pieces: dict[str, Runs] = {}
        for path in pilot_paths(self._output):
            if path == self._path_of(contents := path.read_bytes()):
                self.found.append(path)
                for entry, rows in np.load(io.BytesIO(contents), allow_pickle=False).items():
                    piece, _, name = entry.partition("/")
                    pieces.setdefault(piece, {})[name] = rows
        return pieces

    def write(self, pieces: dict[str, Runs]) -> None:
        """Add one file. A piece's name must have no slash."""
        arrays = {f"{piece}/{name}": rows for piece, runs in pieces.items() for name, rows in runs.items()}
        archive = io.BytesIO()
        np.savez(archive, **arrays)  # type: ignore[arg-type]
        path = self._path_of(archive.getvalue())
        with draft_in(path.parent) as draft:
            draft.write_bytes(archive.getvalue())
            publish(draft, path)
        self.written.append(path)

    def _path_of(self, contents: bytes) -> Path:
        digest = hashlib.sha256(self._identity + contents).hexdigest()[:32]
        return shard_folder(self._output) / f"{digest}{PILOT_SUFFIX}"


@functools.cache
def _program() -> str:
    """A hash of the sources. Saved runs can be solved again to tell an edited program, but a piece cannot."""
    sources = sorted(Path(__file__).parent.parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
