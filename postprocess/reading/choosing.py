"""Which quantities the tables and figures show, and in which order."""

import difflib
from collections.abc import Iterable, Sequence

from esm_mpi.errors import InputError
from postprocess.reading.quantities import QuantityValues, exact_parameters, leading_first
from postprocess.reading.results import WeightedResult


def in_order(names: Iterable[str], chosen: Sequence[str] = ()) -> list[str]:
    """Those of the names that the user has `chosen`, in that order; or all, with the leading ones first."""
    names = leading_first(names)
    return [name for name in chosen if name in names] if chosen else names


def check_chosen(sources: Sequence[WeightedResult], chosen: Sequence[str]) -> None:
    """Refuse a `--quantities` that repeats a name, or has one that none of the results has."""
    for place, name in enumerate(chosen):
        if name in chosen[:place]:
            raise InputError(f"--quantities: {name!r} is named twice")
    if not chosen or not (usable := [source for source in sources if source.weights.any()]):
        return
    known = in_order(dict.fromkeys(name for source in usable for name in QuantityValues(source).by_name))
    paths = ", ".join(str(source.result.path) for source in usable)
    for name in (name for name in chosen if name not in known):
        if any(name in exact_parameters(source.result.config) for source in usable):
            cause = f"{name} is exact in the input of {paths}, so it has no posterior."
        else:
            cause = f"there is no quantity {name!r} in {paths}.{_near_names(name, known)}"
        raise InputError(f"--quantities: {cause} The quantities are {', '.join(known)}")


def _near_names(name: str, known: Sequence[str]) -> str:
    by_lower = {each.lower(): each for each in known}
    near = [each for each in by_lower if name.lower() in each] or difflib.get_close_matches(
        name.lower(), by_lower, 2
    )
    return f" Did you mean {' or '.join(by_lower[each] for each in near[:3])}?" if near else ""
