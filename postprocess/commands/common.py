"""Arguments and output that several subcommands share."""

import argparse
import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any


def add_results(parser: argparse.ArgumentParser) -> None:
    """Add `args.results`, for `postprocess.sources.open_sources`."""
    parser.add_argument(
        "results",
        nargs="*",
        type=Path,
        metavar="RESULT.h5",
        help="results, finished or not (default: every one in results/)",
    )


def add_out(parser: argparse.ArgumentParser, default: str = "figures") -> None:
    """Add `args.out`, the folder to write to."""
    parser.add_argument(
        "--out",
        type=Path,
        default=Path(default),
        metavar="DIR",
        help="folder to write to (default: %(default)s)",
    )


def print_json(objects: Sequence[dict[str, Any]]) -> None:
    """Print one object, or a list of several, as strict JSON: what is not finite becomes null."""
    print(json.dumps(_finite(objects[0] if len(objects) == 1 else objects), indent=2))


def _finite(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
