"""Which quantities the tables and figures show, and in which order."""

import difflib
from collections.abc import Container, Iterable, Sequence

from esm_mpi.errors import InputError
from postprocess.reading.quantities import QuantityValues, exact_parameters, leading_first
from postprocess.reading.results import WeightedResult


def in_order(names: Iterable[str], chosen: Sequence[str] = ()) -> list[str]:
    """Those of the names that the user has `chosen`, in that order; or all, with the leading ones first."""
    names = leading_first(names)
    return [name for name in chosen if name in names] if chosen else names


def check_chosen(
    sources: Sequence[WeightedResult], chosen: Sequence[str], further: Iterable[str] = ()
) -> None:
    """Refuse a `--quantities` that repeats a name, or has one that neither a result nor `further` has."""
    if chosen:
        usable = [source for source in sources if source.weights.any()]
        known = [name for source in usable for name in QuantityValues(source).by_name]
        exact = [name for source in usable for name in exact_parameters(source.result.config)]
        check_names(chosen, [*known, *further], ", ".join(str(each.result.path) for each in usable), exact)


def check_names(chosen: Sequence[str], known: Iterable[str], paths: str, exact: Container[str] = ()) -> None:
    """Likewise, given the names. If none is known, there is no run to show, and the command says that."""
    for place, name in enumerate(chosen):
        if name in chosen[:place]:
            raise InputError(f"--quantities: {name!r} is named twice")
    names = in_order(dict.fromkeys(known))
    for name in (name for name in chosen if names and name not in names):
        if name in exact:
            cause = f"{name} is exact in the input of {paths}, so it has no posterior."
        else:
            cause = f"there is no quantity {name!r} in {paths}.{_near_names(name, names)}"
        raise InputError(f"--quantities: {cause} The quantities are {', '.join(names)}")


def _near_names(name: str, known: Sequence[str]) -> str:
    by_lower = {each.lower(): each for each in known}
    near = [each for each in by_lower if name.lower() in each] or difflib.get_close_matches(
        name.lower(), by_lower, 2
    )
    return f" Did you mean {' or '.join(by_lower[each] for each in near[:3])}?" if near else ""
