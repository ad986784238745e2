"""What a result says of itself: its schema as text, and which of its attributes have checksums."""

import dataclasses
import json
from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from esm_mpi.model.problem.schema import Schema
from esm_mpi.spec.datasets import Axis, Dataset
from esm_mpi.storage.record import Record

# These tell of the jobs, not of the runs. Without them, equal campaigns have equal checksums.
HISTORY = ("date_started", "attempt", "job")
GUARDED_ATTRIBUTES = (
    "format_version",
    "datasets",
    "schema",
    *(field.name for field in dataclasses.fields(Record) if field.name not in HISTORY),
)


def dump_schema(schema: Schema) -> str:
    """JSON. The axes' values are left out, since they are datasets of the file."""
    datasets = [vars(each) | {"axis": each.axis and each.axis.name} for each in schema.datasets.values()]
    axes = {name: axis.long_name for name, axis in schema.axes.items()}
    return json.dumps({"axes": axes, "datasets": datasets})


def parse_schema(text: str, read_axis: Callable[[str], NDArray[Any]]) -> Schema:
    described = json.loads(text)
    axes = {name: Axis(name, long_name, read_axis(name)) for name, long_name in described["axes"].items()}
    datasets = (
        Dataset(
            each["name"],
            each["dtype"],
            each["units"],
            each["long_name"],
            axes.get(each["axis"]),
            tuple(each["columns"]),
            tuple(each.get("flags", ())),
            each.get("optional", False),
        )
        for each in described["datasets"]
    )
    return Schema({dataset.name: dataset for dataset in datasets})
