"""Arguments that several commands share."""

import argparse
import csv
from pathlib import Path
from typing import Any

IN_CAPTION = "caption"


def add_results(parser: argparse.ArgumentParser) -> None:
    """Add `args.results`, for `postprocess.reading.results.open_results`."""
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


def add_warnings(parser: argparse.ArgumentParser, where: str = "a caption file beside each") -> None:
    """Add `args.warnings`, for `postprocess.output.destination.Destination`."""
    parser.add_argument(
        "--warnings",
        choices=("inline", IN_CAPTION),
        default="inline",
        help=f"put warnings on the figures and tables (the default), or in {where}",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, in SI units, instead of tables")


def comma_separated(text: str) -> list[str]:
    """The items of an argument such as a,b. One that holds a comma goes in double quotes."""
    items = [item.strip() for item in next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))]
    if not items or not all(items):
        raise argparse.ArgumentTypeError(f"an item of {text!r} is empty; write them as in a,b")
    return items


def add_quantities(parser: argparse.ArgumentParser) -> None:
    """Add `args.quantities`, for `postprocess.reading.choosing.check_chosen`."""
    parser.add_argument(
        "--quantities",
        type=comma_separated,
        action="extend",
        default=[],
        metavar="A,B",
        help="only these quantities, in this order, as `summary` names them (default: leading ones first)",
    )


def add_corner(parser: argparse.ArgumentParser) -> None:
    """Add `args.corner`, a list of names."""
    parser.add_argument(
        "--corner",
        type=comma_separated,
        default=[],
        metavar="A,B,C",
        help="the quantities of the figure `corner`, as `summary` names them",
    )


class _OverlayAction(argparse.Action):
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
    """Add `args.models`, for `postprocess.reading.overlays.read_overlays`."""
    parser.set_defaults(models=[])
    group = parser.add_argument_group("models of your own, drawn on top and placed among the runs")
    group.add_argument(
        "--overlay", action=_OverlayAction, type=Path, metavar="PROFILE", help="a model's table; repeatable"
    )
    group.add_argument(
        "--columns",
        action=_OverlayAction,
        metavar="SPEC",
        help="its columns, if it has no header: radius=3,density=5:g/cm3,pressure=2:GPa",
    )
    group.add_argument(
        "--label", action=_OverlayAction, metavar="TEXT", help="its name (default: the file's)"
    )
