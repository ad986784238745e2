"""The arguments that name users' own models."""

import argparse
from pathlib import Path
from typing import Any


class _Overlay(argparse.Action):
    """--overlay starts a model; --columns and --label describe the one before them."""

    def __call__(
        self, parser: argparse.ArgumentParser, args: argparse.Namespace, value: Any, option: str | None = None
    ) -> None:
        if self.dest == "overlay":
            args.models = [*args.models, {"path": value}]
        elif not args.models:
            parser.error(f"{option} goes after the --overlay that it describes")
        elif self.dest in args.models[-1]:
            parser.error(f"{option} is given twice for {args.models[-1]['path']}")
        else:
            args.models[-1][self.dest] = value


def add_overlays(parser: argparse.ArgumentParser) -> None:
    """Add `args.models`, for `postprocess.overlays.read_overlays`."""
    parser.set_defaults(models=[])
    group = parser.add_argument_group("models of your own, drawn on top and placed among the runs")
    group.add_argument(
        "--overlay", action=_Overlay, type=Path, metavar="PROFILE", help="a model's table; repeatable"
    )
    group.add_argument(
        "--columns",
        action=_Overlay,
        metavar="SPEC",
        help="its columns, if it has no header: radius=3,density=5:g/cm3,pressure=2:GPa",
    )
    group.add_argument("--label", action=_Overlay, metavar="TEXT", help="its name (default: the file's)")
