"""Copying segments into a draft of the result, and reading them back.

A function that takes `halted` calls it between segments, and gives up if it returns True.
"""

import contextlib
import itertools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from esm_mpi.storage.files import uncache
from esm_mpi.storage.finished import HDF5_ERRORS, dataset_blocks
from esm_mpi.storage.shard import DamagedShardError, Shard, checksum
from esm_mpi.storage.source import Segment
from esm_mpi.storage.writing import write_rows

Halted = Callable[[], bool]

# A shard that has gone bad leaves its rows unwritten, and reading back finds that.
BAD_SHARD = (DamagedShardError, FileNotFoundError)


def has_parallel_hdf5() -> bool:
    return bool(h5py.get_config().mpi)


def copy_segment(draft: Path, offsets: dict[str, int], segment: Segment) -> None:
    with draft.open("r+b") as file, contextlib.suppress(*BAD_SHARD):
        for name, offset in offsets.items():
            first = segment.ids.start
            for rows in segment.source.blocks(name, segment.ids):
                write_rows(file, offset, first, rows)
                first += len(rows)
    uncache(segment.source.path)
    uncache(draft)


def copy_collectively(
    halted: Halted, draft: Path, names: Sequence[str], segments: Sequence[Segment], comm: Any
) -> str | None:
    """Every rank of `comm` calls this with its own segments. Returns this rank's error, if it had one.

    A rank that has nothing left, or cannot read its shard, still joins each write, or the others hang.
    """
    try:
        file = h5py.File(draft, "r+", driver="mpio", comm=comm)
    except HDF5_ERRORS as error:
        return str(error)
    datasets = {name: file[name] for name in names}  # now: after a failed write, reads return nonsense
    errors: list[str] = []
    rounds = max(comm.allgather(len(segments)))
    for segment, name in itertools.product([*segments, *[None] * (rounds - len(segments))], names):
        if comm.allreduce(halted() or bool(errors)):
            break
        errors += _write_collectively(datasets[name], name, segment)
    for finish in (file.flush, file.close):
        try:
            finish()
        except HDF5_ERRORS as error:
            errors.append(str(error))
    return errors[0] if errors else None


def _write_collectively(dataset: h5py.Dataset, name: str, segment: Segment | None) -> list[str]:
    errors = []
    rows = np.empty((len(segment.ids) if segment else 1, *dataset.shape[1:]), dataset.dtype)
    memory, target = h5py.h5s.create_simple(rows.shape), dataset.id.get_space()
    memory.select_none()
    target.select_none()
    try:
        if segment:
            segment.source.read_into(rows, name, segment.ids.start)
            memory.select_all()
            target.select_hyperslab((segment.ids.start, 0)[: rows.ndim], rows.shape)
    except BAD_SHARD:
        pass
    except HDF5_ERRORS as error:
        errors.append(str(error))
    transfer = h5py.h5p.create(h5py.h5p.DATASET_XFER)
    transfer.set_dxpl_mpio(h5py.h5fd.MPIO_COLLECTIVE)
    try:
        dataset.id.write(memory, target, rows, dxpl=transfer)
    except HDF5_ERRORS as error:
        errors.append(str(error))
    return errors


def misread_segments(halted: Halted, draft: Path, segments: Sequence[Segment]) -> list[Segment]:
    """The segments that HDF5 does not read from the draft as they were first saved."""
    misread = []
    with h5py.File(draft, "r", locking=False) as file:
        datasets = {name: file[name] for name in file}
        for segment in segments:
            if halted():
                break
            try:
                expected = _checksums(segment)
            except BAD_SHARD:
                misread.append(segment)
                continue
            if any(_read_back(datasets[name], name, segment) != value for name, value in expected.items()):
                misread.append(segment)
            uncache(draft)
    return misread


def _checksums(segment: Segment) -> dict[str, int]:
    source = segment.source
    if isinstance(source, Shard):
        if segment.ids == source.ids:
            return source.checksums
        source.verify()
    return {name: checksum(source.blocks(name, segment.ids)) for name in source.layouts}


def _read_back(dataset: h5py.Dataset, name: str, segment: Segment) -> int:
    return checksum(dataset_blocks(dataset, segment.source.buffers(name, segment.ids)))
