"""say how much a new measurement would narrow the intervals

  --observe J6=1%                            an error relative to the quantity's present mean
  --observe nmoi_equatorial_radius=0.0002    an absolute error, SI
  --observe equatorial_radius=1km            or with a unit
  --observe J4=0.1e-6 --observe J6=2%        several at once, with independent errors
  --observe J6=10%,1%,0.1%                   several precisions of one, as a curve
  --observe pattern_speed_l2_m2=0.1deg/d     a mode, for a result with a composition
  --observe k22=0.01 [--moon 8.706d]         the tidal Love number, static or at a moon's tide
  --observe J10=1e-10 --resample             slower, but for any precision and degree

Errors are one standard deviation. A new measurement is added to those of the result's input and replaces
none: a new J4 is combined with the present one.
"""

import argparse
from pathlib import Path

from esm_mpi.errors import InputError
from postprocess.arguments import add_json, add_out, add_quantities, add_warnings
from postprocess.output.printing import print_json, print_tables

RESAMPLED_MOCKS = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", type=Path, metavar="RESULT.h5", help="a result, finished or not")
    parser.add_argument(
        "--observe",
        action="append",
        required=True,
        metavar="NAME=SIGMA",
        help="a quantity and the error of its measurement, such as J6=1%% (repeatable)",
    )
    parser.add_argument(
        "--moon",
        metavar="PERIOD",
        help="the orbital period of the moon at whose tide k22 is measured (default: the input's, or static)",
    )
    parser.add_argument(
        "--resample",
        nargs="?",
        type=int,
        const=RESAMPLED_MOCKS,
        metavar="N",
        help="sample N mock outcomes anew (%(const)s if N is left out), in place of reweighting the runs",
    )
    add_quantities(parser)
    add_json(parser)
    add_out(parser)
    add_warnings(parser)


def run(args: argparse.Namespace) -> int:
    from postprocess.analyses.forecast.curve import curve_plot, curve_tables, curve_warnings
    from postprocess.analyses.forecast.figures import depth_plot, forecast_plot
    from postprocess.analyses.forecast.statistics import forecast
    from postprocess.analyses.forecast.tables import forecast_json, forecast_tables
    from postprocess.messages import say
    from postprocess.output.destination import Destination
    from postprocess.reading.assumptions import assumptions_of
    from postprocess.reading.choosing import check_chosen
    from postprocess.reading.results import open_results

    with open_results([args.result]) as sources:
        if len(sources) > 1:
            raise InputError(
                f"{args.result}: a forecast is made from one result, and this folder has several"
            )
        check_chosen(sources, args.quantities, (each.rpartition("=")[0].strip() for each in args.observe))
        curve = forecast(sources[0], args.observe, args.resample, args.moon)
    curve = [each.showing(args.quantities) for each in curve]
    found = curve[0]
    if args.json:
        print_json([forecast_json(each) for each in curve])
    else:
        print_tables(curve_tables(curve) if len(curve) > 1 else forecast_tables(found))
    plots = [curve_plot(curve) if len(curve) > 1 else forecast_plot(found)]
    plots += [depth_plot(each, each.depths) for each in curve if each.depths]
    destination = Destination.of(args, assumptions_of(sources))
    for plot in plots:
        say(f"figure: {destination.save_plot(plot.warned(curve_warnings(curve)), sources[0].prefix)}")
    return 0
